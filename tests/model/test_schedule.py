import pytest

from stream_sched.model.schedule import ChainError, Schedule, checksum
from tests.verify.runs import placed, shot, task


@pytest.fixture
def run():
    run = placed()
    run.send("emergency", tasks=[task("b"), task("c")])
    run.delta(added=[shot("o2", 500, "b"), shot("o3", 100, "c", on="B")], changed=[shot("o1", 1005, "a")])
    return run


def follow(outputs):
    schedule = Schedule()
    for output in outputs:
        if output["type"] in ("delta", "snapshot"):
            schedule.apply(output)
    return schedule


def test_deltas_alone_rebuild_the_schedule(run):
    schedule = follow(output for output in run.outputs if output["type"] == "delta")
    assert (schedule.version, schedule.observations) == (3, run.live)
    assert [o["id"] for o in schedule.timeline("A")] == ["o2", "o1"]


def test_a_late_joiner_starts_from_a_snapshot(run):
    run.baseline()
    run.now_s = 600
    run.delta(removed=["o1"])
    schedule = follow([run.last("snapshot"), run.last("delta")])
    assert (schedule.version, schedule.observations, schedule.checksum) == (5, {}, "0" * 16)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"base_version": 1}, "does not follow version 2"),
        ({"removed": ["o9"]}, "o9, which is not in the schedule"),
        ({"added": [shot("o1", 100, "a")]}, "o1, which is already in the schedule"),
        ({"retired": ["o1"]}, "twice"),
        ({"checksum": "0" * 16}, "checksum"),
        ({"type": "snapshot", "observations": []}, "checksum"),
    ],
)
def test_a_record_that_does_not_follow_changes_nothing(run, fields, cause):
    last = run.last("delta")
    schedule = follow(output for output in run.outputs if output is not last)
    with pytest.raises(ChainError, match=cause):
        schedule.apply(last | fields)
    schedule.apply(last)
    assert schedule.observations == run.live


def test_the_checksum_sees_every_field_but_not_the_order():
    first, second = shot("o1", 100, "a b"), shot("o2", 200, "c")
    assert checksum([first, second]) == checksum([second, first])
    changes = second | {"satellite": "B", "roll_deg": 0.001}
    assert len({checksum([first]), *(checksum([first | {name: value}]) for name, value in changes.items())}) == 7
