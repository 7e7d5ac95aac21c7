"""One attempt to make room in a window: take tasks out, place the newcomer, and put back or move what can be."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.budget import NOWHERE, Period, escape, fit, fullest_period
from stream_sched.planning.desk import Desk, Victim
from stream_sched.planning.edits import locate, occupy, set_slot, shape_of, touch_slots, vacate
from stream_sched.planning.offers import NEVER, Offer, best_offer, chance_ms, no_offer, stays
from stream_sched.planning.shapes import lone_shape
from stream_sched.planning.state import FAR_MS, NONE, Placement, Plan, Slot, Timeline
from stream_sched.planning.structs import copy_rows
from stream_sched.planning.timeline import (
    Gap,
    Spot,
    free_range,
    gentlest_start,
    is_pinned,
    length_ms,
    sketch_slides,
    slot_from,
)


class Manner(NamedTuple):
    spare_urgent: bool  # free budget from common tasks, however much more they weigh
    slide_others: bool  # slide bystanders, to find room for the victims
    shuffle: int  # 0 puts the victims back heaviest first; other values give other orders


@subkernel
def force_in(desk: Desk, window: int, gap: Gap, manner: Manner) -> bool:
    """Place a window's task instead of the slots in a gap, and of any more that the budget needs."""
    plan = desk.plan
    timeline, shape = plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window])
    desk.victim_count = 0
    for _ in range(gap.first, gap.end):
        _evict(desk, timeline, gap.first, False, manner)
    own, wanted_ms = gap.first, shape.closes_ms if manner.shuffle % 2 else shape.opens_ms
    while fit(timeline, Gap(own, own), shape, wanted_ms) == NOWHERE:
        spot = Spot(Gap(own, own), shape, gentlest_start(timeline, Gap(own, own), shape, wanted_ms))
        period = fullest_period(timeline, spot)
        later_ms = escape(timeline, spot, period)
        index = _cheapest_in(desk, timeline, period, manner.spare_urgent)
        if index != NONE:
            _evict(desk, timeline, index, True, manner)
            own -= index < own
        elif later_ms > wanted_ms:  # frozen work fills this period, but a later start leaves enough of it behind
            wanted_ms = later_ms
        else:
            return False
    occupy(plan, window, Spot(Gap(own, own), shape, fit(timeline, Gap(own, own), shape, wanted_ms)))
    for position in range(desk.victim_count):
        _put_back(desk, desk.victims[position], manner)
    for position in range(desk.victim_count):
        _relocate(desk, desk.victims[position], manner)
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        slide_back(plan, task, plan.saved_placements[task])
    return True


@subkernel
def _cheapest_in(desk: Desk, timeline: Timeline, period: Period, spare_urgent: bool) -> int:
    """The slot that frees the period's imaging time most cheaply, or NONE. One that can move costs nothing."""
    end_ms = period.start_ms + timeline.orbit_period_ms
    cheapest, least = NONE, (NEVER, 0.0, 0)
    for index in range(max(1, slot_from(timeline, period.start_ms) - 1), slot_from(timeline, end_ms)):
        slot = timeline.slots[index]
        freed_ms = min(min(slot.end_ms, end_ms) - max(slot.start_ms, period.start_ms), period.excess_ms)
        if freed_ms > 0 and not is_pinned(timeline, slot):
            harm, lost, size = _harm(desk, slot, spare_urgent)
            cost = (harm, (lost if lost else size) / freed_ms, length_ms(slot))
            if cost < least:
                cheapest, least = index, cost
    return cheapest


@subkernel
def _harm(desk: Desk, slot: Slot, spare_urgent: bool) -> tuple[int, int, int]:
    """Of evicting a slot: the worst fate of a task (moved or lost, common or urgent), the weight lost, the tasks."""
    harm, lost, size, member = 0, 0, 0, slot.first_member
    while member != NONE:
        task, stuck = desk.plan.tasks[member], not _is_movable(desk, member)
        harm = max(harm, 2 * stuck + (spare_urgent and task.urgent))
        lost, size, member = lost + stuck * task.weight, size + 1, desk.plan.placements[member].next_member
    return harm, lost, size


@subkernel
def _is_movable(desk: Desk, task: int) -> bool:
    """Whether a placed task has room in another window. It only guides choices, so once a round is enough."""
    note, placement = desk.notes[task], desk.plan.placements[task]
    if note.judged_in != desk.round:
        note.judged_in = desk.round
        note.movable = _refuge(desk, placement.window, placement.start_ms, NONE)[0] != NONE
    return note.movable


