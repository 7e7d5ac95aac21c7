import random

import numpy as np
import pytest

from stream_sched.planning import Merging, Method, Observation
from tests.planning.samples import Mirror, Sensor, Task, Window, assert_legal, planned, random_sensor, random_task


def shuffled_copy(mirror, rng):
    """The same plan built afresh with other rows and keys. Also returns the old row of each new one."""
    old_rows = rng.sample(range(len(mirror.tasks)), len(mirror.tasks))
    observations = [
        each._replace(key=1000 - each.key, tasks=tuple(map(old_rows.index, each.tasks)))
        for each in mirror.observations.values()
    ]
    tasks = [mirror.tasks[row] for row in old_rows]
    return Mirror(mirror.sensors, tasks, observations, mirror.merging, ranks=old_rows), old_rows


def contents(mirror, old_rows=range(10**6)):
    return sorted((*each[1:5], [old_rows[task] for task in each.tasks]) for each in mirror.observations.values())


def disturb(mirror, rng, now_ms):
    """One random change other than a placement."""
    row = rng.randrange(len(mirror.tasks))
    if rng.random() < 0.4:
        mirror.plan.release(row)
    elif rng.random() < 0.3:
        mirror.plan.obstacles(row)
    elif (mirror.where(row) or (0, now_ms))[1] >= now_ms:
        task = mirror.tasks[row]
        nudged = [each._replace(start_ms=each.start_ms + 2, end_ms=each.end_ms + 2) for each in task.windows]
        mirror.set_task(row, task._replace(windows=rng.choice([nudged, []]), weight=rng.randint(1, 12)))


@pytest.mark.parametrize("merging", list(Merging))
@pytest.mark.parametrize("seed", range(6))
def test_a_plan_stays_legal_and_decides_as_one_built_afresh(merging, seed):
    rng, methods = random.Random(seed), set()
    mirror = Mirror([random_sensor(rng), random_sensor(rng)], [], merging=merging)
    for now_ms in range(0, 260, 2):
        frozen = {each for each in mirror.observations.values() if each.start_ms < now_ms}
        mirror.plan.freeze(np.full(2, now_ms))
        mirror.set_task(len(mirror.tasks), random_task(rng, 2))
        if rng.random() < 0.3:
            disturb(mirror, rng, now_ms)
        mirror.follow()
        fresh, old_rows = shuffled_copy(mirror, rng)
        fresh.plan.freeze(np.full(2, now_ms))

        task, patience_ms = len(mirror.tasks) - 1, rng.choice([None, 0, 60])
        method = mirror.insist(task, patience_ms)
        assert fresh.insist(old_rows.index(task), patience_ms) == method
        assert (mirror.follow() == ([], [])) == (method is None)
        fresh.follow()
        assert contents(mirror) == contents(fresh, old_rows)
        assert frozen == {each for each in mirror.observations.values() if each.start_ms < now_ms}
        assert_legal(mirror.sensors, mirror.tasks, mirror.observations.values(), merging)
        assert all(mirror.plan.is_placed(row) == bool(mirror.where(row)) for row in range(len(mirror.tasks)))
        methods.add(method)
    assert methods >= {None, Method.INSERT, Method.DELETE}


def test_changes_that_cancel_out_are_not_reported():
    mirror = planned(Task(1, 10, [Window(0, 0, 30)]))
    assert mirror.plan.release(0)
    assert mirror.plan.put(mirror.observations[0])
    assert mirror.follow() == ([], [])


def test_new_observations_get_keys_in_order_of_satellite_and_start():
    mirror = Mirror([Sensor()] * 2, [Task(1, 5, [window]) for window in (Window(1, 0, 5), Window(0, 50, 55))])
    mirror.plan.place(0, None)
    mirror.plan.place(1, None)
    assert [(each.key, each.tasks) for each in mirror.plan.take_changes(7)[1]] == [(7, (1,)), (8, (0,))]


@pytest.mark.parametrize(
    "wrong",
    [{"start_ms": 9}, {"end_ms": 19}, {"roll_mdeg": 3}, {"satellite": 1}, {"tasks": ()}, {"tasks": (0, 0)}],
    ids=["outside-its-window", "too-short", "out-of-view", "no-window", "no-task", "a-task-twice"],
)
def test_put_refuses_an_illegal_observation_and_leaves_no_trace(wrong):
    mirror = Mirror([Sensor()] * 2, [Task(1, 10, [Window(0, 10, 40)])], merging=Merging.COMPACT)
    legal = Observation(5, 0, 10, 20, 2, (0,))
    assert not mirror.plan.put(legal._replace(**wrong))
    assert mirror.plan.put(legal)
    assert mirror.follow() == ([], [legal])


def test_refit_follows_the_windows_keeps_the_key_and_slides_neighbours():
    tasks = [Task(1, 10, [Window(0, 3, 13, 5)]), Task(1, 10, [Window(0, 3, 13, 7)]), Task(1, 5, [Window(0, 12, 60, 5)])]
    mirror = Mirror([Sensor()] * 2, tasks, [Observation(1, 0, 12, 17, 5, (2,))], Merging.COMPACT)
    assert not mirror.plan.refit(Observation(0, 1, 0, 10, 4, (0, 1)))
    assert mirror.plan.refit(Observation(0, 0, 0, 10, 4, (0, 1)))
    assert mirror.follow() == ([], [Observation(0, 0, 3, 13, 5, (0, 1)), Observation(1, 0, 15, 20, 5, (2,))])


def test_a_failed_observation_frees_its_task_but_not_its_budget():
    task = Task(1, 10, [Window(0, 0, 10), Window(0, 50, 60), Window(0, 300, 310)])
    mirror = planned(task, sensor=Sensor(max_imaging_ms=15))
    mirror.plan.freeze(np.array([20, 20]))
    mirror.plan.forget(0)
    assert mirror.plan.place(0, 0) == Method.INSERT
    assert mirror.follow() == ([], [Observation(1, 0, 300, 310, 0, (0,))])


def test_waiting_urgent_tasks_are_found_once_there_is_room():
    window = [Window(0, 0, 10)]
    mirror = planned(Task(9, 10, window))
    mirror.add(Task(1, 10, window, urgent=True))
    mirror.add(Task(1, 10, window))
    assert mirror.plan.waiting_with_room([0, 1]) == []
    mirror.plan.release(0)
    assert (mirror.plan.waiting_with_room([0]), mirror.plan.waiting_with_room([1])) == ([1], [])


def test_a_satellite_that_can_never_be_commanded_takes_nothing():
    mirror = planned(Task(1, 10, [Window(0, 0, 30)]))
    mirror.plan.freeze(np.array([2**62, 0]))
    assert mirror.add(Task(9, 10, [Window(0, 100, 130), Window(1, 900, 930)]), 0) == Method.INSERT
    assert mirror.where(-1) == (1, 900)


def test_an_unknown_task_is_an_error_and_not_a_stray_read():
    with pytest.raises(IndexError, match="no task 1"):
        planned(Task(1, 10, [Window(0, 0, 30)])).plan.place(1, None)
