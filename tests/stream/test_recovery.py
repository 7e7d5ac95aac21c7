"""A worker starts from the latest checkpoint, and never from a history with a part missing."""

import asyncio
import time

import orjson
import pytest
from confluent_kafka.admin import NewPartitions

from stream_sched.engine import Engine
from stream_sched.model.times import wall_clock_ms
from stream_sched.stream.checkpoints import Seal, latest_seal, write_checkpoint
from stream_sched.stream.journal import Entry, Position
from stream_sched.stream.reader import open_reader
from stream_sched.stream.recording import record
from stream_sched.stream.settings import Partition, Settings
from stream_sched.wire.chunks import MAX_VALUE_BYTES
from tests.kafka.running import messages_on
from tests.stream.events import SATELLITE, START_MS, alert, alerts, event, horizon, opening, task
from tests.stream.faults import Faults
from tests.stream.workers import until

EAGER = Faults(settings={"checkpoint_after_ms": 0})


def run_and_stop(rig, *, checkpoint=False):
    """Leaves a journal of five entries, and a schedule at version 2."""
    worker = rig.start(faults=EAGER if checkpoint else Faults())
    rig.kafka.apply(*opening(), alert(0))
    entries = 5 if checkpoint else 0
    until(lambda: any(line["entries"] == entries for line in worker.logged("wrote a checkpoint")), "a checkpoint")
    assert worker.terminate() == 0


def assert_halts(rig, *words):
    worker = rig.start()
    problem = worker.await_problem(words[0])
    assert all(word in problem for word in words), problem
    assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
    assert [line["level"] for line in worker.logged(words[0])] == ["error"]
    assert not worker.readiness()["partitions"]
    return worker


def versions(rig):
    return [delta["version"] for delta in rig.kafka.outputs["delta"]]


def test_the_journal_may_expire_up_to_the_latest_checkpoint_though_record_needs_it(rig, cli):
    run_and_stop(rig, checkpoint=True)
    rig.kafka.expire(rig.topics.journal)
    rig.start()
    rig.kafka.apply(alert(0), alert(1))
    rig.check_exactly_once()
    assert versions(rig) == [1, 2, 3]

    result = cli("record", "--broker", rig.connection.broker, "--prefix", rig.connection.prefix)
    assert result.returncode == 1
    assert f"the start of {rig.topics.journal}[0] is gone (entries 0 to 4)" in result.stderr
    assert [orjson.loads(line)["id"] for line in result.stdout.splitlines()] == ["alert-0", "alert-1"]


def test_compaction_leaves_the_latest_checkpoint_whole(rig):
    rig.kafka.configure(rig.topics.checkpoints, {"segment.ms": "1", "min.cleanable.dirty.ratio": "0"})
    run_and_stop(rig, checkpoint=True)
    until(lambda: messages_on(rig.connection, rig.topics.checkpoints)[0].offset > 0, "compaction", every_s=0.3)
    rig.kafka.expire(rig.topics.journal)
    rig.start()
    rig.kafka.apply(alert(1))
    rig.check_exactly_once()
    assert versions(rig) == [1, 2, 3]


def test_lost_checkpoints_cost_nothing_while_the_journal_is_whole(rig):
    run_and_stop(rig, checkpoint=True)
    rig.recreate(rig.topics.checkpoints)
    rig.start()
    rig.kafka.send(alert(1))
    rig.audit()
    assert versions(rig) == [1, 2, 3]


def test_a_truncated_journal_is_refused(rig):
    run_and_stop(rig)
    rig.kafka.expire(rig.topics.journal, before=2)
    assert_halts(rig, "is truncated", "entry 0", "--prefix").terminate()
    rig.kafka.expire(rig.topics.journal)
    assert_halts(rig, "is truncated")


def test_a_recreated_journal_is_refused_with_or_without_its_checkpoints(rig):
    run_and_stop(rig, checkpoint=True)
    rig.recreate(rig.topics.journal)
    assert_halts(rig, "ends before its checkpoint").terminate()
    rig.recreate(rig.topics.checkpoints)
    assert_halts(rig, "deltas were published")


def test_inputs_that_expired_unread_halt_the_partition_until_the_loss_is_accepted(rig):
    run_and_stop(rig)
    rig.kafka.send(*alerts(range(1, 4)))
    rig.kafka.expire(rig.topics.emergency, before=3)
    del rig.kafka.accepted[-3:-1]
    assert_halts(rig, "were deleted", f"offsets 1 to 2 of {rig.topics.emergency}[0]", "--accept-input-loss").terminate()

    accepting = rig.start("--accept-input-loss")
    rig.kafka.settle()
    assert accepting.terminate() == 0
    rig.start()
    rig.kafka.send(alert(4))
    rig.audit()
    assert [letter["reason"] for letter in rig.kafka.outputs["dead_letter"]] == ["input_lost"]
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["day", "alert-0", "alert-3", "alert-4"]


def test_a_recreated_input_topic_is_noticed_even_after_it_has_grown_past_the_journalled_offset(rig):
    run_and_stop(rig)
    rig.recreate(rig.topics.common)
    worker = assert_halts(rig, "was recreated", rig.topics.common)
    worker.terminate()
    producer = rig.kafka.producer()
    for number in range(5):
        producer.produce(rig.topics.common, orjson.dumps(event("tasks", f"new-{number}", tasks=[])), partition=0)
    assert not producer.flush(60)
    assert_halts(rig, "was recreated").terminate()

    rig.start("--accept-input-loss")
    until(lambda: len(rig.recorded()) == 10, "the new topic to be read from its start")


