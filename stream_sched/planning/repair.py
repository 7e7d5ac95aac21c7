"""Rearranging and deleting: of the ways to make room in a window, the one that disturbs the plan least."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.desk import Desk
from stream_sched.planning.edits import rollback
from stream_sched.planning.eviction import force_in
from stream_sched.planning.offers import NEVER
from stream_sched.planning.shapes import Shape, lone_shape
from stream_sched.planning.state import NONE, Timeline
from stream_sched.planning.timeline import Gap, earliest_after, is_pinned, latest_before, slot_from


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
    first = slot_from(timeline, shape.opens_ms)
    while _holds_back(timeline, first, shape):
        first -= 1
    # A slot one further away may be cheaper to lose, and lets the nearer ones slide clear.
    first -= _is_pressed(timeline, first - 1, first)
    while timeline.slots[first - 1].earliest_ms < shape.closes_ms:
        end = _clear_until(timeline, first, shape)
        if end != NONE:
            best = _try(desk, best, window, Gap(first, end), affordable)
            if end > first and _is_pressed(timeline, end, end - 1):
                best = _try(desk, best, window, Gap(first, end + 1), affordable)
        first += 1
    return best


@subkernel
def _is_pressed(timeline: Timeline, outer: int, inner: int) -> bool:
    """Whether removing a slot would let its neighbour slide further."""
    slot = timeline.slots[inner]
    if is_pinned(timeline, slot) or is_pinned(timeline, timeline.slots[outer]):
        return False
    return slot.earliest_ms > slot.opens_ms if outer < inner else slot.latest_ms < slot.closes_ms


@subkernel
def _holds_back(timeline: Timeline, first: int, shape: Shape) -> bool:
    """Whether an observation could start sooner without the slot before `first`."""
    before = timeline.slots[first - 1]
    ready_ms = earliest_after(timeline, before, shape)
    return ready_ms > max(shape.opens_ms, timeline.commandable_ms) and not is_pinned(timeline, before)


@subkernel
def _clear_until(timeline: Timeline, first: int, shape: Shape) -> int:
    """The end of the shortest run of slots from `first` that leaves time for an observation, or NONE."""
    start_ms, end = earliest_after(timeline, timeline.slots[first - 1], shape), first
    if start_ms > shape.closes_ms:
        return NONE
    while latest_before(timeline, timeline.slots[end], shape) < start_ms:
        if is_pinned(timeline, timeline.slots[end]):
            return NONE
        end += 1
    return end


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
