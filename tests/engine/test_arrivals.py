import pytest

from tests.engine.desk import DAY_S, at, decision, only, orbit, satellite, standing, task, window

SQUARE = {"type": "Polygon", "coordinates": [[[10, 45], [11, 45], [11, 46], [10, 46], [10, 45]]]}


def test_a_delta_holds_only_what_changed_and_leads_the_decision(desk):
    desk.plan(task("town", 5, window(1000, 1100)))
    delta, answer = desk.alert(task("quake", 40, window(5000, 5020, 12.5), meta={"mag": 7}))
    [added] = delta["added"]
    assert added == {
        "id": "obs-2",
        "satellite": "A",
        "start": at(5000),
        "end": at(5020),
        "roll_deg": 12.5,
        "tasks": ["quake"],
    }
    assert (delta["changed"], delta["removed"], delta["upload_by"]) == ([], [], {"A": at(5000)})
    assert (answer["observation"], answer["version"], answer["meta"]) == ("obs-2", 2, {"mag": 7})


@pytest.mark.parametrize(
    ("town_windows", "roll_deg", "method", "disturbance"),
    [
        ([window(1000, 1020)], 1, "merge", {"slid": 0, "moved": 0, "dropped": 0}),
        ([window(2000, 2020)], 20, "insert", {"slid": 0, "moved": 0, "dropped": 0}),
        ([window(1000, 1020)], 20, "delete", {"slid": 0, "moved": 0, "dropped": 1}),
    ],
)
def test_the_decision_names_the_method_and_the_delta_its_cost(desk, town_windows, roll_deg, method, disturbance):
    desk.plan(task("town", 5, *town_windows))
    outputs = desk.alert(task("quake", 40, window(1000, 1020, roll_deg)))
    assert standing(outputs, "quake") == ("scheduled", method)
    assert outputs[0]["disturbance"] == disturbance


def test_a_task_that_is_moved_is_told_its_new_observation(desk):
    desk.plan(task("town", 5, window(1000, 1020), window(1000, 1020, on="B")))
    taken = desk.holding("town")["satellite"]
    outputs = desk.alert(task("quake", 40, window(1000, 1020, 20, on=taken)))
    assert standing(outputs, "quake") == ("scheduled", "rearrange")
    assert decision(outputs, "town")["satellite"] == desk.holding("town")["satellite"] != taken


def test_a_displaced_emergency_returns_when_its_displacer_is_cancelled(desk):
    desk.plan()
    desk.alert(task("small", 20, window(1000, 1020)))
    assert standing(desk.alert(task("big", 40, window(1000, 1020, 20))), "small") == ("waiting", "displaced")
    outputs = desk.send("cancel", tasks=["big"])
    assert standing(outputs, "big") == ("cancelled", "cancelled")
    assert standing(outputs, "small") == ("scheduled", "insert")


def test_a_frozen_observation_yields_to_no_weight(desk):
    desk.plan(task("town", 1, window(1000, 1020)))
    outputs = desk.alert(task("quake", 1e6, window(1000, 1035, 20)), now_s=950)
    assert [standing(outputs, "quake")] == [("waiting", "no_room")]
    assert standing(desk.send("cancel", tasks=["town"]), "town") == ("cancelled", "frozen")
    assert desk.schedule.version == 1


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"windows": [window(30, 70)]}, ("waiting", "uplink")),
        ({"windows": [window(1000, 1100)], "sensor": "sar"}, ("waiting", "no_sensor")),
        ({"windows": [window(1000, 1100)], "duration_s": 61}, ("waiting", "too_long")),
        ({"windows": [window(1000, 1100, 31)]}, ("waiting", "roll")),
        ({"windows": [window(1000, 1100)], "deadline": at(1010)}, ("waiting", "deadline")),
        ({"windows": [window(1000, 1100)], "not_before": at(1090)}, ("waiting", "not_before")),
        ({"windows": [window(DAY_S - 10, DAY_S + 50)]}, ("waiting", "no_pass")),
        ({"windows": [window(9000, 9100)]}, ("waiting", "outage")),
        ({"windows": [window(1000, 1100)], "deadline": at(10)}, ("rejected", "deadline_passed")),
        ({"windows": []}, ("rejected", "no_window")),
    ],
)
def test_an_emergency_that_finds_no_place_is_told_the_true_reason(desk, fields, expected):
    desk.plan()
    desk.send("outage", satellite="A", start=at(8990), end=at(9090))
    assert standing(desk.alert(task("quake", 40) | fields), "quake") == expected