def test_a_topic_that_lost_its_tail_is_not_read_again_from_its_start(rig):
    rig.kafka.send(alert(0))
    time.sleep(0.01)
    position = Position(9, 8, wall_clock_ms())
    entry = Entry(0, "eo", {"emergency": position}, None, None)
    rig.kafka.open_transaction(rig.topics.journal, 0, entry.encode()).commit_transaction(60)
    del rig.kafka.accepted[0]
    rig.kafka.send(alert(1))
    rig.start("--accept-input-loss")
    rig.kafka.settle()
    assert [decision["task"] for decision in rig.kafka.outputs["decision"]] == ["quake-1"]


def test_a_deposed_owners_checkpoint_does_not_replace_a_later_one(rig):
    run_and_stop(rig, checkpoint=True)
    partition = Partition(Settings(connection=rig.connection, host="", port=0), 0, 1)

    async def latest_after_a_stale_write():
        async with open_reader(rig.connection, [rig.topics.checkpoints]) as reader:
            await write_checkpoint(partition, reader, Engine().checkpoint(), Seal(1, 1, 1, {}, wall_clock_ms()))
            return await latest_seal(reader, partition)

    assert asyncio.run(latest_after_a_stale_write()).entries == 5


def test_an_expired_commit_marker_is_not_taken_for_a_lost_input(rig):
    worker = rig.start(faults=EAGER)
    rig.kafka.open_transaction(rig.topics.emergency, 0, orjson.dumps(alert(0))).commit_transaction(60)
    until(lambda: [line["entries"] for line in worker.logged("wrote a checkpoint")].count(1), "a checkpoint")
    until(lambda: rig.kafka.group_offset(rig.topics.emergency) == 2, "the marker to be passed")
    rig.kafka.apply(opening()[0])
    until(lambda: [line["entries"] for line in worker.logged("wrote a checkpoint")].count(2), "a checkpoint")
    worker.terminate()
    rig.kafka.expire(rig.topics.emergency)
    assert not rig.start().await_ready().logged("deleted")


@pytest.mark.parametrize(
    ("topic", "stored"),
    [
        ("journal", {"format": 2}),
        ("checkpoints", {"format": 2}),
        ("journal", {"format": 1, "number": 0, "fleet": "eo", "positions": {}, "event": None, "change": {"format": 2}}),
    ],
    ids=["entry", "seal", "change"],
)
def test_a_newer_format_is_refused(rig, topic, stored):
    rig.kafka.open_transaction(getattr(rig.topics, topic), 0, orjson.dumps(stored), "key").commit_transaction(60)
    assert_halts(rig, "newer stream-sched", "format 2", "upgrade")


def test_a_hanging_transaction_is_named_and_never_aborted(rig):
    stranger = rig.kafka.open_transaction(rig.topics.journal, 0, b"{}")
    rig.kafka.send(*opening())
    worker = assert_halts(rig, "find-hanging", f"{rig.topics.journal}[0]", "KAFKA-20734")
    assert "still open" in asyncio.run(record(rig.connection, None, print)).warnings[0]
    stranger.abort_transaction(60)
    worker.await_ready()
    rig.audit()


def test_a_transaction_that_holds_up_an_output_topic_is_reported_while_serving(rig):
    worker = rig.start(faults=Faults(settings={"stuck_after_s": 0.5})).await_ready()
    stranger = rig.kafka.open_transaction(rig.topics.deltas, 0, b"{}")
    assert worker.await_problem("find-hanging").startswith(f"{rig.topics.deltas}[0] is held at offset 0")
    stranger.abort_transaction(60)
    worker.await_ready()


def test_added_partitions_are_refused_since_fleets_would_start_again_from_version_0(rig):
    run_and_stop(rig)
    admin = rig.kafka.admin
    for growth in admin.create_partitions([NewPartitions(topic, 2) for topic in rig.topics.settings]).values():
        growth.result()
    until(lambda: all(len(admin.list_topics(t).topics[t].partitions) == 2 for t in rig.topics.settings), "growth")
    assert_halts(rig, "had 1 partitions and now have 2")


def test_a_schedule_of_50_000_observations_passes_as_delta_snapshot_journal_and_checkpoint(rig):
    satellites = [SATELLITE | {"id": f"sat-{n}"} for n in range(10)]
    tasks = [task(f"t{n}", START_MS + 3_600_000 + 8000 * (n // 10), f"sat-{n % 10}") for n in range(50_000)]
    worker = rig.start()
    rig.kafka.send(event("fleet", "fleet", satellites=satellites, policy={"effort": 0}))
    rig.kafka.send(*(event("tasks", f"batch-{n}", tasks=tasks[n : n + 5000]) for n in range(0, len(tasks), 5000)))
    rig.kafka.apply(horizon())
    [delta], [snapshot] = rig.kafka.outputs["delta"], rig.kafka.outputs["snapshot"]
    assert len(delta["added"]) == len(snapshot["observations"]) == 50_000
    assert len(orjson.dumps(snapshot)) > 5 * MAX_VALUE_BYTES
    assert snapshot["checksum"] == delta["checksum"]
    until(lambda: any(line["entries"] == 13 for line in worker.logged("wrote a checkpoint")), "a checkpoint")
    assert len(orjson.loads(rig.recorded()[-1])["observations"]) == 50_000
    assert worker.terminate() == 0

    rig.kafka.expire(rig.topics.journal)
    rig.start()
    rig.kafka.apply(event("cancel", "cancel", tasks=["t7"]))
    rig.check_exactly_once()
    assert versions(rig) == [1, 2]
