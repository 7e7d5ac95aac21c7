"""CTM-DAHA: the order in which an emergency tries its windows and the four methods."""

from __future__ import annotations

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.desk import Candidate, Desk
from stream_sched.planning.edits import occupy, rollback
from stream_sched.planning.eviction import force_in
from stream_sched.planning.offers import (
    NEVER,
    Offer,
    best_offer,
    chance_ms,
    insertion_points,
    no_offer,
    offer_to_insert,
    offer_to_merge,
)
from stream_sched.planning.records import Method
from stream_sched.planning.repair import Repair, improve_repair, no_repair, rebuild_around
from stream_sched.planning.shapes import lone_shape
from stream_sched.planning.state import FAR_MS, NONE, Plan, Window
from stream_sched.planning.timeline import Gap, pass_from, passes_near, start_range
from stream_sched.planning.upkeep import keep

MERGE, INSERT, REARRANGE, DELETE = map(int, Method)
MANY_SLID = 6  # beyond this, a later method is worth a try
MOST_SLID = 3  # a move that slides more tasks than this disturbs the plan more than it spares


@kernel
def place(desk: Desk, task: int, patience_ms: int, up_to: int) -> int:
    """Try the windows within patience of the soonest, then the next such group. Returns the method, or NONE.

    If all fail, and an upheaval was passed over, they are tried again with upheavals allowed.
    """
    affordable = desk.plan.tasks[task].weight if up_to == DELETE else 0
    for last_resort in (False, True):
        _begin_round(desk, patience_ms, last_resort)
        count, tried_ms = _next_group(desk, task, -FAR_MS)
        while count:
            method = _place_in_group(desk, count, up_to, affordable, last_resort)
            if method != NONE:
                keep(desk)
                return method
            count, tried_ms = _next_group(desk, task, tried_ms)
        if not desk.passed_over:
            break
    return NONE


@subkernel
def _begin_round(desk: Desk, patience_ms: int, last_resort: bool) -> None:
    desk.round, desk.patience_ms, desk.passed_over = desk.round + 1, patience_ms, False
    desk.most_slid = NEVER - 1 if last_resort else MOST_SLID


@subkernel
def _place_in_group(desk: Desk, count: int, up_to: int, affordable: int, last_resort: bool) -> int:
    """Rule 5: the first method that works in any candidate. But one that slides many tasks yields to a gentler one."""
    plan, window, method, best = desk.plan, NONE, NONE, no_offer()
    for joining in range(min(up_to, INSERT) + 1):
        if best.slid > MANY_SLID:
            index, offer = _gentlest_join(desk, count, joining)
            if offer.slid < best.slid:
                window, method, best = index, joining, offer
    if best.slid > MANY_SLID and up_to >= REARRANGE:
        repair = _gentlest_repair(desk, count, affordable if method == NONE else 0, last_resort)
        if repair.window != NONE and repair.harm.disturbed < best.slid // 2:
            force_in(desk, repair.window, repair.gap, repair.manner)
            return DELETE if repair.harm.drops else REARRANGE
    if method != NONE:
        occupy(plan, window, best.spot)
    return method


@subkernel
def _gentlest_join(desk: Desk, count: int, method: int) -> tuple[int, Offer]:
    """The first candidate where the least must slide for a merge, or for an insertion."""
    plan, chosen, best = desk.plan, NONE, no_offer()
    for position in range(count):
        index = desk.candidates[position].window
        window = plan.windows[index]
        if method == MERGE:
            offer = offer_to_merge(plan, window, window.start_ms)
        else:
            offer = offer_to_insert(plan, plan.timelines[window.satellite], lone_shape(plan, window), window.start_ms)
        if offer.slid < best.slid:
            chosen, best = index, offer
    return chosen, best


@subkernel
def _gentlest_repair(desk: Desk, count: int, affordable: int, last_resort: bool) -> Repair:
    """The rearrangement or, failing that, the deletion in the first candidate where it does least harm."""
    best = no_repair()
    for position in range(count):
        best = improve_repair(desk, best, desk.candidates[position].window, affordable, last_resort)
    for position in range(count if best.window == NONE else 0):
        best = rebuild_around(desk, best, desk.candidates[position].window, affordable, last_resort)
    return best


