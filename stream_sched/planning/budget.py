"""The imaging budget of a sliding period, and with it the one test of whether an observation fits."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.shapes import Shape
from stream_sched.planning.state import FAR_MS, Timeline
from stream_sched.planning.timeline import Gap, Spot, draw, gentlest_start, length_ms, sketch_slides, start_range

NOWHERE = -FAR_MS  # in place of a start


class Period(NamedTuple):
    start_ms: int
    excess_ms: int  # imaging beyond the budget; not positive if the budget holds


@subkernel
def fit(timeline: Timeline, gap: Gap, shape: Shape, wanted_ms: int) -> int:
    """A start in the gap that is legal once neighbours have slid, near the one wanted, or NOWHERE."""
    low_ms, high_ms = start_range(timeline, gap, shape)
    if low_ms > high_ms:
        return NOWHERE
    spot = Spot(gap, shape, gentlest_start(timeline, gap, shape, wanted_ms))
    return within_budget(timeline, spot, low_ms, high_ms)


@subkernel
def within_budget(timeline: Timeline, spot: Spot, low_ms: int, high_ms: int) -> int:
    """The start nearest to the spot's, within bounds, that the budget allows, or NOWHERE."""
    period = fullest_period(timeline, spot)
    if period.excess_ms <= 0:
        return spot.start_ms
    start_ms = escape(timeline, spot, period)
    if low_ms <= start_ms <= high_ms and fullest_period(timeline, Spot(spot.gap, spot.shape, start_ms)).excess_ms <= 0:
        return start_ms
    return NOWHERE


@subkernel
def fullest_period(timeline: Timeline, spot: Spot) -> Period:
    """Of the periods that would hold the observation or a neighbour it pushes, the one with the most imaging."""
    first, last = sketch_slides(timeline, spot)
    slots, sketch, period_ms = timeline.slots, timeline.sketch, timeline.orbit_period_ms
    from_ms, to_ms = sketch[first].end_ms - period_ms, max(sketch[last].start_ms + period_ms, sketch[last].end_ms)
    while slots[first - 1].end_ms > from_ms:
        first -= 1
        draw(sketch[first], slots[first].start_ms, length_ms(slots[first]))
    index = last
    while sketch[index].end_ms <= to_ms:
        slot = slots[index + spot.gap.end - spot.gap.first]
        index += 1
        draw(sketch[index], slot.start_ms, length_ms(slot))

    # A period loses nothing by sliding until it begins with an observation, so only those are measured.
    fullest_ms, most_ms, whole_ms, edge = from_ms, 0, 0, first
    for index in range(first, last + 1):
        start_ms = max(sketch[index].start_ms, from_ms)
        while sketch[edge].end_ms <= start_ms + period_ms:
            whole_ms += sketch[edge].end_ms - sketch[edge].start_ms
            edge += 1
        used_ms = whole_ms - (start_ms - sketch[index].start_ms) + max(0, start_ms + period_ms - sketch[edge].start_ms)
        if used_ms > most_ms:
            fullest_ms, most_ms = start_ms, used_ms
        whole_ms -= sketch[index].end_ms - sketch[index].start_ms
    return Period(fullest_ms, most_ms - timeline.max_imaging_ms)


@subkernel
def escape(timeline: Timeline, spot: Spot, period: Period) -> int:
    """The nearest start that sheds the excess of the period just sketched. Only one at its very edge has any."""
    sketch, own, period_ms = timeline.sketch, spot.gap.first, timeline.orbit_period_ms
    start_ms, end_ms, excess_ms = period.start_ms, period.start_ms + period_ms, period.excess_ms
    if spot.shape.duration_ms > timeline.max_imaging_ms or start_ms > spot.start_ms:
        return NOWHERE
    if start_ms == spot.start_ms:  # the period begins with the observation: go earlier
        index = own
        while sketch[index].end_ms < end_ms:
            index += 1
        while index > own:
            inside_ms = max(0, min(sketch[index].end_ms, end_ms) - sketch[index].start_ms)
            if inside_ms >= excess_ms:
                return sketch[index].start_ms + inside_ms - excess_ms - period_ms
            index, excess_ms = index - 1, excess_ms - inside_ms
    elif timeline.slots[spot.gap.end].start_ms >= end_ms:  # it ends with the observation: go later
        index = own
        while timeline.slots[index - 1].end_ms > start_ms:
            index -= 1
        while index < own:
            inside_ms = max(0, sketch[index].end_ms - max(sketch[index].start_ms, start_ms))
            if inside_ms >= excess_ms:
                return sketch[index].end_ms - inside_ms + excess_ms + period_ms - spot.shape.duration_ms
            index, excess_ms = index + 1, excess_ms - inside_ms
    return NOWHERE
