"""Rearranging and deleting: of the ways to make room in a window, the one that disturbs the plan least."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.desk import Desk
from stream_sched.planning.edits import rollback
from stream_sched.planning.eviction import Manner, force_in
from stream_sched.planning.offers import NEVER, count_members
from stream_sched.planning.shapes import lone_shape
from stream_sched.planning.state import NONE, Plan, Timeline
from stream_sched.planning.timeline import Gap, clear_until, first_in_way, is_pinned, slot_from, start_range

WIDEST_MARGIN = 3  # in halves of the longest observation
MANY_TASKS = 24  # a repair takes out more than this only if it must
MOVES_PER_DROP = 3  # disturbing this many tasks is as bad as dropping one of the same weight


class Harm(NamedTuple):
    """What a repair does to other tasks, the gravest first."""

    drops: int  # 1 if any task loses its place
    urgent_dropped: int
    urgent_moved: int  # to another window
    cost: int  # the weight dropped, and a share of the weight moved or slid
    disturbed: int  # how many tasks that is
    weight_dropped: int


class Attempt(NamedTuple):
    window: int
    gap: Gap
    affordable: int  # what is dropped must weigh less
    last_resort: bool


class Repair(NamedTuple):
    harm: Harm
    window: int  # NONE if there is no repair
    gap: Gap
    manner: Manner


@subkernel
def no_repair() -> Repair:
    return Repair(Harm(NEVER, 0, 0, 0, 0, 0), NONE, Gap(0, 0), Manner(False, False, 0))


@subkernel
def improve_repair(desk: Desk, best: Repair, window: int, affordable: int, last_resort: bool) -> Repair:
    """The better of a repair and the best in this window. One that drops tasks must drop less than `affordable`."""
    plan = desk.plan
    timeline, shape = plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window])
    first = first_in_way(timeline, shape)
    # A slot one further away may be cheaper to lose, and lets the nearer ones slide clear.
    first -= _is_pressed(timeline, first - 1, first) and _is_small(plan, timeline, Gap(first - 1, first + 1))
    while timeline.slots[first - 1].earliest_ms < shape.closes_ms:
        end = clear_until(timeline, first, shape)
        if end != NONE:
            best = _try(desk, best, Attempt(window, Gap(first, end), affordable, last_resort))
            if end > first and _is_pressed(timeline, end, end - 1) and _is_small(plan, timeline, Gap(first, end + 1)):
                best = _try(desk, best, Attempt(window, Gap(first, end + 1), affordable, last_resort))
        first += 1
    return best


@subkernel
def rebuild_around(desk: Desk, best: Repair, window: int, affordable: int, last_resort: bool) -> Repair:
    """Clear ever more of the pass, so that the tasks with most to lose take their places first."""
    plan = desk.plan
    timeline, shape = plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window])
    for margin in range(WIDEST_MARGIN + 1):
        margin_ms = margin * timeline.max_open_ms // 2
        first = slot_from(timeline, shape.opens_ms - margin_ms)
        last_end = slot_from(timeline, shape.closes_ms + shape.duration_ms + margin_ms)
        while first < last_end:
            end = first
            while end < last_end and not is_pinned(timeline, timeline.slots[end]):
                end += 1
            low_ms, high_ms = start_range(timeline, Gap(first, end), shape)
            if end > first and low_ms <= high_ms and _is_small(plan, timeline, Gap(first, end)):
                best = _try(desk, best, Attempt(window, Gap(first, end), affordable, last_resort))
            first = end + 1
    return best


@subkernel
def _is_small(plan: Plan, timeline: Timeline, gap: Gap) -> bool:
    return _count_tasks(plan, timeline, gap) <= MANY_TASKS


@subkernel
def _count_tasks(plan: Plan, timeline: Timeline, gap: Gap) -> int:
    tasks = 0
    for index in range(gap.first, gap.end):
        tasks += count_members(plan, timeline.slots[index])
    return tasks


@subkernel
def _is_pressed(timeline: Timeline, outer: int, inner: int) -> bool:
    """Whether removing a slot would let its neighbour slide further."""
    slot = timeline.slots[inner]
    if is_pinned(timeline, slot) or is_pinned(timeline, timeline.slots[outer]):
        return False
    return slot.earliest_ms > slot.opens_ms if outer < inner else slot.latest_ms < slot.closes_ms


@subkernel
def _try(desk: Desk, best: Repair, attempt: Attempt) -> Repair:
    """The gentlest manner first, and rougher ones only while tasks are dropped."""
    plan = desk.plan
    timeline, weight = plan.timelines[plan.windows[attempt.window].satellite], 0
    for index in range(attempt.gap.first, attempt.gap.end):
        weight += timeline.slots[index].weight
    # Not worth a trial if moving just half of these tasks would be an upheaval.
    if _is_upheaval(desk, attempt, _count_tasks(plan, timeline, attempt.gap) // 2, weight // (2 * MOVES_PER_DROP)):
        return best
    for turn in range(3):
        manner = Manner(turn < 2, turn > 0, 0)
        placed = force_in(desk, attempt.window, attempt.gap, manner)
        harm = _measure(desk)
        rollback(plan)
        if not placed:
            break
        allowed = harm.drops == 0 or harm.weight_dropped < attempt.affordable
        if allowed and harm < best.harm and not _is_upheaval(desk, attempt, harm.disturbed, harm.cost):
            best = Repair(harm, attempt.window, attempt.gap, manner)
        enough = turn == 1 and (allowed or not _frees_budget(desk))
        costly = desk.victim_count > MANY_TASKS and not attempt.last_resort
        if enough or costly or harm.drops == 0:
            break
    return best


@subkernel
def _is_upheaval(desk: Desk, attempt: Attempt, disturbed: int, cost: int) -> bool:
    """Whether a repair unsettles many tasks and more than the newcomer is worth. That is left to the last resort."""
    weight = desk.plan.tasks[desk.plan.windows[attempt.window].task].weight
    if attempt.last_resort or disturbed <= MANY_TASKS // 2 or cost < weight:
        return False
    desk.passed_over = True
    return True


@subkernel
def _frees_budget(desk: Desk) -> bool:
    count = 0
    for position in range(desk.victim_count):
        count += desk.victims[position].for_budget
    return count > 0


@subkernel
def _measure(desk: Desk) -> Harm:
    plan = desk.plan
    drops = urgent_dropped = urgent_moved = weight_dropped = weight_moved = disturbed = 0
    for position in range(plan.touched_task_count):
        row = plan.touched_tasks[position]
        task, before, after = plan.tasks[row], plan.saved_placements[row], plan.placements[row]
        if before.satellite == NONE or (after.window == before.window and after.start_ms == before.start_ms):
            continue
        disturbed += 1
        if after.satellite == NONE:
            drops, urgent_dropped, weight_dropped = 1, urgent_dropped + task.urgent, weight_dropped + task.weight
        else:
            urgent_moved += task.urgent and after.window != before.window
            weight_moved += task.weight
    cost = weight_dropped + weight_moved // MOVES_PER_DROP
    return Harm(drops, urgent_dropped, urgent_moved, cost, disturbed, weight_dropped)
