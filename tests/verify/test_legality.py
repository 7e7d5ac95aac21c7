"""Each rule of a legal schedule: kept at its very edge, and caught just past it."""

import pytest

from tests.verify.runs import Run, at, placed, satellite, shot, task

EDGES = {
    "window: opens": ([task("a", 1000, 1100)], [shot("o", 1000, "a")], [shot("o", 999.999, "a")]),
    "window: closes": ([task("a", 1000, 1100)], [shot("o", 1090, "a")], [shot("o", 1090.001, "a")]),
    "window: duration": ([task("a")], [shot("o", 100, "a")], [shot("o", 100, "a", length_s=9.999)]),
    "window: satellite": ([task("a")], [shot("o", 100, "a")], [shot("o", 100, "a", on="B")]),
    "window: deadline": ([task("a", deadline=at(500))], [shot("o", 490, "a")], [shot("o", 490.001, "a")]),
    "window: not before": ([task("a", not_before=at(500))], [shot("o", 500, "a")], [shot("o", 499.999, "a")]),
    "roll: field of view": (
        [task("a"), task("b", roll_deg=4)],
        [shot("o", 100, "a b", roll_deg=2)],
        [shot("o", 100, "a b", roll_deg=2.001)],
    ),
    "roll: slew limit": (
        [task("a", roll_deg=30), task("b", roll_deg=30)],
        [shot("o", 100, "a b", roll_deg=30)],
        [shot("o", 100, "a b", roll_deg=30.001)],
    ),
    "centring": ([task("a", roll_deg=3)], [shot("o", 100, "a", roll_deg=3)], [shot("o", 100, "a", roll_deg=2.999)]),
    "max_open": ([task("a")], [shot("o", 100, "a", length_s=60)], [shot("o", 100, "a", length_s=60.001)]),
    "horizon": ([task("a", 0, 20_000)], [shot("o", 9990, "a")], [shot("o", 9990.001, "a")]),
    "frozen": ([task("a")], [shot("o", 60, "a")], [shot("o", 59.999, "a")]),
    "slew": (
        [task("a", roll_deg=-10), task("b", roll_deg=10)],
        [shot("o", 100, "a", roll_deg=-10), shot("p", 135, "b", roll_deg=10)],
        [shot("o", 100, "a", roll_deg=-10), shot("p", 134.999, "b", roll_deg=10)],
    ),
    "budget: a sliding period": (
        [task("a"), task("b")],
        [shot("o", 700, "a", length_s=60), shot("p", 1660, "b", length_s=60)],
        [shot("o", 700, "a", length_s=60), shot("p", 1659.999, "b", length_s=60)],
    ),
    "imaged_twice": ([task("a")], [shot("o", 100, "a")], [shot("o", 100, "a"), shot("p", 200, "a")]),
    "imaged_twice: in one observation": ([task("a")], [shot("o", 100, "a")], [shot("o", 100, "a a")]),
    "unknown_task: none at all": ([task("a")], [shot("o", 100, "a")], [shot("o", 100, "a"), shot("p", 200, "")]),
}


@pytest.mark.parametrize("case", EDGES)
def test_a_rule_holds_at_its_edge_and_breaks_past_it(case):
    tasks, legal, illegal = EDGES[case]
    for observations, broken in ((legal, set()), (illegal, {case.split(":")[0]})):
        run = Run()
        run.place(tasks, *observations)
        assert run.broken() == broken


@pytest.mark.parametrize(("sensor", "broken"), [("optical", set()), ("sar", {"sensor"})])
def test_a_task_needs_the_sensor_it_asks_for(sensor, broken):
    run = Run()
    run.place([task("a", sensor=sensor)], shot("o", 100, "a"))
    assert run.broken() == broken


def test_a_satellite_outside_the_fleet_takes_no_command():
    run = Run()
    run.place([task("a")], shot("o", 100, "a", on="Z"))
    assert run.broken() == {"satellite", "frozen"}


def test_a_task_cannot_be_imaged_before_it_arrives():
    run = Run()
    run.place([task("a")], shot("o", 100, "a b"))
    run.send("tasks", tasks=[task("b")])
    assert "unknown_task" in run.broken()


