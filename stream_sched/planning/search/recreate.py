"""Filling a plan greedily: windows bid for room, and the most weight for the time taken wins."""

from __future__ import annotations

from stream_sched._jit import subkernel
from stream_sched.planning.budget import NOWHERE, Period, fit, fullest_period
from stream_sched.planning.dice import chance, uniform
from stream_sched.planning.edits import occupy
from stream_sched.planning.offers import insertion_points, merge_partners
from stream_sched.planning.search.island import Bid, Island
from stream_sched.planning.shapes import UNMERGED, Shape, lone_shape, merged_shape
from stream_sched.planning.state import Slot, Timeline
from stream_sched.planning.timeline import Gap, Spot, gentlest_start, length_ms, slew_ms, start_range

PLACING_WORK = 10
NOISE = 0.5
SLEW_COST = 0.5  # of a millisecond, against one of imaging, which uses budget too
BASE_COST = 0.1  # of any task, in mean durations


@subkernel
def invite(island: Island, window: int) -> None:
    """Let the window of an unplaced task bid, if its slews allow."""
    bid = appraise_alone(island, window)
    if bid.score > 0 and island.bid_count + 2 < len(island.bids):
        bid.appetite = island.plan.tasks[bid.task].weight * (1 + NOISE * uniform(island))
        island.bid_count += 1


@subkernel
def appraise_alone(island: Island, window: int) -> Bid:
    """A window's bid, not yet entered. With no score, it is for a lone observation that has no gap."""
    plan, bid = island.plan, island.bids[island.bid_count]
    bid.window, bid.task, bid.satellite = window, plan.windows[window].task, plan.windows[window].satellite
    bid.first, bid.end, bid.extra_ms = 0, 0, plan.tasks[bid.task].duration_ms
    _appraise(island, bid)
    return bid


@subkernel
def bid_shape(island: Island, bid: Bid) -> Shape:
    plan, timeline = island.plan, island.plan.timelines[bid.satellite]
    if bid.end == bid.first:
        return lone_shape(plan, plan.windows[bid.window])
    return merged_shape(plan, timeline, timeline.slots[bid.first], plan.windows[bid.window])[1]


@subkernel
def either_end(island: Island, shape: Shape) -> int:
    """A start to aim for. The ends of a window leave the longest gaps, and count in the fewest periods."""
    return shape.opens_ms if chance(island, 0.5) else shape.closes_ms


@subkernel
def recreate(island: Island) -> None:
    """Grant the best bid until none is left."""
    bids = island.bids
    while island.bid_count:
        best = 0
        for position in range(1, island.bid_count):
            if bids[position].appetite * bids[position].score > bids[best].appetite * bids[best].score:
                best = position
        island.bid_count -= 1
        winner = bids[len(bids) - 1]
        bids[len(bids) - 1] = bids[best]
        bids[best] = bids[island.bid_count]
        _grant(island, winner)


@subkernel
def _grant(island: Island, bid: Bid) -> None:
    """Place a bid's task if the budget allows, and drop the bids that this rules out."""
    plan, timeline = island.plan, island.plan.timelines[bid.satellite]
    gap, shape = Gap(bid.first, bid.end), bid_shape(island, bid)
    wanted_ms = either_end(island, shape)
    start_ms = fit(timeline, gap, shape, wanted_ms)
    island.work += PLACING_WORK
    full = Period(0, 0)
    if start_ms == NOWHERE:
        full = fullest_period(timeline, Spot(gap, shape, gentlest_start(timeline, gap, shape, wanted_ms)))
    else:
        occupy(plan, bid.window, Spot(gap, shape, start_ms))
    kept = 0
    for position in range(island.bid_count):
        other = island.bids[position]
        if start_ms == NOWHERE:
            stays = other.satellite != bid.satellite or not _is_too_long(island, other, full, bid.extra_ms)
        else:
            stays = other.task != bid.task and (other.satellite != bid.satellite or _appraise(island, other))
        if stays:
            island.bids[kept] = other
            kept += 1
    island.bid_count = kept


@subkernel
def _is_too_long(island: Island, bid: Bid, full: Period, refused_ms: int) -> bool:
    """Whether a bid lies in a period that had no room for `refused_ms` more, and needs more than is left there."""
    window, period_ms = island.plan.windows[bid.window], island.plan.timelines[bid.satellite].orbit_period_ms
    inside = full.start_ms <= window.start_ms and window.end_ms <= full.start_ms + period_ms
    return inside and bid.extra_ms > refused_ms - full.excess_ms


@subkernel
def _appraise(island: Island, bid: Bid) -> bool:
    """Find the gap where a bid takes least time, by slews alone. Says whether there is one."""
    plan, timeline, window = island.plan, island.plan.timelines[bid.satellite], island.plan.windows[bid.window]
    lone = lone_shape(plan, window)
    bid.score = 0.0
    island.work += 1
    first, end = insertion_points(timeline, lone)
    for index in range(first, end):
        _consider(island, bid, Gap(index, index), lone)
    if plan.merging != UNMERGED:
        first, end = merge_partners(timeline, lone)
        island.work += 1
        for index in range(first, end):
            allowed, shape = merged_shape(plan, timeline, timeline.slots[index], window)
            if allowed:
                island.work += 2
                _consider(island, bid, Gap(index, index + 1), shape)
    return bid.score > 0


@subkernel
def _consider(island: Island, bid: Bid, gap: Gap, shape: Shape) -> None:
    timeline = island.plan.timelines[bid.satellite]
    low_ms, high_ms = start_range(timeline, gap, shape)
    if low_ms > high_ms:
        return
    extra_ms, detour_ms = shape.duration_ms, 0
    if gap.end > gap.first:
        extra_ms -= length_ms(timeline.slots[gap.first])
    else:
        detour_ms = _detour_ms(timeline, timeline.slots[gap.first - 1], shape, timeline.slots[gap.end])
    score = 1 / (max(extra_ms, 0) + SLEW_COST * detour_ms + BASE_COST * island.mean_duration_ms)
    if score > bid.score and island.plan.tasks[bid.task].weight >= island.imaging_price * extra_ms:
        bid.score, bid.first, bid.end, bid.extra_ms = score, gap.first, gap.end, extra_ms


@subkernel
def _detour_ms(timeline: Timeline, before: Slot, shape: Shape, after: Slot) -> int:
    """The slewing that an observation adds, apart from what the satellite can do before or after the window."""
    into_ms = slew_ms(timeline, before.roll_mdeg, shape.roll_mdeg)
    out_ms = slew_ms(timeline, shape.roll_mdeg, after.roll_mdeg)
    near_before = before.end_ms + into_ms > shape.opens_ms
    near_after = after.start_ms - out_ms < shape.closes_ms + shape.duration_ms
    if near_before and near_after:
        return into_ms + out_ms - slew_ms(timeline, before.roll_mdeg, after.roll_mdeg)
    return into_ms * near_before + out_ms * near_after
