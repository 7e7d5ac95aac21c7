import random

import numpy as np
import pytest

from stream_sched.planning import Merging, Method, Observation
from tests.planning.samples import Mirror, Sensor, Task, Window, planned, random_sensor, random_task, rigid

TIGHT = Sensor(orbit_period_ms=200, max_imaging_ms=20)


def test_tasks_are_ordered_by_weight_for_each_window_left():
    two = [Window(0, 0, 20), Window(0, 100, 120)]
    mirror = Mirror([Sensor()], [Task(9, 5, []), Task(10, 5, two), Task(6, 5, two[1:]), Task(6, 5, two[1:])])
    assert mirror.plan.by_need([3, 2, 1, 0]) == [2, 3, 1, 0]
    mirror.plan.freeze(np.array([50]))
    assert mirror.plan.by_need([3, 2, 1, 0]) == [1, 2, 3, 0]


@pytest.mark.parametrize(
    ("rival_ms", "rolls", "expected_ms"),
    [(0, (0, 5), 100), (100, (5, 0), 0), (300, (5, -2), 100), (300, (2, -2), 0)],
    ids=["contention", "contention-before-roll", "roll", "start"],
)
def test_windows_are_ordered_by_contention_then_roll_then_start(rival_ms, rolls, expected_ms):
    mirror = Mirror([Sensor()], [Task(1, 5, [Window(0, rival_ms, rival_ms + 20)])])
    mirror.add(Task(9, 5, [Window(0, 0, 20, rolls[0]), Window(0, 100, 120, rolls[1])]))
    assert mirror.where(-1) == (0, expected_ms)


@pytest.mark.parametrize(
    ("merging", "other_windows", "spare", "method"),
    [
        (Merging.COMPACT, [Window(1, 0, 10)], [Window(1, 50, 60)], Method.MERGE),
        (Merging.NONE, [Window(1, 0, 10)], [Window(1, 50, 60)], Method.INSERT),
        (Merging.NONE, [], [Window(1, 50, 60)], Method.REARRANGE),
        (Merging.NONE, [], [], Method.DELETE),
    ],
)
def test_the_gentlest_method_that_works_is_used(merging, other_windows, spare, method):
    mirror = planned(rigid(1, 0, *spare), merging=merging)
    if method:
        assert mirror.add(rigid(9, 0, *other_windows), up_to=Method(method - 1)) is None
    assert mirror.add(rigid(9, 0, *other_windows)) == method
    assert mirror.plan.is_placed(0) == (method != Method.DELETE)


@pytest.mark.parametrize(("weight", "method"), [(7, None), (8, Method.DELETE)])
def test_tasks_are_deleted_only_if_they_weigh_less_in_total(weight, method):
    assert planned(rigid(3, 0), rigid(4, 12)).add(rigid(weight, 6)) == method


@pytest.mark.parametrize(("patience_ms", "start_ms"), [(499, 0), (500, 500), (None, 500)])
def test_patience_bounds_how_long_an_emergency_waits_to_spare_the_plan(patience_ms, start_ms):
    mirror = planned(rigid(1, 0))
    mirror.add(rigid(9, 0, Window(0, 500, 510)), patience_ms)
    assert mirror.where(-1) == (0, start_ms)


def test_nothing_slides_unless_it_must():
    mirror = planned(Task(1, 10, [Window(0, 0, 60)]))
    mirror.add(Task(9, 10, [Window(0, 0, 22)]))
    assert (mirror.where(0), mirror.where(1)) == ((0, 0), (0, 12))


@pytest.mark.parametrize(("members", "method"), [(6, Method.MERGE), (7, Method.INSERT)])
def test_a_merge_that_slides_many_tasks_yields_to_an_insertion(members, method):
    composite = Observation(0, 0, 0, 10, 0, tuple(range(members)))
    mirror = Mirror([Sensor()] * 2, [Task(1, 10, [Window(0, 0, 60)])] * members, [composite], Merging.COMPACT)
    assert mirror.add(rigid(9, 40, Window(1, 0, 10))) == method


@pytest.mark.parametrize(("elsewhere", "method"), [([Window(1, 500, 510)], Method.REARRANGE), ([], Method.INSERT)])
def test_an_insertion_that_slides_many_tasks_yields_to_a_move_but_not_to_a_drop(elsewhere, method):
    tasks = [*[Task(1, 10, [Window(0, 0, 60)])] * 7, Task(1, 10, [Window(1, 0, 10), *elsewhere])]
    placed = [Observation(0, 0, 0, 10, 0, tuple(range(7))), Observation(1, 1, 0, 10, 0, (7,))]
    mirror = Mirror([Sensor()] * 2, tasks, placed, Merging.COMPACT)
    assert mirror.add(rigid(9, 0, Window(1, 0, 10, 9), roll_mdeg=9)) == method


