import pytest

from stream_sched.areas import circle
from stream_sched.engine import Engine
from stream_sched.model.times import parse_time
from stream_sched.verify import verify
from tests.engine.desk import DAY_S, MIDNIGHT_MS, decision, only, orbit, satellite, standing, task, window
from tests.properties.claims import through_json
from tests.properties.random_logs import outputs_of

FLYING = satellite(omm=orbit(), max_slew_deg=45)  # its tiles are 49 km wide
SPOT = task("g", 9, geometry=circle(45, 10, 5))  # one tile
WIDE = task("g", 9, geometry=circle(45, 10, 30))  # four
TILE = task("g#1", 40, lat=45, lon=10)
OWN = task("g#1", 40, window(1000, 1100))
OTHER = task("other", 5, window(3000, 3100))


@pytest.fixture
def planned(desk):
    desk.plan(satellites=[FLYING])
    return desk


def refusals(outputs):
    return [(letter["task"], letter["reason"], letter["partial"]) for letter in only(outputs, "dead_letter")]


def share(outputs):
    return decision(outputs, "g")["share_covered"]


def let_days_pass(desk, *days):
    for day in days:
        desk.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)


def test_one_tile_may_be_made_an_emergency_and_stays_one_when_its_area_is_updated(planned):
    planned.send("tasks", tasks=[WIDE])
    outputs = planned.alert(OWN | {"id": "g#3"})
    assert standing(outputs, "g#3") == standing(outputs, "g") == ("scheduled", "insert")
    assert share(outputs) == pytest.approx(0.25, abs=0.01)
    outputs = planned.send("tasks", tasks=[WIDE])
    assert [(d["task"], d["outcome"]) for d in only(outputs, "decision")] == [("g#3", "scheduled"), ("g", "scheduled")]


@pytest.mark.parametrize("update", [TILE, OWN, SPOT | {"id": "g#1"}], ids=["point", "windows", "area"])
@pytest.mark.parametrize("reopened", [False, True])
def test_an_updated_tile_goes_with_an_update_or_cancel_of_its_area(planned, update, reopened):
    planned.alert(WIDE)
    for kind, tasks, left in ("tasks", [SPOT], ["g#1"]), ("tasks", [OTHER | {"id": "g"}], ["g"]), ("cancel", ["g"], []):
        planned.alert(WIDE)
        if reopened:
            planned.send("cancel", tasks=["g#1"])
        assert standing(planned.alert(update), "g#1")[0] == "scheduled"
        assert refusals(planned.send(kind, tasks=tasks)) == []
        assert [name for o in planned.schedule.observations.values() for name in o["tasks"]] == left


@pytest.mark.parametrize(("lat", "covered"), [(45, 1), (45.2, 1), (45.3, 0), (-20, 0)])
def test_a_tile_aimed_over_half_its_width_away_covers_nothing_until_it_is_back(planned, lat, covered):
    planned.alert(SPOT)
    outputs = planned.alert(TILE | {"lat": lat})
    assert (standing(outputs, "g#1")[0], share(outputs)) == ("scheduled", covered)
    lies = [o | {"share_covered": 1 - covered} if o is outputs[-1] else o for o in planned.outputs]
    assert [fault.rule for fault in verify(planned.events, lies).faults] == ["false_decision"]
    assert share(planned.alert(TILE)) == 1


def test_a_tile_of_an_area_stored_without_its_points_may_be_updated(planned):
    planned.alert(SPOT)
    engine, restored = Engine(), Engine()
    for event in planned.events:
        outputs_of(engine, event)
    for piece in map(through_json, engine.checkpoint().pieces()):
        for area in piece["tables"].get("areas", {}).values():
            del area["points"]
        restored.restore(piece)
    expected = planned.alert(TILE)
    assert outputs_of(restored, planned.events[-1]) == expected


@pytest.mark.parametrize(("lat", "covered"), [(45, 1), (-20, 0)])
def test_the_image_of_an_updated_tile_counts_alike_once_it_is_cleared_away(planned, lat, covered):
    planned.alert(SPOT, TILE | {"lat": lat})
    let_days_pass(planned, 1, 4)
    assert share(planned.alert(SPOT)) == covered


@pytest.mark.parametrize(("lat", "outcome"), [(45, "scheduled"), (-20, "rejected")])
def test_a_frozen_tile_covers_its_ground_whether_or_not_its_update_is_served(planned, lat, outcome):
    start_ms = parse_time(decision(planned.alert(SPOT), "g")["start"])
    for _ in range(2):
        outputs = planned.alert(TILE | {"lat": lat}, now_s=(start_ms - MIDNIGHT_MS) / 1000 - 10)
        assert (standing(outputs, "g#1")[0], standing(outputs, "g")[0], share(outputs)) == (outcome, "scheduled", 1)


