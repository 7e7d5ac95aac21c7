import random

import pytest

from stream_sched.planning import Merging, Method, Observation, rescue
from stream_sched.planning.repair import MOVES_PER_DROP
from stream_sched.planning.rescue import MOST_EXTRA_WORK
from tests.planning.samples import (
    Mirror,
    Sensor,
    Task,
    Window,
    assert_legal,
    planned,
    random_sensor,
    random_task,
    rigid,
)


def rescued(mirror, task, patience_ms=None):
    """The method, for a task that CTM-DAHA alone refuses."""
    assert mirror.add(task, patience_ms) is None
    method = mirror.plan.rescue(len(mirror.tasks) - 1, patience_ms)
    assert (mirror.follow() == ([], [])) == (method is None)
    return method


def crowded(rng, merging):
    mirror = Mirror([random_sensor(rng), random_sensor(rng)], [], merging=merging)
    for _ in range(70):
        mirror.add(random_task(rng, 2, 300))
    return mirror


@pytest.mark.parametrize(("weight", "method"), [(3, None), (4, Method.DELETE)])
def test_a_heavy_task_moves_aside_at_the_cost_of_one_lighter_than_the_emergency(weight, method):
    mirror = planned(rigid(20, 0, Window(0, 500, 510)), rigid(3, 500))
    assert rescued(mirror, rigid(weight, 0)) == method
    assert [mirror.where(row) for row in range(3)] == ([(0, 500), None, (0, 0)] if method else [(0, 0), (0, 500), None])


def test_a_chain_of_moves_drops_nothing():
    chain = [rigid(20, start_ms, Window(0, start_ms + 300, start_ms + 310)) for start_ms in (0, 300, 600, 900)]
    mirror = planned(*chain)
    assert rescued(mirror, rigid(1, 0)) == Method.REARRANGE
    assert [mirror.where(row) for row in range(5)] == [(0, 300), (0, 600), (0, 900), (0, 1200), (0, 0)]


def test_no_emergency_is_dropped_for_another():
    mirror = planned(rigid(20, 0, Window(0, 500, 510)), rigid(1, 500, urgent=True))
    assert rescued(mirror, rigid(9, 0)) is None


@pytest.mark.parametrize(("patience_ms", "method"), [(499, None), (500, Method.DELETE)])
def test_no_emergency_is_moved_beyond_patience(patience_ms, method):
    mirror = planned(rigid(20, 0, Window(0, 500, 510), urgent=True), rigid(1, 500))
    assert rescued(mirror, rigid(9, 0), patience_ms) == method


def test_a_rescue_ends_though_a_merge_puts_a_task_in_two_of_its_windows_at_once():
    overlapping = rigid(5, 0, Window(0, 0, 10, 0), roll_mdeg=3)
    mirror = planned(overlapping, rigid(20, 500, Window(0, 0, 10, 2)), merging=Merging.COMPACT)
    mirror.set_task(2, rigid(1, 500, roll_mdeg=20))
    assert mirror.plan.rescue(2, None) == Method.REARRANGE
    mirror.follow()
    assert [mirror.where(row) for row in range(3)] == [(0, 0), (0, 0), (0, 500)]


def test_the_work_spent_on_a_huge_composite_is_bounded():
    composite = Observation(0, 0, 0, 10, 0, tuple(range(800)))
    mirror = Mirror([Sensor()], [rigid(10, 0)] * 800, [composite], Merging.COMPACT)
    assert rescued(mirror, rigid(7999, 0, roll_mdeg=20)) is None
    assert mirror.plan._plan.extra_work < 2 * MOST_EXTRA_WORK


def test_a_task_with_no_window_is_refused_and_a_placed_one_is_an_error():
    mirror = planned(rigid(1, 0))
    assert rescued(mirror, Task(9, 10, [])) is None
    with pytest.raises(ValueError, match="already placed"):
        mirror.plan.rescue(0, None)


@pytest.mark.parametrize("merging", list(Merging))
def test_what_is_dropped_is_common_and_weighs_less_than_the_emergency(merging):
    rng, rescues = random.Random(3), 0
    for _ in range(6):
        mirror = crowded(rng, merging)
        for _ in range(25):
            task = random_task(rng, 2, 300)
            if mirror.add(task) is not None:
                continue
            before = [row for row in range(len(mirror.tasks)) if mirror.where(row)]
            method = mirror.plan.rescue(len(mirror.tasks) - 1, None)
            mirror.follow()
            dropped = [mirror.tasks[row] for row in before if not mirror.where(row)]
            assert sum(each.weight for each in dropped) < task.weight
            assert not any(each.urgent for each in dropped)
            assert (bool(dropped), bool(mirror.where(-1))) == (method == Method.DELETE, method is not None)
            assert_legal(mirror.sensors, mirror.tasks, mirror.observations.values(), merging)
            rescues += method is not None
    assert rescues >= 3


@pytest.mark.parametrize("merging", list(Merging))
def test_a_task_that_is_rescued_would_be_if_it_were_heavier(merging):
    rng, thresholds = random.Random(5), set()
    for _ in range(25):
        full, task, placed = crowded(rng, merging), random_task(rng, 2, 300), []
        for weight in range(1, 20):
            copy = Mirror(
                full.sensors, [*full.tasks, task._replace(weight=weight)], full.observations.values(), merging
            )
            placed.append(copy.plan.rescue(len(full.tasks), 30) is not None)
        assert placed == sorted(placed)
        thresholds.add(placed.count(False))
    assert len(thresholds) > 3


def test_further_seeds_find_gentler_rescues(monkeypatch):
    monkeypatch.setattr(rescue, "GENTLE", 0)
    rng, harms = random.Random(7), {1: [], 8: []}
    for _ in range(40):
        full, task = crowded(rng, Merging.COMPACT), random_task(rng, 2, 300)._replace(weight=40)
        for seeds, found in harms.items():
            monkeypatch.setattr(rescue, "SEEDS", seeds)
            copy = Mirror(full.sensors, [*full.tasks, task], full.observations.values(), full.merging)
            copy.plan.rescue(len(full.tasks), None)
            copy.follow()
            assert_legal(copy.sensors, copy.tasks, copy.observations.values(), copy.merging)
            assert all(copy.plan.is_placed(row) == bool(copy.where(row)) for row in range(len(copy.tasks)))
            changed = [copy.where(row) for row in range(len(full.tasks)) if copy.where(row) != full.where(row)]
            found.append(sum(1 if now else MOVES_PER_DROP for now in changed))
    assert all(gentler <= first for first, gentler in zip(*harms.values(), strict=True))
    assert sum(harms[8]) < sum(harms[1])
