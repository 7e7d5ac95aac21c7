"""A compiled decoder from an order of tasks to a legal plan: each takes its first window with room, at the earliest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from stream_sched.planning import Problem, Sensors

F = TypeVar("F", bound=Callable[..., Any])
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_NO_ROOM = 2**62
_TYPICAL_SLEW_MS = 15_000


def compiled(function: F) -> F:
    return cast(F, njit(cache=True)(function))


def inner(function: F) -> F:
    """Compiled with no counting of references to arrays, which would take most of the time."""
    return cast(F, njit(cache=True, _nrt=False)(function))


class Model(NamedTuple):
    """Tasks that have a window are the jobs. But for `sensors` and `first_window`, a row a window."""

    sensors: Sensors
    first_window: Ints  # of each job, and one past the last
    task: Ints
    satellite: Ints
    earliest_ms: Ints  # start
    latest_ms: Ints
    duration_ms: Ints
    roll_mdeg: Ints
    weight: Floats


class Plan(NamedTuple):
    window: Ints
    start_ms: Ints


class _Timelines(NamedTuple):
    """A row a satellite, in time order."""

    length: Ints
    window: Ints
    start_ms: Ints
    end_ms: Ints


def model_of(problem: Problem, weight_ticks: int) -> Model:
    tasks = problem.tasks
    order = np.lexsort((np.abs(problem.windows.roll_mdeg), problem.windows.task))  # small rolls leave shorter slews
    task, satellite, start_ms, end_ms, roll_mdeg, _ = (column[order] for column in problem.windows)
    duration_ms, weight = tasks.duration_ms[task], tasks.weight[task] / weight_ticks
    earliest_ms = np.maximum(start_ms, problem.commandable_ms[satellite])
    return _usable(problem.sensors, task, satellite, earliest_ms, end_ms - duration_ms, duration_ms, roll_mdeg, weight)


def narrowed(model: Model, from_ms: Ints, to_ms: Ints) -> Model:
    """With each window's starts kept within limits."""
    starts_ms = np.maximum(model.earliest_ms, from_ms), np.minimum(model.latest_ms, to_ms)
    return _usable(
        model.sensors, model.task, model.satellite, *starts_ms, model.duration_ms, model.roll_mdeg, model.weight
    )


def _usable(sensors: Sensors, *columns: NDArray[Any]) -> Model:
    """From a model's columns, less the windows that have no start."""
    _, _, earliest_ms, latest_ms, *_ = columns
    task, *others = (column[earliest_ms <= latest_ms] for column in columns)
    return Model(sensors, np.append(np.unique(task, return_index=True)[1], len(task)), task, *others)


def passes_of(model: Model) -> Iterator[Ints]:
    """The windows in runs, by start, that are too far apart for the slews of one to affect another."""
    sensors = model.sensors
    for satellite in np.unique(model.satellite):
        own = np.flatnonzero(model.satellite == satellite)
        own = own[np.argsort(model.earliest_ms[own], kind="stable")]
        pause_ms = np.ptp(model.roll_mdeg[own]) / sensors.slew_rate_deg_s[satellite] + sensors.settle_ms[satellite]
        free_ms = np.maximum.accumulate((model.latest_ms + model.duration_ms)[own]) + pause_ms
        yield from np.split(own, 1 + np.flatnonzero(model.earliest_ms[own][1:] > free_ms[:-1]))


def greedy(model: Model) -> Plan:
    """One pass, by weight over the time taken."""
    first = model.first_window[:-1]
    return decode(
        model, np.argsort(-model.weight[first] / (model.duration_ms[first] + _TYPICAL_SLEW_MS), kind="stable")
    )


def decode(model: Model, jobs: Ints) -> Plan:
    timelines = _fill(model, jobs)
    used = np.arange(timelines.window.shape[1]) < timelines.length[:, None]
    return Plan(timelines.window[used], timelines.start_ms[used])


@compiled
def objectives(model: Model, jobs: Ints, with_robustness: bool) -> tuple[float, float, float]:
    """Revenue; the weight of planned tasks that another window has room for; imaging seconds."""
    timelines = _fill(model, jobs)
    revenue = robustness = imaging_s = 0.0
    for satellite, length in enumerate(timelines.length):
        for window in timelines.window[satellite, :length]:
            revenue += model.weight[window]
            imaging_s += model.duration_ms[window] / 1000
            if with_robustness and _can_move(model, timelines, window):
                robustness += model.weight[window]
    return revenue, robustness, imaging_s


