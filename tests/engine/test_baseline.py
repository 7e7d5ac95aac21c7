import pytest

from stream_sched.engine import Engine, SearchAbandoned, baseline
from tests.engine.desk import DAY_S, Desk, at, only, satellite, standing, task, window


def test_a_horizon_gives_one_delta_then_decisions_then_a_snapshot(desk):
    outputs = desk.plan(task("town", 5, window(1000, 1100)))
    assert [output["type"] for output in outputs] == ["delta", "decision", "snapshot"]
    front = outputs[0]["baseline"]
    assert front["front"][front["chosen"]] == {"revenue": 5, "robustness": 0, "imaging_s": 20}


def test_a_horizon_before_its_fleet_is_planned_when_the_fleet_comes(desk):
    desk.send("tasks", tasks=[task("town", 5, window(1000, 1100))])
    assert desk.horizon() == []
    assert standing(desk.fleet(), "town") == ("scheduled", "baseline")


def test_flown_observations_count_against_the_budget_of_the_next_horizon(desk):
    desk.fleet(satellite(max_imaging_per_orbit_s=30))
    desk.send("tasks", tasks=[task("first", 5, window(900, 920)), task("second", 5, window(1500, 1520))])
    desk.horizon(0, 1000)
    [delta] = only(desk.horizon(1000, 2000, now_s=1000), "delta")
    assert (delta["retired"], delta["added"]) == (["obs-1"], [])


def test_an_overlapping_horizon_replans_common_work_but_keeps_emergencies_and_ids(desk):
    desk.plan(task("cheap", 1, window(2000, 2020)), task("steady", 5, window(4000, 4020)))
    desk.alert(task("quake", 2, window(3000, 3020)))
    desk.send("tasks", tasks=[task("dear", 9, window(2000, 2020, 20)), task("rival", 9, window(3000, 3020, 20))])
    outputs = desk.horizon(1000, DAY_S + 1000)
    assert standing(outputs, "cheap") == ("waiting", "replanned")
    assert [o["tasks"] for o in outputs[0]["added"]] == [["dear"]]
    assert (len(outputs[0]["removed"]), outputs[0]["changed"]) == (1, [])


def test_the_state_does_not_grow_with_the_days(desk):
    sizes = []
    desk.fleet()
    for day in range(20):
        start_s = day * DAY_S
        towns = [task(f"{day}-{i}", 5, window(start_s + 900 * i, start_s + 900 * i + 50)) for i in range(1, 6)]
        desk.send("tasks", start_s, tasks=towns)
        desk.horizon(start_s, start_s + DAY_S)
        sizes.append(sum(map(len, desk.scheduler._engine.fleet("default").state.tables.values())))
    assert len(set(sizes[10:])) == 1


def searching(*tasks):
    """An engine whose horizon is open and whose baseline is not adopted, and a way to send it events."""
    engine, writer = Engine(), Desk()
    writer.plan(*tasks)
    for event in writer.events:
        engine.step(event, "test", defer=True)

    def send(kind, now_s, **fields):
        return engine.step({"type": kind, "id": kind, "time": at(now_s), **fields}, "test", defer=True).outputs

    return engine, send


def test_adoption_respects_what_happened_during_the_search():
    towns = {"frozen": 100, "blocked": 2000, "cancelled": 3000, "kept": 4000}
    engine, send = searching(*(task(name, 5, window(start_s, start_s + 20)) for name, start_s in towns.items()))
    proposal = engine.search("default").run()
    assert len(proposal["observations"]) == 4
    assert standing(send("emergency", 90, tasks=[task("quake", 1, window(2000, 2020, 20))]), "quake")[0] == "scheduled"
    send("cancel", 90, tasks=["cancelled"])
    [snapshot] = only(engine.adopt(proposal).outputs, "snapshot")
    assert [o["tasks"] for o in snapshot["observations"]] == [["quake"], ["kept"]]
    assert engine.due() == []
    assert engine.adopt(proposal).outputs == []


def test_an_abandoned_search_stays_due():
    def abandon(share):
        raise SearchAbandoned

    engine, _ = searching(task("town", 5, window(1000, 1100)))
    with pytest.raises(SearchAbandoned):
        engine.search("default").run(abandon)
    assert engine.due() == ["default"]


def test_a_search_that_fails_is_a_dead_letter_and_alerts_go_on(monkeypatch):
    engine, send = searching(task("town", 5, window(1000, 1100)))
    monkeypatch.setattr(baseline, "build_baseline", lambda *_: 1 / 0)
    [letter] = engine.adopt(engine.search("default").run()).outputs
    assert (letter["reason"], engine.due()) == ("internal_error", [])
    assert standing(send("emergency", 0, tasks=[task("quake", 9, window(2000, 2020))]), "quake")[0] == "scheduled"