def test_the_polar_night_is_named_as_darkness(desk):
    desk.plan(satellites=[satellite(omm=orbit(), min_sun_elevation_deg=5)])
    assert standing(desk.alert(task("south", 9, lat=-82, lon=0)), "south") == ("waiting", "darkness")
    assert standing(desk.alert(task("north", 9, lat=82, lon=0)), "north") == ("scheduled", "insert")


def test_an_emergency_before_its_fleet_and_horizon_waits_for_both(desk):
    assert standing(desk.alert(task("quake", 40, window(1000, 1100))), "quake") == ("waiting", "no_fleet")
    desk.fleet()
    assert standing(desk.alert(task("flood", 30, window(3000, 3100))), "flood") == ("waiting", "no_horizon")
    outputs = desk.horizon()
    assert standing(outputs, "quake") == standing(outputs, "flood") == ("scheduled", "baseline")


def test_a_waiting_emergency_is_rejected_once_its_deadline_passes(desk):
    desk.plan()
    desk.alert(task("quake", 40, window(1000, 1100), deadline=at(500)))
    assert standing(desk.send("tasks", 600, tasks=[]), "quake") == ("rejected", "deadline_passed")


def test_a_repeated_event_id_changes_nothing(desk):
    desk.plan()
    desk.send("emergency", id="alert", tasks=[task("quake", 40, window(1000, 1100))])
    assert desk.send("emergency", id="alert", tasks=[task("other", 40, window(3000, 3100))]) == []
    assert "applied before" in desk.warnings[-1]


def test_a_new_weight_leaves_the_observation_alone_and_a_new_roll_changes_it_in_place(desk):
    desk.plan()
    desk.alert(task("quake", 40, window(1000, 1100, 10)))
    assert only(desk.alert(task("quake", 60, window(1000, 1100, 10))), "delta") == []
    [delta] = only(desk.alert(task("quake", 60, window(1000, 1100, 11))), "delta")
    assert [(o["id"], o["roll_deg"]) for o in delta["changed"]] == [("obs-1", 11)]
    assert delta["added"] == delta["removed"] == []


def test_a_common_task_resent_as_an_emergency_is_imaged_at_its_soonest_chance(desk):
    desk.plan(task("town", 1, window(1000, 1020), window(50_000, 50_020)), task("city", 9, window(1000, 1020, 20)))
    assert desk.holding("town")["start"] == at(50_000)
    desk.alert(task("town", 40, window(1000, 1020), window(50_000, 50_020)))
    assert desk.holding("town")["start"] == at(1000)


def test_a_task_is_not_imaged_twice(desk):
    desk.plan(task("town", 5, window(1000, 1020)))
    outputs = desk.alert(task("town", 40, window(9000, 9100)), now_s=2000)
    assert standing(outputs, "town") == ("rejected", "already_imaged")


def test_a_cancel_that_overtakes_its_task_is_remembered_once(desk):
    desk.plan()
    assert standing(desk.send("cancel", 10, tasks=["quake"]), "quake") == ("cancelled", "not_yet_seen")
    quake = task("quake", 40, window(1000, 1100))
    assert standing(desk.alert(quake, now_s=20), "quake") == ("cancelled", "cancelled")
    assert standing(desk.alert(quake, now_s=30), "quake") == ("scheduled", "insert")


def test_a_cancel_of_earlier_revisions_only_does_not_swallow_a_later_upgrade(desk):
    desk.plan()
    desk.send("cancel", 10, tasks=["late", "upgraded"], earlier_only=True)
    assert standing(desk.alert(task("late", 9, window(1000, 1100)), now_s=5), "late")[0] == "cancelled"
    assert standing(desk.alert(task("upgraded", 9, window(1000, 1100)), now_s=20), "upgraded")[0] == "scheduled"


def test_an_area_is_tiled_reported_whole_and_cancelled_whole(desk):
    desk.plan(satellites=[satellite(name, omm=orbit(MEAN_ANOMALY=90 * i)) for i, name in enumerate("ABCD")])
    outputs = desk.alert(task("flood", 60, geometry=SQUARE, duration_s=5))
    area = decision(outputs, "flood")
    tiles = [decision(outputs, f"flood#{n}") for n in range(1, area["tiles"] + 1)]
    assert area["tiles"] > 1
    assert {tile["outcome"] for tile in tiles} == {area["outcome"]} == {"scheduled"}
    assert area["share_covered"] == 1
    assert len(desk.schedule.observations) < len(tiles)  # merged into strips
    assert standing(desk.send("cancel", tasks=["flood"]), "flood") == ("cancelled", "cancelled")
    assert not desk.schedule.observations


