"""Faults that random logs found. The `desk` fixture also puts each run through `verify`."""

from stream_sched.areas import circle
from tests.engine.desk import DAY_S, at, decision, only, orbit, satellite, standing, task, window

FLOOD = circle(45, 10, 300)


def flying(**fields):
    return satellite("A", omm=orbit(), **fields)


def test_a_task_that_expires_as_it_arrives_keeps_its_meta(desk):
    desk.plan()
    outputs = desk.alert(task("late", 1, window(0, 100), meta={"ticket": 7}), now_s=500)
    assert standing(outputs, "late") == ("rejected", "no_window")
    assert decision(outputs, "late")["meta"] == {"ticket": 7}


def test_a_task_cancelled_while_frozen_is_told_if_it_is_withdrawn_after_all(desk):
    desk.plan(task("a", 1, window(1000, 1020)))
    assert standing(desk.send("cancel", 950, tasks=["a"]), "a") == ("cancelled", "frozen")
    assert standing(desk.fleet(lead_time_s=0), "a") == ("cancelled", "cancelled")
    assert desk.holding("a") is None


def test_a_composite_that_is_displaced_and_comes_back_keeps_its_id(desk):
    desk.plan(satellites=[satellite(max_imaging_per_orbit_s=60)])
    desk.alert(task("a", 2, window(1000, 1020)), task("b", 2, window(1000, 1020)))
    desk.alert(task("c", 5, window(2000, 2030), duration_s=30))
    before = desk.holding("a")
    desk.alert(task("d", 50, window(3000, 3040), duration_s=40))
    assert desk.holding("a") == before


def test_an_event_id_is_a_repeat_for_exactly_seven_days(desk):
    desk.plan()
    alert = {"id": "again", "tasks": [task("a", 1, lat=0, lon=0)]}
    desk.send("emergency", **alert)
    desk.send("tasks", 7 * DAY_S, tasks=[])
    assert desk.send("emergency", **alert) == []
    desk.send("tasks", 7 * DAY_S + 1, tasks=[])
    assert standing(desk.send("emergency", **alert), "a") == ("waiting", "no_horizon")


def test_an_open_area_remembers_its_imaged_tiles_for_good(desk):
    desk.plan(satellites=[flying(max_imaging_per_orbit_s=20, max_slew_deg=45)])
    covered = decision(desk.alert(task("flood", 9, geometry=FLOOD)), "flood")["share_covered"]
    assert 0 < covered < 1
    for day in (2, 5, 13):
        outputs = desk.horizon(day * DAY_S, day * DAY_S + 1, now_s=day * DAY_S)
    assert decision(outputs, "flood")["share_covered"] == covered


def test_a_planned_point_that_becomes_an_area_is_told(desk):
    desk.plan(task("flood", 1, window(1000, 1100)), satellites=[flying()])
    assert standing(desk.send("tasks", tasks=[task("flood", 1, geometry=FLOOD)]), "flood")[0] == "waiting"


def test_an_imaged_point_may_grow_into_an_area_however_long_ago_it_flew(desk):
    desk.plan(task("flood", 1, window(1000, 1100)), satellites=[flying(max_slew_deg=45)])
    for day in (1, 4):
        desk.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)
    assert standing(desk.alert(task("flood", 9, geometry=FLOOD)), "flood")[0] == "scheduled"
    again = desk.alert(task("flood", 9, window(4.5 * DAY_S, 4.6 * DAY_S)))
    assert standing(again, "flood") == ("rejected", "already_imaged")


def test_a_baseline_adds_no_task_off_centre_after_a_slight_update(desk):
    desk.fleet()
    desk.send("tasks", tasks=[task("a", 1, window(1000, 1100, 10))])
    desk.send("horizon", id="day", start=at(0), end=at(DAY_S), deferred=True)
    desk.send("tasks", tasks=[task("a", 1, window(1000, 1100, 10.02))])
    proposed = {"satellite": "A", "start": at(1000), "end": at(1020), "roll_deg": 10, "tasks": ["a"]}
    outputs = desk.send("baseline", horizon="day", observations=[proposed], front=[], chosen=0)
    assert [o["roll_deg"] for o in only(outputs, "delta")[0]["added"]] == [10.02]


def test_an_id_does_not_pass_to_a_task_that_joined_it_in_passing(desk):
    roomy = satellite(fov_deg=2, settle_s=2.5, max_open_s=9000, orbit_period_s=200, max_imaging_per_orbit_s=600)
    desk.plan(satellites=[roomy], patience_s=None)
    desk.alert(task("a", 5, window(4806, 4828), duration_s=10))
    before = desk.holding("a")
    desk.alert(
        task("b", 16, window(2424, 2469, 3), window(3610, 3695), duration_s=10),
        task("c", 5, window(3600, 3610, 3.2), window(2424, 2435), duration_s=10),
        task("d", 1, window(2424, 2525, 18.7), window(2424, 2445, 3), duration_s=17),
    )
    assert desk.holding("a") == before