def test_a_slid_observation_keeps_its_key():
    mirror = planned(Task(1, 10, [Window(0, 0, 60)]))
    assert mirror.add(rigid(9, 0)) == Method.INSERT
    assert mirror.observations[0] == Observation(0, 0, 12, 22, 0, (0,))


def test_the_budget_is_freed_by_a_task_that_can_move_before_any_is_dropped():
    mirror = planned(rigid(1, 0), rigid(5, 50, Window(1, 0, 10)), sensor=TIGHT)
    assert mirror.add(rigid(9, 100)) == Method.REARRANGE
    assert mirror.where(1) == (1, 0)


def test_the_budget_is_freed_by_dropping_the_lightest_task_in_the_period():
    mirror = planned(rigid(2, 0), rigid(5, 50), rigid(1, 900), sensor=TIGHT)
    assert mirror.add(rigid(9, 100)) == Method.DELETE
    assert [mirror.plan.is_placed(task) for task in range(3)] == [False, True, True]


@pytest.mark.parametrize(("weight", "dropped"), [(9, 1), (4, 0)])
def test_an_urgent_task_is_dropped_only_if_no_common_one_will_do(weight, dropped):
    mirror = planned(rigid(2, 0, urgent=True), rigid(5, 50), sensor=TIGHT)
    assert mirror.add(rigid(weight, 100)) == Method.DELETE
    assert [task for task in range(2) if not mirror.plan.is_placed(task)] == [dropped]


@pytest.mark.parametrize(("later_ms", "method"), [(100, Method.REARRANGE), (101, None)])
def test_an_urgent_task_is_not_moved_beyond_patience(later_ms, method):
    mirror = planned(rigid(9, 0, Window(1, later_ms, later_ms + 10), urgent=True))
    assert mirror.add(rigid(5, 0), 100) == method


def test_a_composite_loses_only_the_members_in_the_way():
    mirror = planned(rigid(50, 0), merging=Merging.COMPACT)
    assert mirror.add(rigid(1, 20)) == Method.MERGE
    assert mirror.add(rigid(5, 25, roll_mdeg=9)) == Method.DELETE
    assert mirror.observations[0] == Observation(0, 0, 0, 10, 0, (0,))


def test_frozen_observations_are_never_touched():
    mirror = planned(Task(1, 10, [Window(0, 0, 60), Window(1, 50, 60)]), merging=Merging.COMPACT)
    mirror.plan.freeze(np.array([1, 1]))
    assert mirror.add(rigid(99, 1)) is None
    assert not mirror.plan.release(0)
    assert mirror.plan.obstacles(1)[0].frozen


def test_obstacles_tell_neighbours_from_budget():
    mirror = planned(rigid(3, 0), rigid(4, 100), sensor=TIGHT)
    mirror.set_task(2, Task(1, 15, [Window(0, 100, 115), Window(1, 0, 15)]))
    assert [obstacle[4:] for obstacle in mirror.plan.obstacles(2)] == [(False, (1,), (0,)), (False, (), ())]


@pytest.mark.parametrize("merging", list(Merging))
def test_a_task_that_gets_in_would_also_get_in_if_it_were_heavier(merging):
    rng, thresholds = random.Random(5), set()
    for _ in range(12):
        sensors = [random_sensor(rng)]
        full = Mirror(sensors, [], merging=merging)
        for _ in range(40):
            full.add(random_task(rng, 1, 200))
        task = random_task(rng, 1, 200)
        copies = (Mirror(sensors, full.tasks, full.observations.values(), merging) for _ in range(25))
        placed = [copy.add(task._replace(weight=weight), 30) is not None for weight, copy in enumerate(copies)]
        assert placed == sorted(placed)
        thresholds.add(placed.count(False))
    assert len(thresholds) > 3


@pytest.mark.parametrize(
    ("weight", "later", "start_ms"), [(2, [Window(0, 500, 510, 9)], 500), (2, [], 0), (99, [Window(0, 500, 510, 9)], 0)]
)
def test_a_large_composite_is_moved_only_for_a_heavy_task_or_one_with_no_other_chance(weight, later, start_ms):
    members = [rigid(1, 0, Window(1, 0, 10))] * 20
    mirror = Mirror([Sensor()] * 2, members, [Observation(0, 0, 0, 10, 0, tuple(range(20)))], Merging.COMPACT)
    assert mirror.add(rigid(weight, 0, *later, roll_mdeg=9), 0) is not None
    assert mirror.where(-1) == (0, start_ms)
    assert all(map(mirror.plan.is_placed, range(20)))