def test_with_stations_a_decision_gives_the_contacts_up_and_down(desk):
    desk.fleet(satellite(omm=orbit()), stations=[{"id": "Troll", "lat": -72, "lon": 2.5}])
    desk.horizon()
    delta, answer = desk.alert(task("quake", 40, lat=80, lon=0), now_s=1000)
    assert at(1060) <= answer["upload"]["end"] <= delta["upload_by"]["A"] <= answer["start"]
    assert answer["end"] < answer["downlink"]["start"]
    assert answer["upload"]["station"] == answer["downlink"]["station"] == "Troll"


def test_fleets_in_one_log_do_not_touch_each_other(desk):
    desk.plan(task("town", 5, window(1000, 1100)))
    outputs = desk.send("emergency", 5000, fleet="other", tasks=[task("town", 40, window(9000, 9100))])
    assert standing(outputs, "town") == ("waiting", "no_fleet")
    assert standing(desk.alert(task("quake", 9, window(3000, 3020)), now_s=0), "quake") == ("scheduled", "insert")


def test_free_room_is_offered_to_a_light_emergency_behind_many_heavier_ones(desk):
    desk.plan()
    desk.alert(task("big", 40, window(1000, 1020, 20)), task("small", 1, window(1000, 1020)))
    desk.alert(*(task(f"hopeless-{i}", 9, window(2000, 2100, 45)) for i in range(150)))
    assert standing(desk.send("cancel", tasks=["big"]), "small") == ("scheduled", "insert")


@pytest.mark.parametrize("kind", ["emergency", "tasks"])
def test_a_task_before_its_fleet_is_told_of_a_satellite_that_the_fleet_lacks_and_kept_for_it(desk, kind):
    desk.send(kind, tasks=[task("quake", 40, window(1000, 1100, on="Aqua-1"))])
    answer = decision(desk.fleet(satellite("Aqua")), "quake")
    assert (answer["outcome"], answer["reason"]) == ("waiting", "unknown_satellite")
    assert answer["detail"] == 'Its windows name "Aqua-1", which is not in the fleet (did you mean "Aqua"?).'
    assert [d["reason"] for d in only(desk.horizon(), "decision")] == ["unknown_satellite"] * (kind == "emergency")
    desk.fleet(satellite("Aqua-1"))
    desk.horizon()
    assert desk.holding("quake")


def test_a_task_before_its_fleet_keeps_its_other_windows_and_the_unknown_satellite_is_named(desk):
    astray = window(1000, 1100, on="C")
    desk.alert(task("quake", 40, astray, window(2000, 2100)), task("flood", 9, astray, window(3000, 3100, 45)))
    desk.fleet()
    assert desk.warnings == [
        'event 2: task "quake" came before the fleet. Its windows name "C", which is not in the fleet. '
        "1 more name an unknown satellite."
    ]
    outputs = desk.horizon()
    assert decision(outputs, "quake")["start"] == at(2000)
    assert standing(outputs, "flood") == ("waiting", "roll")
    assert '"C"' in decision(outputs, "flood")["detail"]


def test_an_emergency_gets_in_by_a_chain_of_moves_and_each_task_is_told(desk):
    desk.plan(task("city", 50, window(1000, 1020, 20)), task("village", 2, window(9000, 9020, -20)))
    desk.send("tasks", tasks=[task("city", 50, window(1000, 1020, 20), window(9000, 9020, 20))])
    outputs = desk.alert(task("quake", 10, window(1000, 1020, -20)))
    assert standing(outputs, "quake") == ("scheduled", "delete")
    assert standing(outputs, "village") == ("waiting", "displaced")
    assert decision(outputs, "city")["start"] == at(9000)


@pytest.mark.parametrize(("hopeless", "outcome"), [(15, "scheduled"), (16, "waiting")])
def test_one_input_gets_a_limited_number_of_rescues(desk, hopeless, outcome):
    desk.plan(task("city", 50, window(1000, 1020, 20)), task("village", 2, window(9000, 9020, -20)))
    desk.send("tasks", tasks=[task("city", 50, window(1000, 1020, 20), window(9000, 9020, 20))])
    desk.alert(task("war", 999, window(5000, 5020, 20)))
    first = [task(f"fire{i}", 11, window(5000, 5020, -20)) for i in range(hopeless)]
    assert standing(desk.alert(*first, task("quake", 10, window(1000, 1020, -20))), "quake")[0] == outcome
