import pytest

from stream_sched.areas import circle
from stream_sched.model.times import parse_time
from tests.engine.desk import DAY_S, MIDNIGHT_MS, at, decision, only, orbit, satellite, standing, task, window

QUAKE = task("quake", 40, window(1000, 1020))
MOVED = task("quake", 40, window(5000, 5020))
SPOT = task("flood", 9, geometry=circle(45, 10, 5))
FAR_SPOT = task("flood", 9, geometry=circle(-20, 100, 5))


@pytest.fixture
def planned(desk):
    desk.plan()
    desk.alert(QUAKE)
    return desk


def fly(desk, alert):
    """Gives a time at which the alert's observation is frozen."""
    desk.plan(satellites=[satellite(omm=orbit(), max_slew_deg=45)])
    return (parse_time(decision(desk.alert(alert), alert["id"])["start"]) - MIDNIGHT_MS) / 1000 - 10


@pytest.mark.parametrize(
    "fields",
    [
        {"windows": [window(5000, 5020)]},
        {"windows": [window(1000, 1020, 2.001)]},
        {"windows": [window(1000, 1020, on="B")]},
        {"windows": [window(1000, 1100)], "duration_s": 21},
        {"deadline": at(1019)},
        {"sensor": "sar"},
    ],
)
@pytest.mark.parametrize("kind", ["emergency", "tasks"])
def test_an_update_that_its_frozen_observation_misses_is_rejected_each_time(planned, kind, fields):
    for _ in range(2):
        [answer] = planned.send(kind, 990, tasks=[QUAKE | fields])
        assert (answer["outcome"], answer["reason"]) == ("rejected", "frozen")
        assert "obs-1" in answer["detail"]
    assert standing(planned.alert(QUAKE), "quake") == ("scheduled", "insert")


@pytest.mark.parametrize("fields", [{"weight": 90}, {"windows": [window(990, 1050, 2)]}, {"duration_s": 5}])
def test_an_update_that_its_frozen_observation_serves_stays_scheduled(planned, fields):
    assert decision(planned.alert(QUAKE | fields, now_s=990), "quake")["observation"] == "obs-1"


def test_a_common_task_is_told_too(desk):
    desk.plan(QUAKE)
    assert standing(desk.send("tasks", 990, tasks=[MOVED]), "quake") == ("rejected", "frozen")


def test_the_update_is_imaged_after_all_if_the_observation_fails(planned):
    planned.alert(MOVED, now_s=990)
    assert decision(planned.send("report", 1100, observation="obs-1", status="failed"), "quake")["start"] == at(5000)


def test_the_update_is_imaged_after_all_if_the_observation_thaws(planned):
    rolled = task("quake", 40, window(1000, 1020, 9))
    planned.alert(rolled, now_s=950)
    assert decision(planned.fleet(lead_time_s=0), "quake")["observation"] == "obs-1"
    assert planned.holding("quake")["roll_deg"] == 9
    assert decision(planned.alert(rolled, now_s=1001), "quake")["outcome"] == "scheduled"


def test_a_corrected_epicentre_is_rejected_and_imaged_under_a_new_id(desk):
    frozen_s = fly(desk, task("quake", 40, lat=45, lon=10))
    corrected = task("quake", 40, lat=80, lon=10)
    outputs = desk.alert(corrected, corrected | {"id": "quake-2"}, now_s=frozen_s)
    assert standing(outputs, "quake") == ("rejected", "frozen")
    assert standing(outputs, "quake-2") == ("scheduled", "insert")


def test_fresh_orbits_do_not_turn_a_repeat_into_a_miss(desk):
    quake = task("quake", 40, lat=45, lon=10)
    desk.fleet(satellite(omm=orbit(MEAN_ANOMALY=-0.1), max_slew_deg=45), now_s=fly(desk, quake))
    assert decision(desk.alert(quake), "quake")["outcome"] == "scheduled"


def test_an_area_moved_off_its_observation_has_nothing_covered_before_or_after_that_flies(desk):
    outputs = desk.alert(FAR_SPOT, now_s=fly(desk, SPOT))
    assert (standing(outputs, "flood"), decision(outputs, "flood")["share_covered"]) == (("rejected", "frozen"), 0)
    assert only(outputs, "delta") == []
    for day in (1, 4):
        desk.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)
        outputs = desk.alert(FAR_SPOT)
        assert standing(outputs, "flood") == ("rejected", "already_imaged")
        assert decision(outputs, "flood")["share_covered"] == 0


def test_the_old_image_of_a_task_named_like_a_tile_covers_no_area(desk):
    fly(desk, task("flood#1", 1, window(1000, 1020)))
    for day in (1, 4):
        desk.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)
    outputs = desk.alert(SPOT)
    assert standing(outputs, "flood#1") == ("rejected", "already_imaged")
    assert decision(outputs, "flood")["share_covered"] == 0