def test_a_composite_breaks_a_policy_of_no_merging():
    run = Run(policy={"merging": "none"})
    run.place([task("a"), task("b")], shot("o", 100, "a b"))
    assert run.broken() == {"merging"}


def test_an_observation_may_not_straddle_adjacent_horizons():
    run = Run()
    run.horizon = run.send("horizon", start=at(10_000), end=at(20_000))
    run.baseline()
    run.place([task("a", 0, 20_000)], shot("o", 9995, "a"))
    assert run.broken() == {"horizon"}


def test_flown_observations_use_budget():
    run = Run()
    run.place([task("a")], shot("o", 100, "a", length_s=60))
    run.now_s = 500
    run.place([task("b")], shot("p", 600, "b", length_s=41))
    assert run.broken() == {"budget"}


def test_a_flown_task_is_not_imaged_again_unless_it_failed():
    for status, broken in (("imaged", {"imaged_twice"}), ("failed", set())):
        run = placed()
        run.now_s = 2000
        run.send("report", observation="o1", status=status)
        run.delta(added=[shot("o2", 3000, "a")])
        assert run.broken() == broken


def _update(run):
    run.send("tasks", tasks=[task("a", 2000, 3000)])


UPSETS = {
    "cancelled": lambda run: run.send("cancel", tasks=["a"]),
    "outage": lambda run: run.send("outage", satellite="A", start=at(1009.999), end=at(2000)),
    "window": _update,
    "satellite": lambda run: run.define(satellites=[satellite("B")]),
    "max_open": lambda run: run.define(satellites=[satellite("A", max_open_s=9)]),
    "budget": lambda run: run.define(satellites=[satellite("A", max_imaging_per_orbit_s=9)]),
}


@pytest.mark.parametrize("rule", UPSETS)
def test_what_an_event_makes_illegal_must_be_repaired(rule):
    run = placed()
    UPSETS[rule](run)
    assert rule in run.broken()
    run.delta(removed=["o1"])
    assert run.broken() == set()


@pytest.mark.parametrize("rule", UPSETS)
def test_a_frozen_observation_stays_whatever_an_event_says(rule):
    run = placed()
    run.now_s = 940.001
    UPSETS[rule](run)
    assert run.broken() <= {"missing_decision"}
    run.delta(removed=["o1"])
    assert run.broken() == {"frozen"}


def test_a_failed_observation_is_withdrawn_while_it_can_be():
    run = placed()
    run.send("report", observation="o1", status="failed")
    run.decide("a", "waiting")
    assert run.broken() == {"failed"}


def test_a_shorter_lead_time_thaws_an_illegal_observation():
    run = placed()
    run.now_s = 950
    run.send("outage", satellite="A", start=at(900), end=at(2000))
    assert run.broken() == set()
    run.define(lead_time_s=0)
    assert run.broken() == {"outage"}


def test_an_outage_binds_later_placements_but_not_its_edges():
    for start_s, broken in ((490, set()), (490.001, {"outage"}), (599.999, {"outage"}), (600, set())):
        run = Run()
        run.send("outage", satellite="A", start=at(500), end=at(600))
        run.place([task("a")], shot("o", start_s, "a"))
        assert run.broken() == broken


def test_a_cancel_that_overtakes_its_task_still_counts():
    run = Run()
    run.send("cancel", tasks=["a"])
    run.place([task("a", 0, 9000)], shot("o", 100, "a"))
    assert "cancelled" in run.broken()


@pytest.mark.parametrize(("sent_s", "legal"), [(99, False), (101, True)])
def test_a_cancelled_task_reopens_only_if_sent_after_the_cancel(sent_s, legal):
    run = placed()
    run.now_s = 100
    run.send("cancel", tasks=["a"])
    run.delta(removed=["o1"])
    run.now_s = max(100, sent_s)
    run.send("emergency", tasks=[task("a")], time=at(sent_s))
    run.delta(added=[shot("o2", 1000, "a")])
    assert ("cancelled" not in run.broken()) == legal
