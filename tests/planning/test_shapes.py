import random

import pytest

from stream_sched.planning import Merging, Method, Observation
from tests.planning.samples import Mirror, Sensor, Task, Window, images, planned


def random_pass(rng):
    durations = [rng.randint(2, 9) for _ in range(rng.randint(2, 6))]
    starts = [rng.randrange(18) for _ in durations]
    return [
        Task(1, duration, [Window(0, start, start + duration + rng.randrange(9), rng.randint(-3, 3))])
        for start, duration in zip(starts, durations, strict=True)
    ]


def merge_all(sensor, tasks, merging):
    """The one observation of all the tasks, or None."""
    mirror = Mirror([sensor], [], merging=merging)
    methods = [mirror.add(task, up_to=Method.MERGE if row else Method.INSERT) for row, task in enumerate(tasks)]
    return None if None in methods else next(iter(mirror.observations.values()))


def test_a_compact_composite_is_the_shortest_and_least_rolled_that_brute_force_finds():
    rng, outcomes = random.Random(1), set()
    for _ in range(150):
        tasks, sensor = random_pass(rng), Sensor(fov_mdeg=rng.randint(3, 6), max_open_ms=rng.randint(9, 16))
        every = (
            Observation(0, 0, start, start + length, roll, ())
            for length in range(1, sensor.max_open_ms + 1)
            for roll in sorted(range(-3, 4), key=abs)
            for start in range(30)
        )
        best = next((one for one in every if all(images(sensor, one, task, Merging.COMPACT) for task in tasks)), None)
        merged = merge_all(sensor, tasks, Merging.COMPACT)
        assert (merged is None) == (best is None)
        outcomes.add(best and len(tasks))
        if best:
            assert (merged.end_ms - merged.start_ms, merged.roll_mdeg) == (best.end_ms - best.start_ms, best.roll_mdeg)
            assert all(images(sensor, merged, task, Merging.COMPACT) for task in tasks)
    assert outcomes == {None, 2, 3, 4, 5, 6}


def test_a_traditional_composite_spans_its_windows_and_points_midway():
    rng, sensor = random.Random(2), Sensor(fov_mdeg=4, max_open_ms=24)
    for _ in range(150):
        tasks = random_pass(rng)
        _, starts, ends, rolls, _ = zip(*(task.windows[0] for task in tasks), strict=True)
        allowed = max(ends) - min(starts) <= 24 and max(rolls) - min(rolls) <= 4
        merged = merge_all(sensor, tasks, Merging.TRADITIONAL)
        assert (merged and merged[2:5]) == (
            (min(starts), max(ends), (min(rolls) + max(rolls)) // 2) if allowed else None
        )


@pytest.mark.parametrize("merging", [Merging.COMPACT, Merging.TRADITIONAL])
def test_windows_on_either_side_of_an_outage_do_not_merge(merging):
    mirror = planned(Task(1, 5, [Window(0, 0, 5, span=0)]), merging=merging)
    assert mirror.add(Task(1, 5, [Window(0, 10, 15, span=1)])) == Method.INSERT


def test_a_composite_shrinks_and_its_last_task_is_centred():
    mirror = planned(Task(1, 5, [Window(0, 0, 6, 3)]), merging=Merging.COMPACT)
    assert mirror.add(Task(1, 5, [Window(0, 10, 16, 6)])) == Method.MERGE
    assert mirror.observations == {0: Observation(0, 0, 1, 15, 4, (0, 1))}
    mirror.plan.release(0)
    assert mirror.follow() == ([], [Observation(0, 0, 10, 15, 6, (1,))])


def test_a_leftover_task_keeps_its_roll_when_a_neighbour_leaves_no_time_to_turn():
    mirror = planned(Task(1, 5, [Window(0, 0, 5, 3)]), merging=Merging.COMPACT)
    mirror.add(Task(1, 5, [Window(0, 0, 5, 6)]))
    assert mirror.add(Task(1, 5, [Window(0, 21, 26, -10)])) == Method.INSERT
    mirror.plan.release(0)
    assert mirror.follow() == ([], [Observation(0, 0, 0, 5, 4, (1,))])
