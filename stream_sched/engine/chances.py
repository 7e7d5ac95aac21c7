"""From tasks to the windows that planning sees; and, for each pass that is no window, why not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from stream_sched.engine.constellation import Constellation, Span
from stream_sched.engine.cutting import ANY, UNBARRED, UPLINK, Ints, cut_passes
from stream_sched.engine.state import OutageRow, TaskRow
from stream_sched.model.times import NEVER_MS
from stream_sched.planning import Tasks, Windows

WEIGHT_TICKS = 10_000  # planning counts weight in whole ticks, so that its sums are exact
_FIELDS = 7


class Chances:
    """Passes of the satellites that have the sensor asked for, one to a column, each with what bars it."""

    def __init__(self, table: Ints) -> None:
        self.table = table
        self.task, self.satellite, self.start_ms, self.end_ms, self.roll_mdeg, self.span, self.bar = table

    def windows(self) -> Windows:
        return Windows(*self.table[:-1].compress(self.bar == UNBARRED, axis=1))

    def rule_out_frozen(self, commandable_ms: Ints, duration_ms: int) -> None:
        self.bar[(self.bar == UNBARRED) & (self.end_ms - duration_ms < commandable_ms[self.satellite])] = UPLINK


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
    spans: Sequence[Span],
    outages: Iterable[OutageRow],
    within: Span = (-NEVER_MS // 2, NEVER_MS // 2),
) -> Chances:
    """The chances of `tasks`, numbered from 0, sorted by task, satellite and start."""
    index, passes = constellation.index, _passes(constellation, tasks, spans)
    asked = _table([_asked(task, constellation, within) for task in tasks], 4)
    closed = _table(sorted((o.start_ms, o.end_ms, index[o.satellite]) for o in outages if o.satellite in index), 3)
    table = np.empty((_FIELDS, len(passes)), np.int64)
    while (count := cut_passes(passes, asked, constellation.limits, _table(spans, 2), closed, table)) > table.shape[1]:
        table = np.empty((_FIELDS, count), np.int64)
    task, satellite, start_ms, *_, span, _ = table[:, :count]
    return Chances(table.take(np.lexsort((span, start_ms, satellite, task)), axis=1))


def _asked(task: TaskRow, constellation: Constellation, within: Span) -> tuple[int, int, int, int]:
    not_before_ms = within[0] if task.not_before_ms is None else max(within[0], task.not_before_ms)
    deadline_ms = within[1] if task.deadline_ms is None else min(within[1], task.deadline_ms)
    codes = constellation.sensor_codes
    return (
        task.duration_ms,
        not_before_ms,
        deadline_ms,
        ANY if task.sensor is None else codes.get(task.sensor, len(codes)),
    )


def _passes(constellation: Constellation, tasks: Sequence[TaskRow], spans: Sequence[Span]) -> Ints:
    """Rows of task, satellite, start_ms, end_ms, roll_mdeg, the span it was found in, and whether it is dark."""
    index = constellation.index
    ready_made = [
        (i, index[satellite], start_ms, end_ms, roll_mdeg, ANY, False)
        for i, task in enumerate(tasks)
        for satellite, start_ms, end_ms, roll_mdeg in task.windows or ()
        if satellite in index
    ]
    parts = [_table(ready_made, _FIELDS)]
    places = {i: (t.lat, t.lon) for i, t in enumerate(tasks) if t.lat is not None and t.lon is not None}
    for number, span in enumerate(spans if places else ()):
        passes = constellation.passes(span, list(places.values()))
        parts.append(part := np.concatenate(passes))
        part[:, 0], part[:, 5] = np.array(list(places)).repeat([len(own) for own in passes]), number
    return np.concatenate(parts)


def _table(rows: Sequence[tuple[int, ...]], width: int) -> Ints:
    return np.array(rows, np.int64).reshape(-1, width)
