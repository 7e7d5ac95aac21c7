import orjson
import pytest

from stream_sched.engine import Engine, FormatError, dispatch
from stream_sched.model import limits
from tests.engine.desk import DAY_S, Desk, at, only, standing, task, window

QUAKE = {"type": "emergency", "id": "alert", "time": at(10), "tasks": [task("quake", 40, window(1000, 1020, 20))]}


def stored(engine):
    return orjson.dumps(list(engine.checkpoint().pieces()))


@pytest.fixture
def engine():
    desk = Desk()
    desk.plan(task("town", 5, window(1000, 1020)))
    return desk.scheduler._engine


@pytest.mark.parametrize(
    ("event", "reason", "place"),
    [
        (b'{"type": "emergency", ', "bad_json", "character"),
        (QUAKE | {"time": "yesterday"}, "invalid_field", "time"),
        (QUAKE | {"tasks": [task("quake", 40, lat=95, lon=0)]}, "invalid_field", "tasks[0].lat"),
        (QUAKE | {"tasks": [task("quake", float("nan"))]}, "invalid_field", "tasks[0].weight"),
        (QUAKE | {"tasks": [task("quake", 4, window(0, 9, on="Z"))]}, "unknown_satellite", "windows[0].satellite"),
        ({"type": "outage", "id": "o", "time": at(9), **window(0, 9, on="Z")}, "unknown_satellite", "satellite"),
        (
            {"type": "report", "id": "r", "time": at(9), "observation": "x", "status": "failed"},
            "unknown_observation",
            "x",
        ),
        (
            {"type": "report", "id": "r", "time": at(9), "observation": "obs-1", "status": "imaged"},
            "not_flown",
            "status",
        ),
        (
            {"type": "horizon", "id": "h", "time": at(9), "start": at(0), "end": at(15 * DAY_S)},
            "invalid_field",
            "14 days",
        ),
    ],
)
def test_bad_input_is_a_dead_letter_that_names_its_place_and_leaves_the_state_untouched(engine, event, reason, place):
    before = stored(engine)
    [letter] = engine.step(event, "log:7").outputs
    assert (letter["type"], letter["source"], letter["reason"]) == ("dead_letter", "log:7", reason)
    assert place in letter["detail"]
    assert stored(engine) == before


def test_one_bad_task_does_not_take_its_batch_with_it(engine):
    outputs = engine.step(QUAKE | {"tasks": [task("bad", -1), *QUAKE["tasks"]]}, "log:7").outputs
    assert standing(outputs, "quake") == ("scheduled", "delete")
    assert [letter["task"] for letter in only(outputs, "dead_letter")] == ["bad"]


def test_a_fault_in_the_engine_is_rolled_back(engine, monkeypatch):
    before = stored(engine)
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "issue_decisions", lambda turn: 1 / 0)
        step = engine.step(QUAKE, "log:7")
    assert (step.event, [output["reason"] for output in step.outputs]) == (None, ["internal_error"])
    assert stored(engine) == before
    assert engine.step(QUAKE, "log:8").outputs[0]["removed"] == ["obs-1"]


def test_common_tasks_at_their_limit_cannot_shut_out_an_emergency(engine, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPEN_TASKS", 2)
    batch = {"type": "tasks", "time": at(0)}
    assert engine.step(batch | {"id": "a", "tasks": [task("a", 1), task("b", 1)]}, "").outputs == []
    assert engine.step(batch | {"id": "b", "tasks": [task("c", 1)]}, "").outputs[0]["reason"] == "too_large"
    assert standing(engine.step(QUAKE, "").outputs, "quake")[0] == "scheduled"


@pytest.mark.parametrize("sent_s", [-DAY_S, 400 * DAY_S])
def test_the_received_stamp_is_the_clock_whatever_the_alert_claims(engine, sent_s):
    now_ms = engine.status()["default"].clock_ms + 5000
    step = engine.step(QUAKE | {"time": at(sent_s)}, "", received_ms=now_ms)
    assert {output["time"] for output in step.outputs} == {step.event["received"]} == {at(5)}
    assert standing(step.outputs, "quake")[0] == "scheduled"


def test_a_newer_stored_format_is_refused(engine):
    with pytest.raises(FormatError, match="upgrade"):
        Engine().restore(next(engine.checkpoint().pieces()) | {"format": 99})