@pytest.mark.parametrize("has_fleet", [True, False])
@pytest.mark.parametrize("together", [True, False])
def test_the_last_word_on_a_tile_stands_within_an_event_and_before_the_fleet_too(desk, has_fleet, together):
    if has_fleet:
        desk.fleet(FLYING)
    again = [SPOT | {"id": "h"}, OWN | {"id": "h#1"}]
    for tasks in [[SPOT, OWN, *again]] if together else [[SPOT], [OWN], again]:
        desk.alert(*tasks)
    desk.alert(again[0])
    desk.fleet(FLYING)
    desk.horizon()
    assert refusals(desk.outputs) == []
    assert desk.holding("g#1")["roll_deg"] == 0 != desk.holding("h#1")["roll_deg"]
    desk.send("cancel", tasks=["g"])
    assert not desk.holding("g#1")


def test_a_common_update_before_the_fleet_leaves_the_tile_of_an_emergency_urgent(desk):
    desk.alert(SPOT)
    desk.send("tasks", tasks=[OWN])
    assert standing(desk.fleet(FLYING), "g#1") == ("waiting", "no_horizon")


@pytest.mark.parametrize(("first", "holder"), [(OWN, "g#1"), (SPOT | {"id": "g#1"}, "g#1#1")])
def test_an_area_whose_tile_would_replace_a_task_is_refused_and_nothing_else_is_lost(planned, first, holder):
    planned.alert(first)
    before = planned.holding(holder)
    outputs = planned.alert(SPOT, OTHER)
    assert refusals(outputs) == [("g", "id_taken", True)]
    assert 'the task "g#1"' in outputs[-1]["detail"]
    assert planned.holding(holder) == before is not None
    assert standing(outputs, "other") == ("scheduled", "insert")


@pytest.mark.parametrize("has_fleet", [True, False])
def test_an_area_is_refused_within_an_event_and_before_the_fleet_too(desk, has_fleet):
    if has_fleet:
        desk.fleet(FLYING)
    assert refusals(desk.alert(OWN, SPOT)) == refusals(desk.alert(SPOT)) == [("g", "id_taken", True)]


def test_an_area_before_its_fleet_is_rejected_when_it_is_cut_if_a_later_tile_would_replace_a_task(desk):
    assert refusals(desk.alert(OWN | {"id": "g#2"}, WIDE)) == []
    assert standing(desk.fleet(FLYING), "g") == ("rejected", "id_taken")
    desk.horizon()
    assert [o["tasks"] for o in desk.schedule.observations.values()] == [["g#2"]]


@pytest.mark.parametrize("name", ["g#2", "g#01", "g#0", "g#one"])
@pytest.mark.parametrize("has_fleet", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_an_id_that_no_tile_has_is_free(desk, name, has_fleet, order):
    if has_fleet:
        desk.fleet(FLYING)
    desk.alert(*[OWN | {"id": name}, SPOT][::order])
    desk.fleet(FLYING)
    assert share(desk.horizon()) == 1
    desk.send("cancel", tasks=["g"])
    assert desk.holding(name)


@pytest.mark.parametrize("has_fleet", [True, False])
def test_an_area_may_not_grow_over_a_task_and_stays_as_it_was(desk, has_fleet):
    if has_fleet:
        desk.fleet(FLYING)
    desk.alert(SPOT, OWN | {"id": "g#2"})
    desk.plan(satellites=[FLYING])
    assert refusals(desk.alert(WIDE)) == [("g", "id_taken", True)]
    assert desk.holding("g#1")


def test_a_cancel_frees_the_id(planned):
    planned.alert(OWN)
    planned.send("cancel", tasks=["g#1"])
    assert standing(planned.alert(SPOT), "g") == ("scheduled", "insert")


def test_the_cancel_of_a_forgotten_area_spares_the_task_that_took_its_tiles_id(planned):
    planned.alert(SPOT)
    let_days_pass(planned, 2, 5, 13)
    planned.alert(task("g#1", 40, window(13.5 * DAY_S, 13.6 * DAY_S)))
    planned.send("cancel", tasks=["g"])
    assert planned.holding("g#1")


@pytest.mark.parametrize("kind", ["emergency", "tasks"])
def test_a_task_that_takes_the_id_of_a_tile_withdrawn_in_the_same_event_is_not_answered_as_that_tile(planned, kind):
    planned.alert(SPOT)
    answer = decision(planned.send(kind, tasks=[OTHER | {"id": "g"}, OWN | {"meta": {"ticket": 8}}]), "g#1")
    assert (answer["outcome"], answer["meta"]) == ("scheduled" if kind == "emergency" else "waiting", {"ticket": 8})
