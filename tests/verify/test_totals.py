import pytest

from stream_sched.verify import verify
from stream_sched.verify.verdict import Emergencies, Yield
from tests.verify.runs import Run, at, placed, satellite, shot, task


def test_totals_follow_a_day_with_emergencies():
    run = Run(deferred=True)
    run.send("tasks", tasks=[task("slides", weight=2), task("drops", weight=3)])
    run.send("baseline", horizon=run.horizon["id"], observations=[], front=[], chosen=0)
    run.baseline(added=[shot("o1", 100, "slides"), shot("o2", 200, "drops", length_s=15)])
    alerts = [
        task("prompt", weight=10),
        task("late", weight=20),
        task("waits", 960, 970),
        task("hopeless", deadline=at(9)),
    ]
    run.send("emergency", tasks=alerts)
    run.delta([shot("o3", 960, "prompt"), shot("o4", 2000, "late")], [shot("o1", 105, "slides")], ["o2"])
    run.decide("waits", "waiting")
    run.decide("hopeless", "rejected")

    verdict = verify(run.events, run.outputs)
    assert (verdict.faults, verdict.fleets, verdict.versions) == ([], 1, 2)
    assert (verdict.baseline, verdict.final) == (Yield(5, 2, 25), Yield(32, 3, 30))
    assert verdict.emergencies == Emergencies(4, 3, served=2, served_promptly=1, tasks_moved=1, tasks_dropped=1)


def test_a_failed_image_takes_time_and_earns_nothing():
    run = placed()
    run.now_s = 2000
    run.send("report", observation="o1", status="failed")
    assert verify(run.events, run.outputs).final == Yield(revenue=0, observations=1, imaging_s=10)


@pytest.mark.parametrize("limit", ["max_open_s", "max_imaging_per_orbit_s"])
def test_an_emergency_too_long_for_every_satellite_was_not_possible(limit):
    run = Run(satellites=[satellite(**{limit: 9})])
    run.send("emergency", tasks=[task("a")])
    run.decide("a", "waiting", reason="too_long")
    verdict = verify(run.events, run.outputs)
    assert (verdict.faults, verdict.emergencies.asked, verdict.emergencies.possible) == ([], 1, 0)
