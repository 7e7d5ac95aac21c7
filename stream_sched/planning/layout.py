"""How Python lays out a plan for the kernels, and passes observations in and out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from stream_sched.planning.binding import adopt, freeze
from stream_sched.planning.records import Ints, Merging, Observation, Sensors, Tasks, Windows
from stream_sched.planning.state import (
    FAR_MS,
    NONE,
    Entry,
    Interval,
    Pass,
    Placement,
    Plan,
    Slot,
    Task,
    Timeline,
    Window,
)
from stream_sched.planning.structs import Rows, rows, table, with_room


def lay_out(
    sensors: Sensors, tasks: Tasks, windows: Windows, observations: Sequence[Observation], merging: Merging
) -> Plan:
    """A plan that holds these observations, unchecked."""
    plan = _empty_plan(sensors, tasks, windows, merging)
    counts = np.bincount([observation.satellite for observation in observations], minlength=len(plan.timelines))
    for timeline, count in zip(plan.timelines, counts.tolist(), strict=True):
        reserve(timeline, count)
    hand_in(plan, observations)
    adopt(plan)
    return plan


def set_commandable(plan: Plan, commandable_ms: Ints) -> None:
    plan.commandable_ms[:] = np.minimum(commandable_ms, FAR_MS)
    freeze(plan)


def _empty_plan(sensors: Sensors, tasks: Tasks, windows: Windows, merging: Merging) -> Plan:
    count = len(tasks.weight)
    bounds = np.searchsorted(windows.task, np.arange(count + 1))
    placements = table(Placement, satellite=np.full(count, NONE), window=np.full(count, NONE))
    return Plan(
        merging=merging,
        tasks=table(Task, **tasks._asdict(), first_window=bounds[:-1], end_window=bounds[1:]),
        windows=table(Window, **windows._asdict()),
        timelines=[_new_timeline(sensors, *each) for each in enumerate(_index(windows, len(sensors.fov_mdeg)))],
        placements=placements,
        saved_placements=placements[:].copy(),
        touched_tasks=rows(int, count),
        touched_satellites=rows(int, len(sensors.fov_mdeg)),
        entries=rows(Entry, count),
        commandable_ms=rows(int, len(sensors.fov_mdeg)),
    )


def _index(windows: Windows, satellites: int) -> list[Rows[Pass]]:
    order = np.lexsort((windows.start_ms, windows.satellite))
    bounds = np.searchsorted(windows.satellite[order], np.arange(satellites + 1))
    return [
        table(Pass, start_ms=windows.start_ms[own], end_ms=windows.end_ms[own], task=windows.task[own], window=own)
        for own in (order[bounds[satellite] : bounds[satellite + 1]] for satellite in range(satellites))
    ]


def _new_timeline(sensors: Sensors, satellite: int, passes: Rows[Pass]) -> Timeline:
    ends = np.array([-2 * FAR_MS, 2 * FAR_MS])
    times = dict.fromkeys(("start_ms", "end_ms", "earliest_ms", "latest_ms"), ends)
    sentinels = table(Slot, **times, first_member=np.full(2, NONE), fixed=np.ones(2))
    return Timeline(
        satellite=satellite,
        **{name: column[satellite] for name, column in sensors._asdict().items()},
        commandable_ms=-FAR_MS,
        slots=sentinels,
        count=2,
        saved=sentinels[:].copy(),
        saved_count=2,
        sketch=rows(Interval, 2),
        passes=passes,
        pass_count=len(passes),
        longest_pass_ms=(passes["end_ms"] - passes["start_ms"]).max(initial=0),
    )


def reserve(timeline: Timeline, extra: int) -> None:
    """Make room for `extra` more windows or observations. Kernels add at most one observation a window."""
    passes = timeline.pass_count + extra
    if passes > len(timeline.passes):
        timeline.passes = with_room(timeline.passes, passes)
    slots = timeline.count + passes + 1
    if slots > len(timeline.slots):
        timeline.slots = with_room(timeline.slots, slots)
        timeline.saved = with_room(timeline.saved, slots)
        timeline.sketch = with_room(timeline.sketch, slots)


def hand_in(plan: Plan, observations: Iterable[Observation]) -> None:
    """Write observations to the plan's entries, in time order."""
    ordered = sorted(observations, key=itemgetter(1, 2))
    entries = [(*observation[:5], task) for observation in ordered for task in observation.tasks or (NONE,)]
    plan.entries = with_room(plan.entries, len(entries))
    plan.entries[: len(entries)] = entries
    plan.entry_count = len(entries)


def take_out(plan: Plan) -> list[Observation]:
    """Read observations from the plan's entries."""
    ranks = plan.tasks["rank"]
    return [
        Observation._make((*head, tuple(sorted((entry[5] for entry in own), key=ranks.__getitem__))))
        for head, own in groupby(plan.entries[: plan.entry_count].tolist(), key=itemgetter(slice(5)))
    ]


class Backup:
    """Where a plan's tasks and observations are, for undoing edits that have been committed."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._totals = plan, (plan.revenue, plan.imaging_ms)
        self._slots = [timeline.slots[: timeline.count].copy() for timeline in plan.timelines]
        self.placements = plan.placements[:].copy()

    def restore(self) -> None:
        plan = self._plan
        for timeline, slots in zip(plan.timelines, self._slots, strict=True):
            timeline.slots[: len(slots)] = timeline.saved[: len(slots)] = slots
            timeline.count = timeline.saved_count = len(slots)
        plan.placements[:] = plan.saved_placements[:] = self.placements
        plan.revenue, plan.imaging_ms = plan.saved_revenue, plan.saved_imaging_ms = self._totals
