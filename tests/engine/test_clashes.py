import pytest

from stream_sched.areas import circle
from tests.engine.desk import DAY_S, decision, only, orbit, satellite, standing, task, window

SPOT = task("g", 9, geometry=circle(45, 10, 5))  # one tile
WIDE = task("g", 9, geometry=circle(45, 10, 60))
OWN = task("g#1", 40, window(1000, 1100))
OTHER = task("other", 5, window(3000, 3100))


@pytest.fixture
def planned(desk):
    desk.plan(satellites=[satellite(omm=orbit(), max_slew_deg=45)])
    return desk


def refusals(outputs):
    return [(letter["task"], letter["reason"], letter["partial"]) for letter in only(outputs, "dead_letter")]


@pytest.mark.parametrize(
    ("first", "second", "holder", "named"),
    [
        (OWN, SPOT, "g#1", 'the task "g#1"'),
        (SPOT, OWN, "g#1", 'the area "g"'),
        (SPOT | {"id": "g#1"}, SPOT, "g#1#1", 'the task "g#1"'),
    ],
)
def test_the_later_of_two_claims_to_an_id_is_refused_and_nothing_else_is_lost(planned, first, second, holder, named):
    planned.alert(first)
    before = planned.holding(holder)
    outputs = planned.alert(second, OTHER)
    assert refusals(outputs) == [(second["id"], "id_taken", True)]
    assert named in outputs[-1]["detail"]
    assert planned.holding(holder) == before is not None
    assert standing(outputs, "other") == ("scheduled", "insert")


@pytest.mark.parametrize("has_fleet", [True, False])
@pytest.mark.parametrize(("first", "second"), [(OWN, SPOT), (SPOT, OWN)])
def test_claims_clash_within_an_event_and_before_the_fleet_too(desk, first, second, has_fleet):
    if has_fleet:
        desk.fleet(satellite(omm=orbit()))
    assert refusals(desk.alert(first, second)) == [(second["id"], "id_taken", True)]
    assert refusals(desk.alert(second)) == [(second["id"], "id_taken", True)]


@pytest.mark.parametrize("name", ["g#2", "g#01", "g#0", "g#one"])
def test_an_id_that_no_tile_has_is_free(planned, name):
    assert refusals(planned.alert(OWN | {"id": name}, SPOT)) == refusals(planned.alert(SPOT, OWN | {"id": name})) == []
    planned.send("cancel", tasks=["g"])
    assert planned.holding(name)


def test_an_area_may_not_grow_over_a_task_and_stays_as_it_was(planned):
    planned.alert(SPOT, OWN | {"id": "g#2"})
    assert refusals(planned.alert(WIDE)) == [("g", "id_taken", True)]
    assert planned.holding("g#1")


@pytest.mark.parametrize(("first", "second"), [(OWN, SPOT), (SPOT, OWN)])
def test_a_cancel_frees_the_id(planned, first, second):
    planned.alert(first)
    planned.send("cancel", tasks=[first["id"]])
    assert decision(planned.alert(second), second["id"])["outcome"] == "scheduled"


def test_the_cancel_of_a_forgotten_area_spares_the_task_that_took_its_tiles_id(planned):
    planned.alert(SPOT)
    for day in (2, 5, 13):
        planned.horizon(day * DAY_S, (day + 1) * DAY_S, now_s=day * DAY_S)
    planned.alert(task("g#1", 40, window(13.5 * DAY_S, 13.6 * DAY_S)))
    planned.send("cancel", tasks=["g"])
    assert planned.holding("g#1")


def test_an_id_is_free_only_after_the_event_that_frees_it(planned):
    planned.alert(SPOT)
    assert refusals(planned.alert(OTHER | {"id": "g"}, OWN)) == [("g#1", "id_taken", True)]
    assert standing(planned.alert(OWN), "g#1") == ("scheduled", "insert")