@compiled
def _fill(model: Model, jobs: Ints) -> _Timelines:
    satellites = len(model.sensors.settle_ms)
    rows = np.empty((3, satellites, len(jobs) + 1), np.int64)
    timelines = _Timelines(np.zeros(satellites, np.int64), rows[0], rows[1], rows[2])
    _insert_all(model, timelines, jobs)
    return timelines


@inner
def _insert_all(model: Model, timelines: _Timelines, jobs: Ints) -> None:
    for job in jobs:
        for window in range(model.first_window[job], model.first_window[job + 1]):
            slot, start_ms = _find_room(model, timelines, window)
            if start_ms != _NO_ROOM:
                satellite = model.satellite[window]
                length = timelines.length[satellite]
                _insert(timelines.window[satellite], length, slot, window)
                _insert(timelines.start_ms[satellite], length, slot, start_ms)
                _insert(timelines.end_ms[satellite], length, slot, start_ms + model.duration_ms[window])
                timelines.length[satellite] += 1
                break


@inner
def _insert(row: Ints, length: int, slot: int, value: int) -> None:
    for later in range(length, slot, -1):
        row[later] = row[later - 1]
    row[slot] = value


@inner
def _can_move(model: Model, timelines: _Timelines, window: int) -> bool:
    job = np.searchsorted(model.first_window, window, "right") - 1
    for other in range(model.first_window[job], model.first_window[job + 1]):
        if other != window and _find_room(model, timelines, other)[1] != _NO_ROOM:
            return True
    return False


@inner
def _find_room(model: Model, timelines: _Timelines, window: int) -> tuple[int, int]:
    """The slot and the earliest start at which the window's task fits."""
    satellite, duration_ms, sensors = model.satellite[window], model.duration_ms[window], model.sensors
    length = timelines.length[satellite]
    starts_ms, ends_ms = timelines.start_ms[satellite, :length], timelines.end_ms[satellite, :length]
    budget = sensors.orbit_period_ms[satellite], sensors.max_imaging_ms[satellite]
    slot = int(np.searchsorted(starts_ms, model.earliest_ms[window]))
    while slot <= length and (slot == 0 or ends_ms[slot - 1] <= model.latest_ms[window]):
        from_ms, to_ms = model.earliest_ms[window], model.latest_ms[window]
        if slot > 0:
            from_ms = max(from_ms, ends_ms[slot - 1] + _turn_ms(model, timelines.window[satellite, slot - 1], window))
        if slot < length:
            to_ms = min(
                to_ms, starts_ms[slot] - _turn_ms(model, window, timelines.window[satellite, slot]) - duration_ms
            )
        while from_ms <= to_ms:
            wait_ms = _budget_wait_ms(starts_ms, ends_ms, slot, (from_ms, duration_ms), budget)
            if wait_ms == 0:
                return slot, from_ms
            from_ms += wait_ms
        slot += 1
    return slot, _NO_ROOM


@inner
def _turn_ms(model: Model, window: int, next_window: int) -> int:
    satellite = model.satellite[window]
    slew_ms = abs(model.roll_mdeg[window] - model.roll_mdeg[next_window]) / model.sensors.slew_rate_deg_s[satellite]
    return int(math.ceil(slew_ms) + model.sensors.settle_ms[satellite])


@inner
def _budget_wait_ms(starts_ms: Ints, ends_ms: Ints, slot: int, shot: tuple[int, int], budget: tuple[int, int]) -> int:
    """How much later a shot must start to get out of the first period it would overfill; 0 if there is none.

    The fullest period can be taken to begin with an observation: one before the shot, or the shot itself.
    """
    (start_ms, duration_ms), (period_ms, max_imaging_ms) = shot, budget
    beyond = oldest = int(np.searchsorted(starts_ms, start_ms - period_ms))
    whole_ms = 0  # of the observations that start in the period
    for first in range(oldest, slot + 1):
        close_ms = (starts_ms[first] if first < slot else start_ms) + period_ms
        while beyond < len(starts_ms) and starts_ms[beyond] < close_ms:
            whole_ms += ends_ms[beyond] - starts_ms[beyond]
            beyond += 1
        room_ms = max_imaging_ms - whole_ms + (max(0, ends_ms[beyond - 1] - close_ms) if beyond > first else 0)
        if min(duration_ms, close_ms - start_ms) > room_ms:
            return int(close_ms - room_ms - start_ms)
        if first < slot:
            whole_ms -= ends_ms[first] - starts_ms[first]
    return 0