def test_a_sensor_is_known_by_its_whole_name(desk):
    desk.fleet(satellite(sensor="sar\0"))
    assert standing(desk.alert(task("a", 1, window(1000, 1100), sensor="sar\0")), "a") == ("waiting", "no_horizon")


def test_emergencies_expire_in_order_of_arrival(desk):
    desk.alert(task("first", 1, window(0, 900)), task("second", 1, window(0, 100)))
    assert [d["task"] for d in desk.send("tasks", 1000, tasks=[])] == ["first", "second"]


def test_a_failed_observation_that_thaws_is_replaced_and_not_revived(desk):
    desk.plan()
    desk.alert(task("a", 1, window(1000, 1020)))
    failed = desk.holding("a")["id"]
    assert standing(desk.send("report", 950, observation=failed, status="failed"), "a")[0] == "waiting"
    assert decision(desk.fleet(lead_time_s=0), "a")["observation"] != failed


def test_thawed_tasks_are_answered_in_time_order_whatever_the_history(desk):
    desk.plan()
    desk.alert(task("later", 1, window(1030, 1050, on="B")))
    desk.alert(task("sooner", 1, window(1000, 1020)))
    desk.send("cancel", 990, tasks=["later", "sooner"])
    assert [d["task"] for d in only(desk.fleet(lead_time_s=0), "decision")] == ["sooner", "later"]


def test_a_task_over_the_whole_orbit_budget_is_too_long_and_not_crowded_out(desk):
    desk.plan(satellites=[satellite(max_imaging_per_orbit_s=19)])
    assert standing(desk.alert(task("a", 1, window(1000, 1100))), "a") == ("waiting", "too_long")


def test_a_budget_of_a_whole_period_bars_no_task(desk):
    desk.plan(satellites=[satellite(orbit_period_s=10, max_imaging_per_orbit_s=10)])
    assert standing(desk.alert(task("a", 1, window(1000, 1100))), "a") == ("scheduled", "insert")


def test_an_area_sent_again_once_it_is_forgotten_begins_with_nothing_covered(desk):
    desk.plan(satellites=[flying(max_slew_deg=45)])
    spot = task("flood", 9, geometry=circle(45, 10, 5))
    assert decision(desk.alert(spot), "flood")["share_covered"] == 1
    for day in (2, 5, 13):
        desk.horizon(day * DAY_S, day * DAY_S + 1, now_s=day * DAY_S)
    outputs = desk.alert(spot)
    assert (standing(outputs, "flood"), decision(outputs, "flood")["share_covered"]) == (("waiting", "no_pass"), 0)


def test_a_task_sent_again_just_as_its_image_is_cleared_away_has_its_new_meta_echoed(desk):
    desk.plan(task("a", 1, window(1000, 1020)))
    desk.horizon(now_s=2000)
    outputs = desk.alert(task("a", 1, lat=0, lon=0, meta={"ticket": 8}), now_s=3 * DAY_S)
    assert decision(outputs, "a")["meta"] == {"ticket": 8}


def test_the_failure_of_a_point_that_has_become_an_area_needs_no_decision(desk):
    desk.plan(task("flood", 1, window(1000, 1020)), satellites=[flying()])
    desk.send("tasks", 990, tasks=[task("flood", 1, geometry=FLOOD)])
    assert desk.send("report", 1100, observation="obs-1", status="failed") == []


def test_a_late_report_is_taken_though_its_repeat_is_refused_a_week_later(desk):
    desk.plan(task("a", 1, window(1000, 1020), window(3.1 * DAY_S, 3.2 * DAY_S)))
    report = {"id": "r", "observation": "obs-1", "status": "failed"}
    assert standing(desk.send("report", 3 * DAY_S, **report), "a") == ("waiting", "observation_failed")
    for day in (3, 11):
        desk.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)
    assert [letter["reason"] for letter in desk.send("report", **report)] == ["unknown_observation"]


def test_an_emergency_stays_one_when_a_common_update_turns_it_from_point_to_area_and_back(desk):
    desk.plan(satellites=[flying(max_slew_deg=45)])
    point = task("flood", 9, window(1000, 1100))
    desk.alert(point)
    for update in task("flood", 9, geometry=FLOOD), point:
        assert standing(desk.send("tasks", tasks=[update]), "flood")[0] == "scheduled"


def test_the_id_of_a_finished_emergency_area_may_come_back_as_a_common_task(desk):
    desk.plan(satellites=[flying(max_slew_deg=45)])
    desk.alert(task("flood", 9, geometry=circle(45, 10, 5)))
    desk.horizon(DAY_S, 2 * DAY_S, now_s=DAY_S)
    desk.horizon(4 * DAY_S, 5 * DAY_S, now_s=4 * DAY_S)
    assert desk.send("tasks", tasks=[task("flood", 1, window(4.5 * DAY_S, 4.6 * DAY_S))]) == []
    desk.horizon(4 * DAY_S, 5 * DAY_S)
    assert standing(desk.send("tasks", tasks=[task("flood", 1)]), "flood") == ("waiting", "updated")
