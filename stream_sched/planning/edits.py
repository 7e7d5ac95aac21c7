"""The few ways in which a plan changes. Edits gather until `commit` keeps them or `rollback` undoes them."""

from __future__ import annotations

from stream_sched._jit import subkernel
from stream_sched.planning.shapes import Shape, clamp, ideal_shape, needs_of, shape_with
from stream_sched.planning.state import NONE, Placement, Plan, Slot, Timeline
from stream_sched.planning.structs import Rows, copy_rows
from stream_sched.planning.timeline import (
    Gap,
    Spot,
    earliest_after,
    free_range,
    is_pinned,
    latest_before,
    length_ms,
    sketch_slides,
    slot_from,
)


@subkernel
def locate(plan: Plan, task: int) -> tuple[Timeline, int]:
    """The timeline and slot of a placed task."""
    timeline = plan.timelines[plan.placements[task].satellite]
    return timeline, slot_from(timeline, plan.placements[task].start_ms)


@subkernel
def touch_task(plan: Plan, task: int) -> Placement:
    """A task's placement, for writing to."""
    placement = plan.placements[task]
    if not placement.touched:
        placement.touched = True
        plan.touched_tasks[plan.touched_task_count] = task
        plan.touched_task_count += 1
    return placement


@subkernel
def touch_slots(plan: Plan, timeline: Timeline, first: int, end: int) -> None:
    """End an edit of the slots from `first` up to `end`: work out again how far they and their neighbours can slide."""
    slots = timeline.slots
    high = first
    while high < timeline.count - 1:
        slot = slots[high]
        earliest_ms = slot.start_ms
        if not is_pinned(timeline, slot):
            earliest_ms = min(earliest_ms, earliest_after(timeline, slots[high - 1], shape_of(slot)))
        if high >= end and earliest_ms == slot.earliest_ms:
            break
        slot.earliest_ms = earliest_ms
        high += 1
    low = end
    while low > 1:
        slot = slots[low - 1]
        latest_ms = slot.start_ms
        if not is_pinned(timeline, slot):
            latest_ms = max(latest_ms, latest_before(timeline, slots[low], shape_of(slot)))
        if low <= first and latest_ms == slot.latest_ms:
            break
        slot.latest_ms = latest_ms
        low -= 1
    if not timeline.touched:
        timeline.touched, timeline.same_head, timeline.same_tail = True, low, timeline.count - high
        plan.touched_satellites[plan.touched_satellite_count] = timeline.satellite
        plan.touched_satellite_count += 1
    timeline.same_head = min(timeline.same_head, low)
    timeline.same_tail = min(timeline.same_tail, timeline.count - high)


@subkernel
def shape_of(slot: Slot) -> Shape:
    return Shape(length_ms(slot), slot.roll_mdeg, slot.opens_ms, slot.closes_ms)


@subkernel
def open_slot(timeline: Timeline, index: int) -> Slot:
    """Insert a slot with no length and no members."""
    copy_rows(timeline.slots, index + 1, timeline.slots, index, timeline.count - index)
    timeline.count += 1
    slot = timeline.slots[index]
    slot.end_ms, slot.first_member, slot.weight, slot.key, slot.fixed = slot.start_ms, NONE, 0, NONE, False
    return slot


@subkernel
def set_slot(plan: Plan, slot: Slot, shape: Shape, start_ms: int) -> None:
    plan.imaging_ms += shape.duration_ms - length_ms(slot)
    slot.start_ms, slot.end_ms, slot.roll_mdeg = start_ms, start_ms + shape.duration_ms, shape.roll_mdeg
    slot.opens_ms, slot.closes_ms = shape.opens_ms, shape.closes_ms
    member = slot.first_member
    while member != NONE:
        placement = touch_task(plan, member)
        placement.start_ms, member = start_ms, placement.next_member


@subkernel
def add_member(plan: Plan, timeline: Timeline, slot: Slot, task: int, window: int) -> None:
    placement = touch_task(plan, task)
    placement.satellite, placement.start_ms, placement.window = timeline.satellite, slot.start_ms, window
    placement.next_member, slot.first_member = slot.first_member, task
    slot.weight += plan.tasks[task].weight
    plan.revenue += plan.tasks[task].weight


@subkernel
def remove_member(plan: Plan, slot: Slot, task: int) -> None:
    placement = touch_task(plan, task)
    if slot.first_member == task:
        slot.first_member = placement.next_member
    else:
        previous = slot.first_member
        while plan.placements[previous].next_member != task:
            previous = plan.placements[previous].next_member
        touch_task(plan, previous).next_member = placement.next_member
    placement.satellite, placement.window = NONE, NONE
    slot.weight -= plan.tasks[task].weight
    plan.revenue -= plan.tasks[task].weight


