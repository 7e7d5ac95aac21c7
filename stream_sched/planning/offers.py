"""The gentlest way to merge or insert a task in one window, displacing nothing."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.budget import NOWHERE, fit
from stream_sched.planning.shapes import UNMERGED, Shape, lone_shape, merged_shape
from stream_sched.planning.state import FAR_MS, NONE, Plan, Slot, Timeline, Window
from stream_sched.planning.timeline import Gap, Spot, length_ms, sketch_slides, slot_reaching, start_range

NEVER = 2**62  # in place of a cost


class Offer(NamedTuple):
    slid: int  # how many tasks would start at another time; NEVER if the offer is empty
    spot: Spot


@subkernel
def no_offer() -> Offer:
    return Offer(NEVER, Spot(Gap(0, 0), Shape(0, 0, 0, 0), NOWHERE))


@subkernel
def chance_ms(plan: Plan, window: Window) -> int:
    """When imaging in a window could start on an idle satellite, or FAR_MS if it is too late for that."""
    start_ms = max(window.start_ms, plan.timelines[window.satellite].commandable_ms)
    return start_ms if start_ms + plan.tasks[window.task].duration_ms <= window.end_ms else FAR_MS


@subkernel
def insertion_points(timeline: Timeline, shape: Shape) -> tuple[int, int]:
    """The range of slots before which an observation might go."""
    first = end = slot_reaching(timeline, shape.opens_ms + shape.duration_ms)
    while timeline.slots[end - 1].earliest_ms + length_ms(timeline.slots[end - 1]) <= shape.closes_ms:
        end += 1
    return first, end


@subkernel
def merge_partners(timeline: Timeline, shape: Shape) -> tuple[int, int]:
    """The range of slots near enough in time, and not yet frozen, to merge with an observation."""
    from_ms = max(shape.opens_ms + shape.duration_ms - timeline.max_open_ms, timeline.commandable_ms)
    first = end = slot_reaching(timeline, from_ms)
    while timeline.slots[end].earliest_ms <= shape.closes_ms + timeline.max_open_ms:
        end += 1
    return first, end


@subkernel
def offer_to_insert(plan: Plan, timeline: Timeline, shape: Shape, wanted_ms: int) -> Offer:
    best = no_offer()
    first, end = insertion_points(timeline, shape)
    for index in range(first, end):
        best = _gentler(best, _offer_in(plan, timeline, Spot(Gap(index, index), shape, wanted_ms)), wanted_ms)
    return best


@subkernel
def offer_to_merge(plan: Plan, window: Window, wanted_ms: int) -> Offer:
    timeline, best = plan.timelines[window.satellite], no_offer()
    if plan.merging == UNMERGED:
        return best
    first, end = merge_partners(timeline, lone_shape(plan, window))
    for index in range(first, end):
        slot = timeline.slots[index]
        allowed, shape = merged_shape(plan, timeline, slot, window)
        if allowed:
            best = _gentler(
                best, _offer_in(plan, timeline, Spot(Gap(index, index + 1), shape, slot.start_ms)), wanted_ms
            )
    return best


@subkernel
def best_offer(plan: Plan, window: Window, wanted_ms: int) -> Offer:
    """Merge or insert, whichever slides less. On a tie merging wins, for it spares the budget."""
    merged = offer_to_merge(plan, window, wanted_ms)
    if merged.slid == 0:
        return merged
    inserted = offer_to_insert(plan, plan.timelines[window.satellite], lone_shape(plan, window), wanted_ms)
    return inserted if inserted.slid < merged.slid else merged


@subkernel
def _gentler(best: Offer, other: Offer, wanted_ms: int) -> Offer:
    nearer = abs(other.spot.start_ms - wanted_ms) < abs(best.spot.start_ms - wanted_ms)
    return other if other.slid < best.slid or (other.slid == best.slid and nearer) else best


@subkernel
def _offer_in(plan: Plan, timeline: Timeline, wanted: Spot) -> Offer:
    """Try the start wanted and, if that slides anything, pushing only backwards or only forwards."""
    best = no_offer()
    low_ms, high_ms = start_range(timeline, wanted.gap, wanted.shape)
    if low_ms > high_ms:
        return best
    for aim_ms in (wanted.start_ms, wanted.shape.opens_ms, wanted.shape.closes_ms):
        spot = Spot(wanted.gap, wanted.shape, fit(timeline, wanted.gap, wanted.shape, aim_ms))
        if spot.start_ms != NOWHERE:
            best = _gentler(best, Offer(_count_slid(plan, timeline, spot), spot), wanted.start_ms)
        if best.slid == 0:
            break
    return best


@subkernel
def _count_slid(plan: Plan, timeline: Timeline, spot: Spot) -> int:
    first, last = sketch_slides(timeline, spot)
    slid = 0
    for index in range(first, last + spot.gap.end - spot.gap.first):
        slot = timeline.slots[index]
        slid += 0 if stays(slot, index, spot) else count_members(plan, slot)
    return slid


@subkernel
def stays(slot: Slot, index: int, spot: Spot) -> bool:
    """Whether a slot is the one merged into, and keeps its start."""
    return spot.gap.first <= index < spot.gap.end and slot.start_ms == spot.start_ms


@subkernel
def count_members(plan: Plan, slot: Slot) -> int:
    count, member = 0, slot.first_member
    while member != NONE:
        count, member = count + 1, plan.placements[member].next_member
    return count
