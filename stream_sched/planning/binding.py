"""Observations that come from outside: which windows they use, and so whether and how far they may slide."""

from __future__ import annotations

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.edits import add_member, commit, open_slot, set_slot, touch_slots, touch_task
from stream_sched.planning.shapes import UNMERGED, Shape, needs_of, shape_with
from stream_sched.planning.state import NONE, Entry, Plan, Slot, Timeline
from stream_sched.planning.timeline import length_ms, slot_from


@subkernel
def covering_window(plan: Plan, timeline: Timeline, slot: Slot, task: int) -> int:
    """The first window in which an observation images a task, or NONE."""
    off_centre_mdeg = 0 if plan.merging == UNMERGED else timeline.fov_mdeg // 2
    for index in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        window = plan.windows[index]
        overlap_ms = min(slot.end_ms, window.end_ms) - max(slot.start_ms, window.start_ms)
        in_view = window.satellite == timeline.satellite and abs(slot.roll_mdeg - window.roll_mdeg) <= off_centre_mdeg
        if in_view and overlap_ms >= plan.tasks[task].duration_ms:
            return index
    return NONE


@subkernel
def bind(plan: Plan, timeline: Timeline, index: int) -> bool:
    """Work out a slot's freedom from where it lies, whatever its history. Says whether it images all its tasks."""
    slot = timeline.slots[index]
    covered, one_span, member = slot.first_member != NONE, True, slot.first_member
    while member != NONE:
        placement = touch_task(plan, member)
        placement.window = covering_window(plan, timeline, slot, member)
        covered = covered and placement.window != NONE
        if (
            covered
            and plan.windows[placement.window].span != plan.windows[plan.placements[slot.first_member].window].span
        ):
            one_span = False
        member = placement.next_member
    slot.fixed = True
    if covered and one_span:
        shape = shape_with(needs_of(plan, slot), length_ms(slot), slot.roll_mdeg)
        slot.opens_ms, slot.closes_ms = shape.opens_ms, shape.closes_ms
        slot.fixed = not shape.opens_ms <= slot.start_ms <= shape.closes_ms
    touch_slots(plan, timeline, index, index + 1)
    return covered


@subkernel
def adopt_one(plan: Plan, row: int) -> int:
    """Add the observation whose entries begin at a row, unchecked. Returns the row after them."""
    entry = plan.entries[row]
    timeline = plan.timelines[entry.satellite]
    index = slot_from(timeline, entry.start_ms)
    slot = open_slot(timeline, index)
    set_slot(plan, slot, shape_given(entry), entry.start_ms)
    slot.key = entry.key
    while row < plan.entry_count and _same_observation(plan.entries[row], entry):
        if plan.entries[row].task != NONE:
            add_member(plan, timeline, slot, plan.entries[row].task, NONE)
        row += 1
    bind(plan, timeline, index)
    return row


@subkernel
def shape_given(entry: Entry) -> Shape:
    return Shape(entry.end_ms - entry.start_ms, entry.roll_mdeg, entry.start_ms, entry.start_ms)


@subkernel
def _same_observation(one: Entry, other: Entry) -> bool:
    return one.satellite == other.satellite and one.start_ms == other.start_ms and one.end_ms == other.end_ms


@subkernel
def write_entries(plan: Plan, timeline: Timeline, slot: Slot) -> None:
    """Append an observation to the plan's entries."""
    member = slot.first_member
    while member != NONE:
        entry = plan.entries[plan.entry_count]
        entry.key, entry.satellite, entry.task = slot.key, timeline.satellite, member
        entry.start_ms, entry.end_ms, entry.roll_mdeg = slot.start_ms, slot.end_ms, slot.roll_mdeg
        plan.entry_count, member = plan.entry_count + 1, plan.placements[member].next_member


@kernel
def adopt(plan: Plan) -> None:
    """Add all the observations handed in, unchecked."""
    row = 0
    while row < plan.entry_count:
        row = adopt_one(plan, row)
    commit(plan)


@kernel
def freeze(plan: Plan) -> None:
    """Move each timeline to its new commandable time."""
    for satellite in range(len(plan.timelines)):
        timeline = plan.timelines[satellite]
        old_ms, new_ms = timeline.commandable_ms, plan.commandable_ms[satellite]
        if old_ms != new_ms:
            timeline.commandable_ms = new_ms
            touch_slots(
                plan, timeline, slot_from(timeline, min(old_ms, new_ms)), slot_from(timeline, max(old_ms, new_ms))
            )
    commit(plan)
