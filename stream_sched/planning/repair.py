"""Rearranging and deleting: of the ways to make room in a window, the one that disturbs the plan least."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.desk import Desk
from stream_sched.planning.edits import rollback
from stream_sched.planning.eviction import force_in
from stream_sched.planning.offers import NEVER
from stream_sched.planning.shapes import lone_shape
from stream_sched.planning.state import NONE, Timeline
from stream_sched.planning.timeline import Gap, clear_until, first_in_way, is_pinned, slot_from, start_range

WIDEST_MARGIN = 3


class Harm(NamedTuple):
    """What a repair does to other tasks, the gravest first."""

    drops: int  # 1 if any task loses its place
    urgent_dropped: int
    urgent_moved: int  # to another window
    weight_dropped: int
    dropped: int
    disturbed: int  # moved or slid


class Repair(NamedTuple):
    harm: Harm
    window: int  # NONE if there is no repair
    gap: Gap
    spare_urgent: bool


@subkernel
def no_repair() -> Repair:
    return Repair(Harm(NEVER, 0, 0, 0, 0, 0), NONE, Gap(0, 0), False)


@subkernel
def improve_repair(desk: Desk, best: Repair, window: int, affordable: int) -> Repair:
    """The better of a repair and the best in this window. One that drops tasks must drop less than `affordable`."""
    plan = desk.plan
    timeline, shape = plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window])
    first = first_in_way(timeline, shape)
    # A slot one further away may be cheaper to lose, and lets the nearer ones slide clear.
    first -= _is_pressed(timeline, first - 1, first)
    while timeline.slots[first - 1].earliest_ms < shape.closes_ms:
        end = clear_until(timeline, first, shape)
        if end != NONE:
            best = _try(desk, best, window, Gap(first, end), affordable)
            if end > first and _is_pressed(timeline, end, end - 1):
                best = _try(desk, best, window, Gap(first, end + 1), affordable)
        first += 1
    return best


@subkernel
def rebuild_around(desk: Desk, best: Repair, window: int, affordable: int) -> Repair:
    """The last resort: clear ever more of the pass, so that the tasks with most to lose take their places first."""
    plan = desk.plan
    timeline, shape = plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window])
    for margin in range(WIDEST_MARGIN + 1):
        margin_ms = margin * timeline.max_open_ms
        first = slot_from(timeline, shape.opens_ms - margin_ms)
        last_end = slot_from(timeline, shape.closes_ms + shape.duration_ms + margin_ms)
        while first < last_end:
            end = first
            while end < last_end and not is_pinned(timeline, timeline.slots[end]):
                end += 1
            low_ms, high_ms = start_range(timeline, Gap(first, end), shape)
            if end > first and low_ms <= high_ms:
                best = _try(desk, best, window, Gap(first, end), affordable)
            first = end + 1
    return best


@subkernel
def _is_pressed(timeline: Timeline, outer: int, inner: int) -> bool:
    """Whether removing a slot would let its neighbour slide further."""
    slot = timeline.slots[inner]
    if is_pinned(timeline, slot) or is_pinned(timeline, timeline.slots[outer]):
        return False
    return slot.earliest_ms > slot.opens_ms if outer < inner else slot.latest_ms < slot.closes_ms


@subkernel
def _try(desk: Desk, best: Repair, window: int, gap: Gap, affordable: int) -> Repair:
    """Urgent tasks are spared, unless that drops more than the newcomer is worth."""
    for spare_urgent in (True, False):
        placed = force_in(desk, window, gap, spare_urgent)
        harm = _measure(desk)
        rollback(desk.plan)
        if not placed:
            break
        if harm.drops == 0 or harm.weight_dropped < affordable:
            return Repair(harm, window, gap, spare_urgent) if harm < best.harm else best
    return best


@subkernel
def _measure(desk: Desk) -> Harm:
    plan = desk.plan
    urgent_dropped = urgent_moved = weight_dropped = dropped = disturbed = 0
    for position in range(plan.touched_task_count):
        row = plan.touched_tasks[position]
        task, before, after = plan.tasks[row], plan.saved_placements[row], plan.placements[row]
        if before.satellite == NONE:
            continue
        if after.satellite == NONE:
            urgent_dropped, weight_dropped, dropped = (
                urgent_dropped + task.urgent,
                weight_dropped + task.weight,
                dropped + 1,
            )
        elif after.window != before.window or after.start_ms != before.start_ms:
            urgent_moved, disturbed = urgent_moved + (task.urgent and after.window != before.window), disturbed + 1
    return Harm(min(dropped, 1), urgent_dropped, urgent_moved, weight_dropped, dropped, disturbed)
