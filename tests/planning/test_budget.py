"""The test of what fits, against trying every start."""

import math
import random

import numpy as np

from stream_sched.planning import Merging, Method, Observation
from tests.planning.samples import Mirror, Sensor, Task, Window, planned, random_sensor, random_task, timeline_holds


def crowded(rng, sensor):
    mirror = Mirror([sensor], [])
    for _ in range(25):
        mirror.add(random_task(rng, 1), up_to=Method.INSERT)
    return mirror


def newcomer(rng):
    start_ms, duration_ms = rng.randrange(500), rng.randint(1, 14)
    return Task(1, duration_ms, [Window(0, start_ms, start_ms + duration_ms + rng.randrange(40), rng.randint(-7, 7))])


def test_a_task_goes_in_at_the_first_legal_start_whenever_nothing_need_slide():
    rng, outcomes = random.Random(3), set()
    for _ in range(40):
        sensor = random_sensor(rng)._replace(orbit_period_ms=rng.choice([1, 9, 60, 150]))
        sensor = sensor._replace(max_imaging_ms=rng.choice([8, 20, 35]))
        others = [each._replace(tasks=()) for each in crowded(rng, sensor).observations.values()]
        for _ in range(8):
            task = newcomer(rng)
            (_, opens_ms, ends_ms, roll, _), length = task.windows[0], task.duration_ms
            tried = [Observation(99, 0, at, at + length, roll, (0,)) for at in range(opens_ms, ends_ms - length + 1)]
            legal = [one for one in tried if timeline_holds(sensor, [*others, one])]
            mirror = Mirror([sensor], [], others)
            mirror.add(task)
            assert mirror.where(0) == (legal[0][1:3] if legal else None)
            probe = rng.choice(tried)
            assert Mirror([sensor], [task], others).plan.put(probe) == (probe in legal)
            outcomes.add(bool(legal) and 1 + (legal[0] != tried[0]))
    assert outcomes == {False, 1, 2}


def can_be_ordered(sensor, sequence):
    """Whether (window, duration) pairs can be imaged in this order, each as early as possible."""
    ready_ms, roll = -1000, 0
    for window, duration_ms in sequence:
        slew_ms = math.ceil(abs(window.roll_mdeg - roll) / sensor.slew_rate_deg_s) + sensor.settle_ms
        ready_ms, roll = max(window.start_ms, ready_ms + slew_ms) + duration_ms, window.roll_mdeg
        if ready_ms > window.end_ms:
            return False
    return True


def test_sliding_finds_room_exactly_when_some_timing_of_the_sequence_has_it():
    rng, slid = random.Random(4), 0
    for _ in range(25):
        sensor = random_sensor(rng)._replace(max_imaging_ms=150)
        mirror = Mirror([sensor], [])
        for _ in range(45):
            ordered = (mirror.tasks[each.tasks[0]] for each in sorted(mirror.observations.values(), key=lambda o: o[2]))
            sequence, task = [(each.windows[0], each.duration_ms) for each in ordered], newcomer(rng)
            own = [(task.windows[0], task.duration_ms)]
            possible = any(
                can_be_ordered(sensor, sequence[:at] + own + sequence[at:]) for at in range(len(sequence) + 1)
            )
            before = set(mirror.observations.values())
            assert (mirror.add(task, up_to=Method.INSERT) is not None) == possible
            assert timeline_holds(sensor, mirror.observations.values())
            slid += len(before - set(mirror.observations.values()))
    assert slid > 50


def test_flown_observations_use_up_the_budget():
    mirror = planned(Task(1, 20, [Window(0, 0, 20)]), sensor=Sensor(orbit_period_ms=100, max_imaging_ms=25))
    mirror.plan.freeze(np.array([50, 50]))
    assert mirror.add(Task(99, 10, [Window(0, 60, 104)])) is None
    assert mirror.add(Task(99, 10, [Window(0, 60, 200)])) == Method.INSERT
    assert mirror.where(-1) == (0, 95)


def test_frozen_observations_that_break_the_rules_block_only_their_own_period():
    broken = [Observation(0, 0, 0, 20, 0, ()), Observation(1, 0, 20, 40, 9, ())]
    mirror = Mirror([Sensor(orbit_period_ms=100, max_imaging_ms=25)], [], broken, Merging.COMPACT)
    assert mirror.add(Task(1, 10, [Window(0, 45, 300)])) == Method.INSERT
    assert mirror.where(0) == (0, 115)