@subkernel
def _next_group(desk: Desk, task: int, tried_ms: int) -> tuple[int, int]:
    """List in order the next windows whose chance is after `tried_ms`. Returns their count and reach."""
    plan, candidates = desk.plan, desk.candidates
    windows = range(plan.tasks[task].first_window, plan.tasks[task].end_window)
    soonest_ms = FAR_MS
    for index in windows:
        if tried_ms < chance_ms(plan, plan.windows[index]):
            soonest_ms = min(soonest_ms, chance_ms(plan, plan.windows[index]))
    count, until_ms = 0, min(soonest_ms + desk.patience_ms, FAR_MS - 1)
    for index in windows:
        if tried_ms < chance_ms(plan, plan.windows[index]) <= until_ms:
            newcomer = candidates[count + 1]  # a spare row while the others shift
            newcomer.window, newcomer.contention = index, _contention(desk, plan.windows[index])
            position = count
            while position and _order(plan, candidates[position - 1]) > _order(plan, newcomer):
                candidates[position] = candidates[position - 1]
                position -= 1
            candidates[position] = newcomer
            count += 1
    return count, until_ms


@subkernel
def _order(plan: Plan, candidate: Candidate) -> tuple[int, int, int]:
    """Rules 2 to 4: the least contention, then the smallest roll, then the earliest start."""
    window = plan.windows[candidate.window]
    return candidate.contention, abs(window.roll_mdeg), window.start_ms


@subkernel
def _contention(desk: Desk, window: Window) -> int:
    """The weight of the other tasks that could still use some of a window's span on its satellite."""
    plan, timeline = desk.plan, desk.plan.timelines[window.satellite]
    desk.tally += 1
    desk.notes[window.task].counted_in = desk.tally
    from_ms, weight = chance_ms(plan, window), 0
    first, end = passes_near(timeline, from_ms, window.end_ms)
    for index in range(first, end):
        rival = timeline.passes[index]
        if rival.end_ms > from_ms and desk.notes[rival.task].counted_in != desk.tally and _is_open(plan, rival.task):
            desk.notes[rival.task].counted_in = desk.tally
            weight += plan.tasks[rival.task].weight
    return weight


@subkernel
def _is_open(plan: Plan, task: int) -> bool:
    placement = plan.placements[task]
    return placement.satellite == NONE or placement.start_ms >= plan.timelines[placement.satellite].commandable_ms


@kernel
def count_chances(plan: Plan, task: int) -> int:
    """How many of a task's windows are not yet too late."""
    count = 0
    for index in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        count += chance_ms(plan, plan.windows[index]) != FAR_MS
    return count


@kernel
def find_waiting_with_room(desk: Desk, satellite: int) -> int:
    """List the unplaced urgent tasks that could merge or insert on a satellite. Returns their count."""
    plan, timeline, count = desk.plan, desk.plan.timelines[satellite], 0
    desk.tally += 1
    for index in range(pass_from(timeline, timeline.commandable_ms - timeline.longest_pass_ms), timeline.pass_count):
        task, window = timeline.passes[index].task, plan.windows[timeline.passes[index].window]
        waiting = plan.tasks[task].urgent and plan.placements[task].satellite == NONE
        if waiting and desk.notes[task].counted_in != desk.tally and best_offer(plan, window, 0).slid != NEVER:
            desk.notes[task].counted_in, desk.found_tasks[count] = desk.tally, task
            count += 1
    return count


@kernel
def find_obstacles(desk: Desk, window: int) -> bool:
    """List as victims the tasks that must leave their windows to make room in this one. False if nothing would do."""
    plan = desk.plan
    _begin_round(desk, FAR_MS, False)
    desk.victim_count = 0
    if best_offer(plan, plan.windows[window], 0).slid != NEVER:
        return True
    repair = improve_repair(desk, no_repair(), window, NEVER, False)
    if repair.window == NONE:
        repair = improve_repair(desk, repair, window, NEVER, True)
    if repair.window == NONE:
        return False
    force_in(desk, window, repair.gap, repair.manner)
    count = 0
    for position in range(desk.victim_count):
        victim = desk.victims[position]
        if plan.placements[victim.task].window != victim.window:
            victim.for_budget = victim.for_budget or _slews_allow(plan, plan.windows[victim.window])
            desk.victims[count] = victim
            count += 1
    desk.victim_count = count or desk.victim_count  # if all stay, they are in the way where they are now
    rollback(plan)
    return True


@subkernel
def _slews_allow(plan: Plan, window: Window) -> bool:
    timeline, shape = plan.timelines[window.satellite], lone_shape(plan, window)
    first, end = insertion_points(timeline, shape)
    for index in range(first, end):
        low_ms, high_ms = start_range(timeline, Gap(index, index), shape)
        if low_ms <= high_ms:
            return True
    return False
