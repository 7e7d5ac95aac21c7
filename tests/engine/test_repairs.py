import re

import pytest

from stream_sched.model.times import parse_time
from stream_sched.orbits import Orbit
from tests.engine.desk import DAY_S, at, only, orbit, satellite, standing, task, window


def test_an_outage_moves_what_it_can_and_drops_the_rest(desk):
    desk.plan(task("bound", 5, window(2000, 2020)), task("spared", 5, window(9000, 9020)))
    desk.alert(task("free", 5, window(1000, 1020), window(5000, 5020, on="B")))
    outputs = desk.send("outage", satellite="A", start=at(900), end=at(3000))
    assert standing(outputs, "bound") == ("waiting", "outage")
    assert desk.holding("free")["satellite"] == "B"
    assert outputs[0]["disturbance"] == {"slid": 0, "moved": 1, "dropped": 1}
    assert outputs[0]["changed"] == []


def test_no_composite_bridges_a_short_outage(desk):
    desk.plan()
    desk.send("outage", satellite="A", start=at(1022), end=at(1023))
    desk.alert(task("before", 9, window(1000, 1020)), task("after", 9, window(1030, 1050)))
    assert desk.holding("before")["id"] != desk.holding("after")["id"]


def test_an_outage_too_late_to_upload_changes_nothing_and_says_so(desk):
    desk.plan(task("town", 5, window(1000, 1020)))
    assert desk.send("outage", 990, satellite="A", start=at(990), end=at(2000)) == []
    assert "obs-1" in desk.warnings[-1]


def test_a_failed_emergency_is_placed_again_and_a_failed_common_task_waits_for_a_horizon(desk):
    desk.plan(task("town", 5, window(1000, 1020), window(90_000, 90_020)))
    desk.alert(task("quake", 40, window(1000, 1020), window(9000, 9020)))
    outputs = desk.send("report", 2000, observation=desk.holding("quake")["id"], status="failed")
    assert standing(outputs, "quake") == ("scheduled", "insert")
    assert standing(outputs, "town") == ("waiting", "observation_failed")
    assert outputs[0]["retired"] == ["obs-1"]
    assert standing(desk.horizon(86_400, 100_000), "town") == ("scheduled", "baseline")


def test_the_same_fleet_again_changes_nothing(desk):
    desk.plan(task("town", 5, window(1000, 1020)))
    assert desk.fleet() == []


def test_a_smaller_budget_costs_the_cheapest_task(desk):
    desk.plan(*(task(f"w{weight}", weight, window(500 * weight, 500 * weight + 20)) for weight in (1, 2, 3)))
    outputs = desk.fleet(satellite(max_imaging_per_orbit_s=40))
    assert [d["task"] for d in only(outputs, "decision")] == ["w1"]
    assert standing(outputs, "w1") == ("waiting", "fleet_changed")


def test_fresh_orbits_keep_observations_on_their_passes_under_their_ids(desk):
    towns = [task(f"town-{lon}", 5, lat=60, lon=lon) for lon in range(-180, 180, 20)]
    desk.plan(*towns, satellites=[satellite(omm=orbit())])
    [delta] = only(desk.fleet(satellite(omm=orbit(MEAN_ANOMALY=0.5, RA_OF_ASC_NODE=200.02))), "delta")
    assert len(delta["changed"]) > 5
    assert delta["added"] == delta["removed"] == []


def test_a_satellite_that_leaves_hands_over_its_tasks(desk):
    desk.plan()
    desk.alert(task("quake", 40, window(1000, 1020), window(5000, 5020, on="B")))
    [delta] = only(desk.fleet(satellite("B")), "delta")
    assert delta["upload_by"] == {"A": at(1000), "B": at(5000)}


def test_one_bad_orbit_does_not_take_its_satellite_out_of_the_fleet(desk):
    desk.plan(task("town", 5, lat=80, lon=0), satellites=[satellite(omm=orbit()), satellite("B")])
    [letter] = desk.fleet(satellite(omm=orbit(MEAN_MOTION=17.5)), satellite("B"))
    assert (letter["reason"], letter["satellite"], letter["partial"]) == ("bad_orbit", "A", True)
    assert "satellites[0].omm" in letter["detail"]
    assert desk.holding("town")


@pytest.mark.parametrize("fleet_first", [True, False])
def test_an_orbit_that_decays_within_a_horizon_is_named_with_the_time(desk, fleet_first):
    falling = orbit(MEAN_MOTION=16.3, BSTAR=0.004)
    satellites = satellite("A", omm=orbit()), satellite("B", omm=falling), satellite("C")
    if fleet_first:
        desk.fleet(*satellites)
        desk.horizon(0, 3600)
    assert desk.warnings == []
    desk.horizon(0, 5 * DAY_S)
    if not fleet_first:
        desk.fleet(*satellites)
    [warning] = desk.warnings
    lost = re.search(r'satellite "B" has no passes or contacts from (\S+): its orbit has decayed', warning)
    assert 0 <= Orbit.from_omm(falling).lifetime_ms[1] - parse_time(lost[1]) <= 600_000
