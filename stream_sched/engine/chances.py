"""From tasks to the windows that planning sees; and, for each pass that is no window, why not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from stream_sched.engine.constellation import Constellation, Ints, Span
from stream_sched.engine.state import OutageRow, TaskRow
from stream_sched.model.times import NEVER_MS
from stream_sched.planning import Tasks, Windows

WEIGHT_TICKS = 10_000  # planning counts weight in whole ticks, so that its sums are exact


class Bar(IntEnum):
    """What rules a pass out. They are tested in this order, so the highest came nearest to being a window."""

    TOO_LONG = 1
    ROLL = 2
    TOO_SHORT = 3
    DARKNESS = 4
    NOT_BEFORE = 5
    DEADLINE = 6
    OUTAGE = 7
    UPLINK = 8
    NONE = 9


class Chances:
    """Passes of the satellites that have the sensor asked for, one to a column, each with what bars it."""

    def __init__(self, table: Ints) -> None:
        self.table = table
        self.task, self.satellite, self.start_ms, self.end_ms, self.roll_mdeg, self.span, self.bar = table

    def windows(self) -> Windows:
        return Windows(*self.table[:6].compress(self.bar == _NONE, axis=1))

    def rule_out(self, mask: NDArray[np.bool_], bar: Bar) -> None:
        self.bar[mask & (self.bar == _NONE)] = bar.value

    def rule_out_frozen(self, commandable_ms: Ints, duration_ms: int) -> None:
        self.rule_out(self.end_ms - duration_ms < commandable_ms[self.satellite], Bar.UPLINK)


_NONE = Bar.NONE.value


def weight_ticks(task: TaskRow) -> int:
    return max(1, round(task.weight * WEIGHT_TICKS))


def task_arrays(tasks: Sequence[TaskRow]) -> Tasks:
    return Tasks(
        weight=np.fromiter(map(weight_ticks, tasks), np.int64),
        duration_ms=np.fromiter((task.duration_ms for task in tasks), np.int64),
        urgent=np.fromiter((task.urgent for task in tasks), np.bool_),
        rank=np.fromiter((task.rank for task in tasks), np.int64),
    )


def find_chances(
    constellation: Constellation,
    tasks: Sequence[TaskRow],
    spans: Iterable[Span],
    outages: Iterable[OutageRow],
    within: Span = (-NEVER_MS // 2, NEVER_MS // 2),
) -> Chances:
    """The chances of `tasks`, numbered from 0, sorted by task, satellite and start."""
    parts = [np.empty((7, 0), np.int64), *_passes(constellation, tasks, spans)]
    chances = _with_sensor(constellation, tasks, Chances(np.concatenate(parts, axis=1)))
    limits = np.array([_limits(task, within) for task in tasks], np.int64).reshape(-1, 3)
    duration_ms, not_before_ms, deadline_ms = limits[chances.task].T
    start_ms, end_ms = np.maximum(chances.start_ms, not_before_ms), np.minimum(chances.end_ms, deadline_ms)

    dark = chances.bar == 1
    chances.bar[:] = _NONE
    chances.rule_out(duration_ms > constellation.sensors.max_open_ms[chances.satellite], Bar.TOO_LONG)
    chances.rule_out(abs(chances.roll_mdeg) > constellation.max_roll_mdeg[chances.satellite], Bar.ROLL)
    chances.rule_out(chances.end_ms - chances.start_ms < duration_ms, Bar.TOO_SHORT)
    chances.rule_out(dark, Bar.DARKNESS)
    chances.rule_out(chances.end_ms - start_ms < duration_ms, Bar.NOT_BEFORE)
    chances.rule_out(end_ms - start_ms < duration_ms, Bar.DEADLINE)
    usable = chances.bar == _NONE
    np.copyto(chances.start_ms, start_ms, where=usable)
    np.copyto(chances.end_ms, end_ms, where=usable)

    for outage in sorted(outages, key=lambda o: (o.start_ms, o.end_ms)):
        if outage.satellite in constellation.index:
            chances = _cut_out(chances, constellation.index[outage.satellite], outage, limits[:, 0])
    order = np.lexsort((chances.span, chances.start_ms, chances.satellite, chances.task))
    return Chances(chances.table.take(order, axis=1))


def _limits(task: TaskRow, within: Span) -> tuple[int, int, int]:
    not_before_ms = within[0] if task.not_before_ms is None else max(within[0], task.not_before_ms)
    return task.duration_ms, not_before_ms, within[1] if task.deadline_ms is None else min(within[1], task.deadline_ms)


def _passes(constellation: Constellation, tasks: Sequence[TaskRow], spans: Iterable[Span]) -> Iterable[Ints]:
    """Tables of chances whose last row says, for now, whether the pass is dark."""
    places = {i: (t.lat, t.lon) for i, t in enumerate(tasks) if t.lat is not None and t.lon is not None}
    index = constellation.index
    listed = [
        (i, index[satellite], start_ms, end_ms, roll_mdeg, 0, 0)
        for i, task in enumerate(tasks)
        for satellite, start_ms, end_ms, roll_mdeg in task.windows or ()
        if satellite in index
    ]
    ready_made = Chances(np.array(listed, np.int64).T) if listed else None
    for span in spans:
        if places:
            passes = constellation.passes(span, list(places.values()))
            task = np.repeat(list(places), [len(own) for own in passes])
            *geometry, dark = np.concatenate(passes).T
            yield np.array((task, *geometry, np.full_like(task, span[0]), dark))
        if ready_made:
            inside = Chances(ready_made.table[:, (ready_made.end_ms > span[0]) & (ready_made.start_ms < span[1])])
            np.maximum(inside.start_ms, span[0], out=inside.start_ms)
            np.minimum(inside.end_ms, span[1], out=inside.end_ms)
            inside.span[:] = span[0]
            yield inside.table


def _with_sensor(constellation: Constellation, tasks: Sequence[TaskRow], chances: Chances) -> Chances:
    if all(task.sensor is None for task in tasks):
        return chances
    asked = np.array([task.sensor for task in tasks], dtype=object)[chances.task]
    any_will_do = np.array([task.sensor is None for task in tasks])[chances.task]
    return Chances(chances.table[:, any_will_do | (asked == constellation.sensor_names[chances.satellite])])


def _cut_out(chances: Chances, satellite: int, outage: OutageRow, durations_ms: Ints) -> Chances:
    """Leave what is usable on each side of an outage, under labels that keep a composite from bridging it."""
    own = (chances.satellite == satellite) & (chances.bar == _NONE) & (chances.end_ms > outage.start_ms)
    if not own.any():
        return chances
    duration_ms = durations_ms[chances.task]
    fits_before = own & (outage.start_ms - chances.start_ms >= duration_ms)
    fits_after = own & (chances.end_ms - np.maximum(chances.start_ms, outage.end_ms) >= duration_ms)
    before = Chances(chances.table[:, fits_before])
    before.end_ms[:] = outage.start_ms
    for row in chances.start_ms, chances.span:
        np.maximum(row, outage.end_ms, out=row, where=fits_after)
    chances.rule_out(own & ~fits_before & ~fits_after, Bar.OUTAGE)
    return Chances(np.concatenate((chances.table[:, fits_after | ~fits_before], before.table), axis=1))
