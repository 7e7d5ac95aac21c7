"""Slews: where an observation fits between others, and how far they must slide for it. Nothing here edits a plan."""

from __future__ import annotations

import math
from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.shapes import Shape, clamp
from stream_sched.planning.state import NONE, Interval, Slot, Timeline


class Gap(NamedTuple):
    """A place in a timeline's order: instead of the slots from `first` up to `end`. With none, just before `first`."""

    first: int
    end: int


class Spot(NamedTuple):
    gap: Gap
    shape: Shape
    start_ms: int


@subkernel
def slew_ms(timeline: Timeline, from_mdeg: int, to_mdeg: int) -> int:
    return math.ceil(abs(to_mdeg - from_mdeg) / timeline.slew_rate_deg_s) + timeline.settle_ms


@subkernel
def length_ms(slot: Slot) -> int:
    return slot.end_ms - slot.start_ms


@subkernel
def is_pinned(timeline: Timeline, slot: Slot) -> bool:
    return slot.fixed or slot.start_ms < timeline.commandable_ms


@subkernel
def slot_from(timeline: Timeline, at_ms: int) -> int:
    """The first slot that starts at or after a time."""
    index, count = 0, timeline.count
    while count > 1:
        half = count >> 1
        index += half if timeline.slots[index + half].start_ms < at_ms else 0
        count -= half
    return index + 1


@subkernel
def slot_reaching(timeline: Timeline, at_ms: int) -> int:
    """The first slot that can slide to start at or after a time."""
    index = slot_from(timeline, at_ms)
    while timeline.slots[index - 1].latest_ms >= at_ms:
        index -= 1
    return index


@subkernel
def pass_from(timeline: Timeline, at_ms: int) -> int:
    """The first pass that starts at or after a time."""
    low, high = 0, timeline.pass_count
    while low < high:
        middle = (low + high) >> 1
        if timeline.passes[middle].start_ms < at_ms:
            low = middle + 1
        else:
            high = middle
    return low


@subkernel
def passes_near(timeline: Timeline, from_ms: int, to_ms: int) -> tuple[int, int]:
    """A range of passes that holds all that overlap a span."""
    return pass_from(timeline, from_ms - timeline.longest_pass_ms), pass_from(timeline, to_ms)


@subkernel
def earliest_after(timeline: Timeline, before: Slot, shape: Shape) -> int:
    """The earliest start after a slot that has slid out of the way."""
    ready_ms = before.earliest_ms + length_ms(before) + slew_ms(timeline, before.roll_mdeg, shape.roll_mdeg)
    return max(ready_ms, max(shape.opens_ms, timeline.commandable_ms))


@subkernel
def latest_before(timeline: Timeline, after: Slot, shape: Shape) -> int:
    """The latest start before a slot that has slid out of the way."""
    due_ms = after.latest_ms - slew_ms(timeline, shape.roll_mdeg, after.roll_mdeg)
    return min(due_ms - shape.duration_ms, shape.closes_ms)


@subkernel
def start_range(timeline: Timeline, gap: Gap, shape: Shape) -> tuple[int, int]:
    """The starts that slews allow if neighbours slide. The range is empty if there are none."""
    before, after = timeline.slots[gap.first - 1], timeline.slots[gap.end]
    return earliest_after(timeline, before, shape), latest_before(timeline, after, shape)


@subkernel
def free_range(timeline: Timeline, gap: Gap, shape: Shape) -> tuple[int, int]:
    """The starts that the neighbours allow where they are."""
    before, after = timeline.slots[gap.first - 1], timeline.slots[gap.end]
    return (
        before.end_ms + slew_ms(timeline, before.roll_mdeg, shape.roll_mdeg),
        after.start_ms - slew_ms(timeline, shape.roll_mdeg, after.roll_mdeg) - shape.duration_ms,
    )


@subkernel
def gentlest_start(timeline: Timeline, gap: Gap, shape: Shape, wanted_ms: int) -> int:
    """Of the starts that push the neighbours least, the nearest to the one wanted. `start_range` must hold some."""
    free_from_ms, free_to_ms = free_range(timeline, gap, shape)
    low_ms, high_ms = start_range(timeline, gap, shape)
    return clamp(clamp(wanted_ms, min(free_from_ms, free_to_ms), max(free_from_ms, free_to_ms)), low_ms, high_ms)


@subkernel
def first_in_way(timeline: Timeline, shape: Shape) -> int:
    """The first slot whose removal could let an observation start sooner."""
    first, opens_ms = slot_from(timeline, shape.opens_ms), max(shape.opens_ms, timeline.commandable_ms)
    while True:
        before = timeline.slots[first - 1]
        if is_pinned(timeline, before) or earliest_after(timeline, before, shape) == opens_ms:
            return first
        first -= 1


@subkernel
def clear_until(timeline: Timeline, first: int, shape: Shape) -> int:
    """The end of the shortest run of slots from `first` whose removal leaves time for an observation, or NONE."""
    start_ms, end = earliest_after(timeline, timeline.slots[first - 1], shape), first
    if start_ms > shape.closes_ms:
        return NONE
    while latest_before(timeline, timeline.slots[end], shape) < start_ms:
        if is_pinned(timeline, timeline.slots[end]):
            return NONE
        end += 1
    return end


@subkernel
def draw(interval: Interval, start_ms: int, duration_ms: int) -> None:
    interval.start_ms, interval.end_ms = start_ms, start_ms + duration_ms


@subkernel
def sketch_slides(timeline: Timeline, spot: Spot) -> tuple[int, int]:
    """Draw an observation in the sketch, with the neighbours it pushes. Returns the first and last index drawn."""
    slots, sketch = timeline.slots, timeline.sketch
    first = last = spot.gap.first
    draw(sketch[first], spot.start_ms, spot.shape.duration_ms)

    roll_mdeg = spot.shape.roll_mdeg
    while True:
        slot = slots[first - 1]
        end_ms = sketch[first].start_ms - slew_ms(timeline, slot.roll_mdeg, roll_mdeg)
        if slot.end_ms <= end_ms:
            break
        first, roll_mdeg = first - 1, slot.roll_mdeg
        draw(sketch[first], end_ms - length_ms(slot), length_ms(slot))

    roll_mdeg = spot.shape.roll_mdeg
    while True:
        slot = slots[last + spot.gap.end - spot.gap.first]
        start_ms = sketch[last].end_ms + slew_ms(timeline, roll_mdeg, slot.roll_mdeg)
        if slot.start_ms >= start_ms:
            break
        last, roll_mdeg = last + 1, slot.roll_mdeg
        draw(sketch[last], start_ms, length_ms(slot))
    return first, last
