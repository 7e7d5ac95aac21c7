"""Whatever producers send, and however Faust delivers it, each input takes effect once or becomes a dead letter."""

import random

import orjson

from stream_sched.wire.topics import partition_of
from tests.kafka.odd import send_with_latin_1_header
from tests.kafka.running import messages_on
from tests.stream.events import alert, alerts, common_tasks, definition, fleet_on, horizon, opening
from tests.stream.faults import FAILS_INSIDE, FAILS_OUTRIGHT, Faults


def test_faust_delivers_both_topics_and_nothing_of_an_aborted_transaction(rig):
    rig.start(faults=Faults(look_every_s=1000)).await_ready()
    rig.kafka.apply(*opening(), alert(0))
    producer = rig.kafka.open_transaction(rig.topics.emergency, 0, orjson.dumps(alert(1)))
    rig.kafka.send(alert(2))
    producer.abort_transaction(60)
    rig.audit()
    assert [[d["outcome"] for d in rig.kafka.decisions_on(f"quake-{n}")] for n in range(3)] == [
        ["scheduled"],
        [],
        ["scheduled"],
    ]


def test_dropped_deliveries_are_read_again_in_order_down_to_the_last(rig):
    rig.start(faults=Faults(drop_share=0.5)).await_ready()
    rig.kafka.apply(*opening())
    for first in range(0, 120, 20):
        rig.kafka.send(*alerts(range(first, first + 20)))
        rig.kafka.settle()
    rig.audit()
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"][1:]] == [f"alert-{n}" for n in range(120)]


def test_keyless_and_wrongly_partitioned_records_reach_their_fleet(make_rig):
    rig = make_rig(3)
    worker = rig.start()
    home = partition_of("eo", 3)
    rig.kafka.apply(*opening(), key=None, partition=(home + 1) % 3)
    for number in range(6):
        rig.kafka.send(alert(number), key=[None, "another fleet"][number % 2], partition=number % 3)
    rig.kafka.send(alert(6) | {"time": "never"}, partition=(home + 2) % 3)
    rig.audit()
    assert [delta["version"] for delta in rig.kafka.outputs["delta"]] == list(range(1, 8))
    assert [letter["source"] for letter in rig.kafka.outputs["dead_letter"]] == [rig.kafka.accepted[-1].source]
    assert worker.metric("forwarded_total") == 3 + 4 + 1


def test_a_record_that_is_over_the_limit_once_unpacked_is_forwarded_too(make_rig):
    rig = make_rig(2)
    rig.start()
    fleet = fleet_on(0, 2)
    large = alert(0, fleet)
    large["tasks"] += [large["tasks"][0] | {"id": f"t{n}", "meta": {"text": "x" * 10_000}} for n in range(200)]
    rig.kafka.apply(large, partition=1)
    assert len(orjson.dumps(large)) > 2_000_000
    assert len(rig.kafka.outputs["decision"]) == 201


def test_a_record_that_no_compression_could_forward_is_a_dead_letter(make_rig):
    rig = make_rig(2)
    rig.kafka.configure(rig.topics.emergency, {"max.message.bytes": "9000000"})
    rig.start().await_ready()
    rig.kafka.apply(alert(0, fleet_on(0, 2)) | {"noise": random.Random(0).randbytes(1_200_000).hex()}, partition=1)
    [letter] = rig.kafka.outputs["dead_letter"]
    assert (letter["cause"], letter["reason"]) == ("alert-0", "too_large")
    assert "partition 0" in letter["detail"]


def test_broken_json_is_refused_to_the_fleet_that_its_key_names(make_rig):
    rig, fleet = make_rig(2), fleet_on(0, 2)
    rig.start()
    rig.kafka.apply(b"{broken", key=fleet, partition=1)
    [message] = messages_on(rig.connection, rig.topics.dead_letters)
    letter = orjson.loads(message.value)
    assert (message.partition, message.key.decode(), letter["fleet"]) == (0, fleet, fleet)
    assert letter["source"] == rig.kafka.accepted[0].source


def test_a_header_that_is_not_utf_8_stops_neither_the_owner_nor_faust(rig):
    send_with_latin_1_header(rig.connection, rig.topics.emergency, orjson.dumps(alert(0)))
    worker = rig.start(faults=Faults(look_every_s=1000))
    rig.kafka.read_until(lambda: rig.kafka.decisions_on("quake-0"), lambda: "the owner to read it")
    send_with_latin_1_header(rig.connection, rig.topics.emergency, orjson.dumps(alert(1)))
    rig.kafka.read_until(lambda: rig.kafka.decisions_on("quake-1"), lambda: "Faust to deliver it")
    assert {line["level"] for line in worker.logged()} == {"info"}


def test_duplicates_change_nothing_and_bad_records_become_dead_letters(rig):
    worker = rig.start()
    rig.kafka.apply(*opening())
    rig.kafka.send(alert(0), alert(0), b"{broken", b"", None, b"\xff\xfe", b"[]", alert(1), *opening())
    rig.audit()
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["day", "alert-0", "alert-1"]
    assert [letter["reason"] for letter in rig.kafka.outputs["dead_letter"]] == ["bad_json"] * 5
    assert worker.metric("dead_letters_total", reason="bad_json") == 5
    assert len(worker.logged("refused")) < 5


def test_a_record_that_makes_the_engine_raise_is_a_dead_letter_and_spares_its_neighbours(rig):
    worker = rig.start()
    rig.kafka.apply(*opening())
    rig.kafka.send(alert(0), alert(1) | {"id": FAILS_INSIDE}, alert(2), alert(3) | {"id": FAILS_OUTRIGHT}, alert(4))
    rig.audit()
    letters = [(letter["cause"], letter["reason"]) for letter in rig.kafka.outputs["dead_letter"]]
    assert letters == [(FAILS_INSIDE, "internal_error"), (FAILS_OUTRIGHT, "internal_error")]
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["day", "alert-0", "alert-2", "alert-4"]
    assert worker.readiness()["ready"]


def test_a_burst_shares_transactions(rig):
    worker = rig.start()
    rig.kafka.apply(*opening())
    rig.kafka.send(*alerts(range(2000)))
    rig.kafka.settle()
    rig.check_exactly_once()
    assert worker.metric("transaction_seconds_count") < 400


def test_a_backlog_is_taken_in_the_order_it_was_sent(rig):
    events = [definition(), common_tasks(range(300)), horizon(), *alerts(range(3))]
    for event in events:
        rig.kafka.send(event)
    rig.start()
    rig.audit()
    recorded = [event["id"] for event in map(orjson.loads, rig.recorded()) if event["type"] != "baseline"]
    assert recorded == [event["id"] for event in events]


def test_an_alert_overtakes_another_fleets_large_batches(rig):
    batches = [common_tasks(range(n, n + 300), "bulk") for n in (0, 300, 600)]
    rig.kafka.send(*batches)
    rig.kafka.send(alert(0))
    rig.start()
    rig.kafka.settle()
    assert rig.kafka.receipts[0].source == rig.kafka.accepted[-1].source