@subkernel
def occupy(plan: Plan, window: int, spot: Spot) -> None:
    """Place a window's task at a spot, sliding the neighbours. If the spot's gap holds a slot, the task joins it."""
    timeline = plan.timelines[plan.windows[window].satellite]
    first, last = sketch_slides(timeline, spot)
    own = spot.gap.first
    if spot.gap.end == own:
        open_slot(timeline, own)
    add_member(plan, timeline, timeline.slots[own], plan.windows[window].task, window)
    for index in range(first, last + 1):
        slot = timeline.slots[index]
        set_slot(plan, slot, spot.shape if index == own else shape_of(slot), timeline.sketch[index].start_ms)
    touch_slots(plan, timeline, first, last + 1)


@subkernel
def vacate(plan: Plan, timeline: Timeline, index: int) -> None:
    """Remove an observation with all its tasks."""
    slot = timeline.slots[index]
    while slot.first_member != NONE:
        remove_member(plan, slot, slot.first_member)
    plan.imaging_ms -= length_ms(slot)
    timeline.count -= 1
    copy_rows(timeline.slots, index, timeline.slots, index + 1, timeline.count - index)
    touch_slots(plan, timeline, index, index)


@subkernel
def shrink(plan: Plan, timeline: Timeline, index: int) -> bool:
    """Cut an observation down to what its tasks need. It turns to their ideal roll if it can, and says if it did."""
    slot = timeline.slots[index]
    needs = needs_of(plan, slot)
    ideal = ideal_shape(plan, timeline, needs)
    # Within its old span it asks nothing new of the budget.
    from_ms, to_ms = max(slot.start_ms, needs.first_ms), min(slot.end_ms, needs.last_ms)
    shape = shape_with(needs, min(ideal.duration_ms, to_ms - from_ms), ideal.roll_mdeg)
    low_ms, high_ms = max(from_ms, shape.opens_ms), min(to_ms - shape.duration_ms, shape.closes_ms)
    free_from_ms, free_to_ms = free_range(timeline, Gap(index, index + 1), shape)
    turns = max(low_ms, free_from_ms) <= min(high_ms, free_to_ms)
    if turns:
        set_slot(plan, slot, shape, clamp(free_from_ms, low_ms, high_ms))
    else:
        set_slot(plan, slot, shape_with(needs, shape.duration_ms, slot.roll_mdeg), low_ms)
    touch_slots(plan, timeline, index, index + 1)
    return turns


@subkernel
def withdraw(plan: Plan, task: int) -> bool:
    """Take a task out of an observation that is not fixed. Says whether what is left has its ideal roll."""
    timeline, index = locate(plan, task)
    remove_member(plan, timeline.slots[index], task)
    if timeline.slots[index].first_member != NONE:
        return shrink(plan, timeline, index)
    vacate(plan, timeline, index)
    return True


@subkernel
def commit(plan: Plan) -> None:
    """Keep the edits: the saved copies catch up."""
    for position in range(plan.touched_satellite_count):
        timeline = plan.timelines[plan.touched_satellites[position]]
        _make_equal(timeline, timeline.saved, timeline.saved_count, timeline.slots, timeline.count)
        timeline.saved_count = timeline.count
    _end_transaction(plan, plan.saved_placements, plan.placements)
    plan.saved_revenue, plan.saved_imaging_ms = plan.revenue, plan.imaging_ms


@subkernel
def rollback(plan: Plan) -> None:
    for position in range(plan.touched_satellite_count):
        timeline = plan.timelines[plan.touched_satellites[position]]
        _make_equal(timeline, timeline.slots, timeline.count, timeline.saved, timeline.saved_count)
        timeline.count = timeline.saved_count
    _end_transaction(plan, plan.placements, plan.saved_placements)
    plan.revenue, plan.imaging_ms = plan.saved_revenue, plan.saved_imaging_ms


@subkernel
def _make_equal(timeline: Timeline, target: Rows[Slot], target_count: int, source: Rows[Slot], count: int) -> None:
    head, tail = timeline.same_head, timeline.same_tail
    if target_count != count:
        copy_rows(target, count - tail, target, target_count - tail, tail)
    copy_rows(target, head, source, head, count - tail - head)
    timeline.touched = False


@subkernel
def _end_transaction(plan: Plan, target: Rows[Placement], source: Rows[Placement]) -> None:
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        source[task].touched = False
        target[task] = source[task]
    plan.touched_task_count, plan.touched_satellite_count = 0, 0