@subkernel
def _refuge(desk: Desk, own_window: int, own_start_ms: int, satellite: int) -> tuple[int, Offer]:
    """The task's other window, on one satellite or with NONE on any, where the least must slide."""
    plan = desk.plan
    task = plan.tasks[plan.windows[own_window].task]
    limit_ms = latest_move_ms(desk, plan.windows[own_window].task, own_start_ms)
    refuge, best = NONE, Offer(desk.most_slid + 1, no_offer().spot)
    for index in range(task.first_window, task.end_window):
        window = plan.windows[index]
        open_to_it = index != own_window and satellite in (NONE, window.satellite)
        if open_to_it and best.slid and chance_ms(plan, window) <= limit_ms:
            offer = best_offer(plan, window, window.start_ms)
            if offer.slid < best.slid and offer.spot.start_ms <= limit_ms:
                refuge, best = index, offer
    return refuge, best


@subkernel
def latest_move_ms(desk: Desk, task: int, own_start_ms: int) -> int:
    """The latest start to which a task may be moved. An emergency stays within its patience."""
    plan, soonest_ms = desk.plan, FAR_MS
    if plan.tasks[task].urgent:
        for index in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
            soonest_ms = min(soonest_ms, chance_ms(plan, plan.windows[index]))
    return min(FAR_MS - 1, max(own_start_ms, soonest_ms + desk.patience_ms))


@subkernel
def _evict(desk: Desk, timeline: Timeline, index: int, for_budget: bool, manner: Manner) -> None:
    """Vacate a slot. Its tasks join the victims, who queue to go back: those with no other window first."""
    plan, victims, slot = desk.plan, desk.victims, timeline.slots[index]
    member = slot.first_member
    while member != NONE:
        _is_movable(desk, member)  # noted while it is still in place
        position = desk.victim_count
        while position and _claim(desk, victims[position - 1].task, manner) > _claim(desk, member, manner):
            position -= 1
        copy_rows(victims, position + 1, victims, position, desk.victim_count - position)
        desk.victim_count += 1
        victim = victims[position]
        victim.task, victim.window, victim.start_ms = member, plan.placements[member].window, slot.start_ms
        victim.key, victim.for_budget = slot.key, for_budget
        member = plan.placements[member].next_member
    vacate(plan, timeline, index)


@subkernel
def _claim(desk: Desk, task: int, manner: Manner) -> tuple[int, int, int]:
    """Sorts first the victim with the most to lose."""
    victim = desk.plan.tasks[task]
    luck = 1 + (victim.rank % 65521 + 1) * manner.shuffle * 40503 % 251
    return 2 * desk.notes[task].movable + (not victim.urgent), -victim.weight * luck, victim.rank


@subkernel
def _put_back(desk: Desk, victim: Victim, manner: Manner) -> None:
    """Return a victim to its own window if there is still room. Its observation then keeps its key."""
    plan = desk.plan
    offer = best_offer(plan, plan.windows[victim.window], victim.start_ms)
    if offer.slid == NEVER or (not manner.slide_others and _slides_bystander(plan, victim.window, offer.spot)):
        return
    occupy(plan, victim.window, offer.spot)
    timeline, index = locate(plan, victim.task)
    if timeline.slots[index].key == NONE:
        key = timeline.slots[index].key = victim.key
        for position in range(desk.victim_count):
            if desk.victims[position].key == key:
                desk.victims[position].key = NONE


@subkernel
def _slides_bystander(plan: Plan, window: int, spot: Spot) -> bool:
    timeline = plan.timelines[plan.windows[window].satellite]
    first, last = sketch_slides(timeline, spot)
    for index in range(first, last + spot.gap.end - spot.gap.first):
        slot = timeline.slots[index]
        if not stays(slot, index, spot) and not plan.placements[slot.first_member].touched:
            return True
    return False


@subkernel
def _relocate(desk: Desk, victim: Victim, manner: Manner) -> None:
    plan = desk.plan
    if plan.placements[victim.task].satellite == NONE:
        # If it had no other room before, only its own satellite can have gained some.
        satellite = NONE if desk.notes[victim.task].movable else plan.windows[victim.window].satellite
        window, offer = _refuge(desk, victim.window, victim.start_ms, satellite)
        if window != NONE and (manner.slide_others or offer.slid == 0):
            occupy(plan, window, offer.spot)


@subkernel
def slide_back(plan: Plan, task: int, before: Placement) -> None:
    """Undo a slide that the finished repair does not need."""
    after = plan.placements[task]
    if after.window == NONE or after.window != before.window or after.start_ms == before.start_ms:
        return
    timeline, index = locate(plan, task)
    slot, gap = timeline.slots[index], Gap(index, index + 1)
    from_ms, to_ms = free_range(timeline, gap, shape_of(slot))
    free = max(from_ms, slot.opens_ms) <= before.start_ms <= min(to_ms, slot.closes_ms)
    if free and fullest_period(timeline, Spot(gap, shape_of(slot), before.start_ms)).excess_ms <= 0:
        set_slot(plan, slot, shape_of(slot), before.start_ms)
        touch_slots(plan, timeline, index, index + 1)
