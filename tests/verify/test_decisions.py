import pytest

from stream_sched.verify import verify
from tests.verify.runs import Run, at, placed, satellite, shot, task


def test_every_emergency_gets_a_decision():
    run = Run()
    run.send("emergency", tasks=[task("a")])
    assert run.broken() == {"missing_decision"}
    run.decide("a", "waiting")
    assert run.broken() == set()


def test_a_task_that_loses_its_place_gets_a_decision():
    run = placed()
    run.send("outage", satellite="A", start=at(0), end=at(9000))
    run.delta(removed=["o1"])
    run.outputs.pop()
    assert run.broken() == {"missing_decision"}


def test_a_task_whose_image_failed_gets_a_decision():
    run = placed()
    run.now_s = 2000
    run.send("report", observation="o1", status="failed")
    assert run.broken() == {"missing_decision"}


@pytest.mark.parametrize(
    "fields",
    [
        {"observation": "o2"},
        {"satellite": "B"},
        {"start": at(999)},
        {"meta": {"made": "up"}},
        {"outcome": "waiting", "reason": "no_room", "detail": "There is no room."},
        {"outcome": "rejected", "reason": "expired", "detail": "It is too late."},
        {"outcome": "cancelled", "reason": "cancelled", "detail": "It was cancelled."},
        {"upload": {"station": "Nowhere", "start": at(100), "end": at(200)}},
    ],
)
def test_a_decision_says_where_its_task_is(fields):
    run = placed()
    run.last("decision").update(fields)
    assert run.broken() == {"false_decision"}


def test_a_decision_gives_a_method_or_a_reason():
    run = Run()
    run.place([task("a"), task("b")], shot("o", 100, "a"))
    del run.last("decision")["method"]
    del run.decide("b", "waiting")["reason"]
    assert [fault.rule for fault in run.faults()] == ["false_decision"] * 2


def test_a_decision_belongs_to_the_version_of_its_input():
    run = placed()
    run.last("decision")["version"] = 1
    assert run.broken() == {"missing_decision", "cause"}


def test_a_waiting_emergency_is_told_when_it_runs_out_of_time():
    run = Run()
    run.send("emergency", tasks=[task("a", 0, 50)])
    run.decide("a", "waiting")
    run.now_s = 40.001
    run.send("tasks", tasks=[])
    assert run.broken() == {"missing_decision"}
    run.decide("a", "rejected")
    assert run.broken() == set()


@pytest.mark.parametrize(
    ("waiting", "true_reason"),
    [
        (task("b"), None),
        (task("b", 995, 1025.01), None),
        (task("b", 995, 1024), "no_room"),
        (task("b", 0, 69), "uplink"),
        (task("b", deadline=at(5)), "deadline"),
        (task("b", sensor="radio"), "no_sensor"),
    ],
)
def test_an_emergency_waits_only_for_a_true_reason(waiting, true_reason):
    run = placed()
    run.send("emergency", tasks=[waiting])
    decision = run.decide("b", "waiting")
    for reason in ("no_room", "uplink", "deadline", "no_sensor", "no_horizon", "no_fleet", "outage", "darkness"):
        decision["reason"] = reason
        rules = {fault.rule for fault in verify(run.events, run.outputs).faults}
        assert ("false_reason" not in rules) == (reason == true_reason), reason


@pytest.mark.parametrize(("budget_s", "is_free"), [(29, False), (31, True)])
def test_a_slot_is_free_only_if_the_budget_has_room_on_both_sides_of_it(budget_s, is_free):
    run = Run(satellites=[satellite(max_imaging_per_orbit_s=budget_s)])
    run.place([task("a"), task("b")], shot("o1", 1000, "a"), shot("o2", 1900, "b"))
    run.send("emergency", tasks=[task("c", 1400, 1500)])
    run.decide("c", "waiting")
    assert [fault.rule for fault in verify(run.events, run.outputs).faults] == ["false_reason"] * is_free


@pytest.mark.parametrize(("roll_deg", "true"), [(0.5, "scheduled"), (20, "rejected")])
def test_a_late_update_is_scheduled_only_if_its_frozen_observation_serves_it(roll_deg, true):
    answers = {"scheduled": {"observation": "o1", "method": "insert"}, "rejected": {"reason": "frozen"}}
    for outcome, fields in answers.items():
        run = placed()
        run.now_s = 990
        run.send("emergency", tasks=[task("a", roll_deg=roll_deg)])
        run.decide("a", outcome, **fields)
        assert run.broken() == (set() if outcome == true else {"false_decision"})
