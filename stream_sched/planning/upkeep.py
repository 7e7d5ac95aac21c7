"""Changes to the live plan that need no search, and the record of what has changed."""

from __future__ import annotations

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.binding import adopt_one, bind, shape_given, write_entries
from stream_sched.planning.budget import fullest_period
from stream_sched.planning.desk import Desk
from stream_sched.planning.edits import (
    add_member,
    commit,
    locate,
    occupy,
    remove_member,
    rollback,
    shrink,
    touch_slots,
    vacate,
)
from stream_sched.planning.offers import NEVER, offer_to_insert
from stream_sched.planning.shapes import ideal_shape, is_possible, no_needs, with_window
from stream_sched.planning.state import NONE, Entry, Plan, Timeline
from stream_sched.planning.structs import copy_rows
from stream_sched.planning.timeline import Gap, Spot, free_range, pass_from, slot_from

SAME_PASS_MS = 300_000


@subkernel
def keep(desk: Desk) -> None:
    """Commit, note which tasks were touched, and leave their slots as a plan built afresh would have them."""
    plan, position = desk.plan, 0
    while position < plan.touched_task_count:
        task = plan.touched_tasks[position]
        if plan.placements[task].satellite != NONE:
            timeline, index = locate(plan, task)
            bind(plan, timeline, index)
        if not desk.notes[task].changed:
            desk.notes[task].changed, desk.changed_tasks[desk.changed_count] = True, task
            desk.changed_count += 1
        position += 1
    commit(plan)


@kernel
def put(desk: Desk) -> bool:
    """Add the one observation handed in, if it is legal exactly as it is."""
    plan, entry = desk.plan, desk.plan.entries[0]
    timeline, shape = plan.timelines[entry.satellite], shape_given(entry)
    index = slot_from(timeline, entry.start_ms)
    from_ms, to_ms = free_range(timeline, Gap(index, index), shape)
    if not max(from_ms, timeline.commandable_ms) <= entry.start_ms <= to_ms:
        return False
    if shape.duration_ms > timeline.max_open_ms:
        return False
    if fullest_period(timeline, Spot(Gap(index, index), shape, entry.start_ms)).excess_ms > 0:
        return False
    adopt_one(plan, 0)
    if timeline.slots[index].fixed:
        rollback(plan)
        return False
    keep(desk)
    return True


@kernel
def refit(desk: Desk) -> bool:
    """Add the one observation handed in, shaped afresh from the windows of its tasks on that pass."""
    plan, first = desk.plan, desk.plan.entries[0]
    timeline, lead, needs = plan.timelines[first.satellite], _nearest_window(plan, first), no_needs()
    for row in range(plan.entry_count):
        window = _nearest_window(plan, plan.entries[row])
        if window == NONE or plan.windows[window].span != plan.windows[lead].span:
            return False
        needs = with_window(plan, needs, plan.windows[window])
    shape = ideal_shape(plan, timeline, needs)
    offer = offer_to_insert(plan, timeline, shape, first.start_ms)
    if offer.slid == NEVER or not is_possible(timeline, needs, shape):
        return False
    occupy(plan, lead, offer.spot)
    slot = timeline.slots[offer.spot.gap.first]
    slot.key = first.key
    for row in range(1, plan.entry_count):
        add_member(plan, timeline, slot, plan.entries[row].task, NONE)
    keep(desk)
    return True


@subkernel
def _nearest_window(plan: Plan, entry: Entry) -> int:
    """The task's window on the same pass as the entry's observation, or NONE."""
    nearest, least_ms = NONE, SAME_PASS_MS
    for index in range(plan.tasks[entry.task].first_window, plan.tasks[entry.task].end_window):
        window = plan.windows[index]
        apart_ms = max(window.start_ms, entry.start_ms) - min(window.end_ms, entry.end_ms)
        if window.satellite == entry.satellite and apart_ms < least_ms:
            nearest, least_ms = index, apart_ms
    return nearest


@subkernel
def _take_out(plan: Plan, task: int) -> None:
    timeline, index = locate(plan, task)
    remove_member(plan, timeline.slots[index], task)
    if timeline.slots[index].first_member == NONE:
        vacate(plan, timeline, index)
    elif bind(plan, timeline, index):
        shrink(plan, timeline, index)


@kernel
def release(desk: Desk, task: int) -> None:
    _take_out(desk.plan, task)
    keep(desk)


@kernel
def forget(plan: Plan, task: int) -> None:
    timeline, index = locate(plan, task)
    remove_member(plan, timeline.slots[index], task)
    bind(plan, timeline, index)
    commit(plan)


@kernel
def retire_task(plan: Plan, task: int) -> None:
    """Before a task is redefined: take its windows out of the index, and its weight off its slot."""
    for window in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        timeline = plan.timelines[plan.windows[window].satellite]
        index = pass_from(timeline, plan.windows[window].start_ms)
        while timeline.passes[index].window != window:
            index += 1
        timeline.pass_count -= 1
        copy_rows(timeline.passes, index, timeline.passes, index + 1, timeline.pass_count - index)
    add_weight(plan, task, -plan.tasks[task].weight)


@kernel
def enrol_task(desk: Desk, task: int) -> None:
    """After a task is defined: index its windows, and keep it where it is only if it is still imaged there."""
    plan = desk.plan
    for window in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        _index_window(plan, plan.timelines[plan.windows[window].satellite], window)
    add_weight(plan, task, plan.tasks[task].weight)
    if plan.placements[task].satellite != NONE:
        timeline, index = locate(plan, task)
        covered = bind(plan, timeline, index)
        if timeline.slots[index].start_ms >= timeline.commandable_ms:
            if plan.placements[task].window == NONE:
                _take_out(plan, task)
            elif covered and timeline.slots[index].fixed:  # it reaches beyond the new windows
                shrink(plan, timeline, index)
    keep(desk)


@subkernel
def _index_window(plan: Plan, timeline: Timeline, index: int) -> None:
    window = plan.windows[index]
    position = pass_from(timeline, window.start_ms)
    copy_rows(timeline.passes, position + 1, timeline.passes, position, timeline.pass_count - position)
    timeline.pass_count += 1
    added = timeline.passes[position]
    added.start_ms, added.end_ms, added.task, added.window = window.start_ms, window.end_ms, window.task, index
    timeline.longest_pass_ms = max(timeline.longest_pass_ms, window.end_ms - window.start_ms)


@subkernel
def add_weight(plan: Plan, task: int, weight: int) -> None:
    """Bring the totals that hold a task's weight up to date with a change in it."""
    if plan.placements[task].satellite != NONE:
        timeline, index = locate(plan, task)
        timeline.slots[index].weight += weight
        plan.revenue += weight
        touch_slots(plan, timeline, index, index + 1)


@kernel
def list_changes(desk: Desk) -> None:
    """Write out the observations that hold a changed task, and start a new record."""
    plan = desk.plan
    plan.entry_count = 0
    for position in range(desk.changed_count):
        task = desk.changed_tasks[position]
        desk.notes[task].changed = False
        if plan.placements[task].satellite != NONE:
            timeline, index = locate(plan, task)
            if timeline.slots[index].first_member == task:  # all members change together, so this lists it once
                write_entries(plan, timeline, timeline.slots[index])
    desk.changed_count = 0


@kernel
def set_key(plan: Plan, task: int, key: int) -> None:
    timeline, index = locate(plan, task)
    timeline.slots[index].key = timeline.saved[index].key = key
