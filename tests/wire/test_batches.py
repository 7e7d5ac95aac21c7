import orjson
import pytest

from stream_sched.model.decoding import decode_event
from stream_sched.model.limits import MAX_ID_CHARS
from stream_sched.model.refusals import Refused
from stream_sched.wire.batches import parts_of
from stream_sched.wire.chunks import MAX_VALUE_BYTES


def batch(size, event_id="big"):
    tasks = [
        {"id": f"t{i}", "weight": 1, "duration_s": 5, "lat": 1, "lon": 2, "meta": {"x": "." * 900}} for i in range(size)
    ]
    return {"type": "tasks", "id": event_id, "fleet": "eo", "time": "2026-07-20T00:00:00Z", "tasks": tasks}


def test_a_line_that_fits_is_sent_byte_for_byte():
    line = b'{ "type": "cancel", "fleet": "eo", "weight": NaN }'
    assert [(part.fleet, part.value) for part in parts_of(line)] == [("eo", line)]


def test_a_large_batch_becomes_events_that_fit_with_every_task_in_order():
    event = batch(2500)
    parts = parts_of(event)
    assert [part.record["id"] for part in parts] == ["big~part-1", "big~part-2", "big"]
    assert max(len(part.value) for part in parts) <= MAX_VALUE_BYTES
    assert [task for part in parts for task in orjson.loads(part.value)["tasks"]] == event["tasks"]


def test_the_parts_do_not_depend_on_how_the_line_was_spaced():
    event = batch(1500)
    assert parts_of(orjson.dumps(event, option=orjson.OPT_INDENT_2)) == parts_of(event)


def test_the_longest_id_still_gives_valid_and_distinct_parts():
    ids = [decode_event(part.record).event.id for part in parts_of(batch(2500, "x" * MAX_ID_CHARS))]
    assert len(set(ids)) == 3


def test_text_that_cannot_be_read_is_passed_on_but_an_object_that_cannot_be_written_is_refused():
    assert parts_of('{"type": "emer') == [("default", {}, b'{"type": "emer')]
    with pytest.raises(Refused, match="cannot be written as JSON"):
        parts_of({"id": object()})


def test_a_nan_does_not_turn_into_null():
    assert orjson.loads(parts_of({"deadline": float("nan")})[0].value) == {"deadline": "NaN"}
