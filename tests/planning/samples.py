"""Small problems, and the rules of a legal schedule checked the slow and obvious way."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stream_sched.planning import LivePlan, Merging, Observation, Problem, Sensors, Tasks, Windows


class Sensor(NamedTuple):
    fov_mdeg: int = 4
    slew_rate_deg_s: float = 1.0
    settle_ms: int = 2
    max_open_ms: int = 30
    orbit_period_ms: int = 200
    max_imaging_ms: int = 200


class Window(NamedTuple):
    satellite: int
    start_ms: int
    end_ms: int
    roll_mdeg: int = 0
    span: int = 0


class Task(NamedTuple):
    weight: int
    duration_ms: int
    windows: list
    urgent: bool = False


def window_arrays(tasks):
    listed = [(row, *window) for row, task in enumerate(tasks) for window in sorted(task.windows)]
    return Windows(*np.array(listed, np.int64).reshape(-1, 6).T.copy())


def arrays(sensors, tasks, ranks=None):
    weight, duration_ms, urgent = (np.array([task[field] for task in tasks], np.int64) for field in (0, 1, 3))
    rank = np.arange(len(tasks)) if ranks is None else np.array(ranks, np.int64)
    columns = Sensors(*map(np.array, zip(*sensors, strict=True)))
    return columns, Tasks(weight, duration_ms, urgent.astype(bool), rank), window_arrays(tasks)


def problem(sensors, tasks, merging=Merging.NONE, fixed=(), warm_start=(), commandable_ms=0):
    return Problem(*arrays(sensors, tasks), fixed, warm_start, np.full(len(sensors), commandable_ms), merging)


def random_sensor(rng):
    budget_ms = rng.choice([25, 45, 200])
    return Sensor(rng.choice([3, 4, 8]), rng.choice([0.7, 1.0, 3.0]), rng.randint(0, 4), 30, 150, budget_ms)


def random_task(rng, satellites, span_ms=500):
    duration_ms, windows = rng.randint(3, 14), []
    for _ in range(rng.randint(0, 4)):
        start_ms = rng.randrange(span_ms)
        end_ms = start_ms + duration_ms + rng.randrange(35)
        windows.append(Window(rng.randrange(satellites), start_ms, end_ms, rng.randint(-7, 7)))
    return Task(rng.randint(1, 12), duration_ms, windows, rng.random() < 0.25)


def images(sensor, observation, task, merging):
    off_centre_mdeg = 0 if merging == Merging.NONE else sensor.fov_mdeg / 2
    return any(
        window.satellite == observation.satellite
        and min(window.end_ms, observation.end_ms) - max(window.start_ms, observation.start_ms) >= task.duration_ms
        and abs(window.roll_mdeg - observation.roll_mdeg) <= off_centre_mdeg
        for window in task.windows
    )


def timeline_holds(sensor, observations):
    """Rules 3 and 4 on one satellite, the budget millisecond by millisecond."""
    ordered = sorted(observations, key=lambda observation: observation.start_ms)
    for before, after in pairwise(ordered):
        slew_ms = math.ceil(abs(after.roll_mdeg - before.roll_mdeg) / sensor.slew_rate_deg_s) + sensor.settle_ms
        if after.start_ms - before.end_ms < slew_ms:
            return False
    busy = np.zeros(max((observation.end_ms for observation in ordered), default=0) + sensor.orbit_period_ms + 1, int)
    for observation in ordered:
        busy[observation.start_ms + 1 : observation.end_ms + 1] = 1
    total = busy.cumsum()
    return (total[sensor.orbit_period_ms :] - total[: -sensor.orbit_period_ms]).max() <= sensor.max_imaging_ms


def assert_legal(sensors, tasks, observations, merging):
    held = [task for observation in observations for task in observation.tasks]
    assert len(held) == len(set(held))
    for observation in observations:
        sensor = sensors[observation.satellite]
        assert 0 < observation.end_ms - observation.start_ms <= sensor.max_open_ms
        assert len(observation.tasks) <= 1 or merging != Merging.NONE
        assert all(images(sensor, observation, tasks[task], merging) for task in observation.tasks)
    for satellite, sensor in enumerate(sensors):
        assert timeline_holds(sensor, [each for each in observations if each.satellite == satellite])


class Mirror:
    """A live plan, and its observations as someone who only follows `take_changes` knows them."""

    def __init__(self, sensors, tasks, placed=(), merging=Merging.NONE, ranks=None):
        self.sensors, self.tasks, self.merging = sensors, list(tasks), merging
        self.observations = {observation.key: observation for observation in placed}
        self.plan = LivePlan(*arrays(sensors, tasks, ranks), list(placed), merging)
        self.next_key = 1 + max(self.observations, default=-1)

    def follow(self):
        gone, altered = self.plan.take_changes(self.next_key)
        for key in gone:
            del self.observations[key]
        self.observations |= {observation.key: observation for observation in altered}
        self.next_key += len(altered)
        return gone, altered

    def set_task(self, row, task):
        self.tasks[row : row + 1] = [task]
        self.plan.set_task(row, task.weight, task.duration_ms, task.urgent, row, window_arrays([task]))

    def add(self, task, patience_ms=None, **options):
        """Place a new task, which becomes the last row."""
        self.set_task(len(self.tasks), task)
        method = self.plan.place(len(self.tasks) - 1, patience_ms, **options)
        self.follow()
        return method

    def insist(self, row, patience_ms=None):
        """Place a task as the engine does an emergency."""
        method = self.plan.place(row, patience_ms)
        return self.plan.rescue(row, patience_ms) if method is None else method

    def where(self, task):
        """(satellite, start) of a task's observation, or None."""
        found = (each[1:3] for each in self.observations.values() if task % len(self.tasks) in each.tasks)
        return next(found, None)


def rigid(weight, start_ms, *others, urgent=False, roll_mdeg=0):
    """A task that exactly fills its first window, on satellite 0."""
    return Task(weight, 10, [Window(0, start_ms, start_ms + 10, roll_mdeg), *others], urgent)


def at_first_windows(tasks):
    """Each task alone at the start of its first window."""
    return [
        Observation(
            row, window.satellite, window.start_ms, window.start_ms + task.duration_ms, window.roll_mdeg, (row,)
        )
        for row, task in enumerate(tasks)
        for window in task.windows[:1]
    ]


def planned(*tasks, sensor=Sensor(), merging=Merging.NONE):  # noqa: B008
    """Two like satellites, with each task at the start of its first window."""
    return Mirror([sensor, sensor], tasks, at_first_windows(tasks), merging)
