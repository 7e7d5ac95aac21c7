"""Two ways to unsettle a plan: dig out a run of observations, or force a task in over the cheapest in its way."""

from __future__ import annotations

import math

from stream_sched._jit import subkernel
from stream_sched.planning.budget import NOWHERE, Period, fit, fullest_period
from stream_sched.planning.dice import below, chance, uniform
from stream_sched.planning.edits import locate, occupy, shape_of, vacate, withdraw
from stream_sched.planning.search.island import Island, Site, gain
from stream_sched.planning.search.recreate import appraise_alone, bid_shape, either_end
from stream_sched.planning.shapes import Shape
from stream_sched.planning.state import NONE, Slot, Timeline, Window
from stream_sched.planning.timeline import (
    Gap,
    Spot,
    clear_until,
    first_in_way,
    gentlest_start,
    length_ms,
    passes_near,
    slot_from,
)

REMOVAL_WORK, BUDGET_WORK = 3, 8
MAX_HOLES = 6
MAX_BUDGET_VICTIMS = 4
ANOTHER_HOLE, FOR_BUDGET, LONGER_RUN = 0.5, 0.4, 0.4  # probabilities
SLOT_COST = 0.2  # of removing even a worthless observation, in mean weights
NOISE = 2.0


@subkernel
def dig(island: Island, window: Window) -> None:
    """Make a chain of holes. Each next one frees imaging time for the last, or a task that could move into it."""
    plan, timeline = island.plan, island.plan.timelines[window.satellite]
    index = slot_from(timeline, window.start_ms + below(island, window.end_ms - window.start_ms)) - below(island, 2)
    for _ in range(MAX_HOLES):
        if timeline.slots[index].fixed:
            return
        hole = _dig_run(island, timeline, index)
        if not chance(island, ANOTHER_HOLE):
            return
        if hole.tight and chance(island, FOR_BUDGET):
            first = slot_from(timeline, hole.from_ms - timeline.orbit_period_ms)
            index = first + below(island, slot_from(timeline, hole.to_ms + timeline.orbit_period_ms) - first)
        else:
            task = _related_task(island, hole)
            if task == NONE:
                return
            timeline, index = locate(plan, task)


@subkernel
def _dig_run(island: Island, timeline: Timeline, index: int) -> Site:
    slot = timeline.slots[index]
    used = fullest_period(timeline, Spot(Gap(index, index + 1), shape_of(slot), slot.start_ms))
    hole = _note_hole(island, timeline, slot, used.excess_ms + island.mean_duration_ms > 0)
    while True:
        hole.from_ms, hole.to_ms = min(hole.from_ms, slot.start_ms), max(hole.to_ms, slot.end_ms)
        _remove(island, timeline, index)
        index -= below(island, 2)
        slot = timeline.slots[index]
        apart_ms = max(slot.start_ms - hole.to_ms, hole.from_ms - slot.end_ms)
        if slot.fixed or apart_ms > 2 * timeline.longest_pass_ms or not chance(island, LONGER_RUN):
            return hole


@subkernel
def _related_task(island: Island, hole: Site) -> int:
    """A task planned elsewhere that has a window at a hole, or NONE."""
    plan, timeline = island.plan, island.plan.timelines[hole.satellite]
    first, end = passes_near(timeline, hole.from_ms, hole.to_ms)
    for _ in range(min(end - first, 8)):
        rival = timeline.passes[first + below(island, end - first)]
        placement = plan.placements[rival.task]
        if rival.end_ms > hole.from_ms and placement.satellite != NONE and placement.window != rival.window:
            return rival.task
    return NONE


@subkernel
def lift(island: Island, task: int) -> bool:
    """Take one task out. False if the rest of its composite cannot turn to its own roll."""
    timeline, index = locate(island.plan, task)
    _note_hole(island, timeline, timeline.slots[index], chance(island, 0.5))
    island.work += REMOVAL_WORK
    return withdraw(island.plan, task)


@subkernel
def force(island: Island, index: int, floor: float) -> bool:
    """Place a window's task, removing what is in its way. Gives up once the step's gain must fall below `floor`."""
    plan, window = island.plan, island.plan.windows[index]
    timeline = plan.timelines[window.satellite]
    bid = appraise_alone(island, index)
    gap, shape = Gap(bid.first, bid.end), bid_shape(island, bid)
    floor -= plan.tasks[window.task].weight - island.imaging_price * bid.extra_ms
    if bid.score == 0:
        run, lost = _cheapest_run(island, timeline, shape)
        if gain(island) - lost < floor:
            return False
        hole = _note_hole(island, timeline, timeline.slots[run.first], False)
        for _ in range(run.first, run.end):
            hole.to_ms = timeline.slots[run.first].end_ms
            _remove(island, timeline, run.first)
        gap = Gap(run.first, run.first)
    wanted_ms = either_end(island, shape)
    for _ in range(MAX_BUDGET_VICTIMS + 1):
        island.work += BUDGET_WORK
        start_ms = fit(timeline, gap, shape, wanted_ms)
        if start_ms != NOWHERE:
            occupy(plan, index, Spot(gap, shape, start_ms))
            return True
        period = fullest_period(timeline, Spot(gap, shape, gentlest_start(timeline, gap, shape, wanted_ms)))
        victim = _cheapest_in(island, timeline, period, gap)
        if victim == NONE or gain(island) - _worth(island, timeline.slots[victim]) < floor:
            break
        _note_hole(island, timeline, timeline.slots[victim], True)
        _remove(island, timeline, victim)
        if victim < gap.first:
            gap = Gap(gap.first - 1, gap.end - 1)
    return False


@subkernel
def _cheapest_run(island: Island, timeline: Timeline, shape: Shape) -> tuple[Gap, float]:
    """Of the runs of slots that would leave time for an observation, one of the cheapest, and its worth."""
    cheapest, least, lost = Gap(0, 0), math.inf, math.inf
    first = first_in_way(timeline, shape)
    while timeline.slots[first - 1].earliest_ms < shape.closes_ms:
        island.work += 1
        end, worth = clear_until(timeline, first, shape), 0.0
        for index in range(first, end):
            worth += _worth(island, timeline.slots[index])
        cost = _blur(island, worth, end - first)
        if end > first and cost < least:
            cheapest, least, lost = Gap(first, end), cost, worth
        first += 1
    return cheapest, lost


@subkernel
def _cheapest_in(island: Island, timeline: Timeline, period: Period, spared: Gap) -> int:
    """A slot that frees imaging time in a period cheaply, or NONE."""
    cheapest, least = NONE, math.inf
    index = slot_from(timeline, period.start_ms) - 1
    while timeline.slots[index].start_ms < period.start_ms + timeline.orbit_period_ms:
        slot = timeline.slots[index]
        if slot.end_ms > period.start_ms and not slot.fixed and not spared.first <= index < spared.end:
            cost = _budget_cost(island, slot, period.excess_ms)
            if cost < least:
                cheapest, least = index, cost
        index += 1
    return cheapest


@subkernel
def _budget_cost(island: Island, slot: Slot, excess_ms: int) -> float:
    if island.blind:  # best is the shortest that frees enough and has somewhere else to go
        task = island.plan.tasks[slot.first_member]
        drawbacks = (length_ms(slot) < excess_ms) + (task.end_window - task.first_window == 1)
        return drawbacks + uniform(island) + length_ms(slot) / (2 * island.mean_duration_ms)
    return _blur(island, _worth(island, slot), 1) / min(length_ms(slot) + island.mean_duration_ms, 2.0 * excess_ms)


@subkernel
def _worth(island: Island, slot: Slot) -> float:
    return slot.weight - island.imaging_price * length_ms(slot)


@subkernel
def _blur(island: Island, worth: float, slots: int) -> float:
    if island.blind:
        return slots * uniform(island)
    return (max(worth, 0.0) + slots * SLOT_COST * island.mean_weight) * (1 + NOISE * uniform(island))


@subkernel
def _note_hole(island: Island, timeline: Timeline, slot: Slot, tight: bool) -> Site:
    hole = island.sites[island.site_count]
    hole.satellite, hole.from_ms, hole.to_ms, hole.tight = timeline.satellite, slot.start_ms, slot.end_ms, tight
    island.site_count += 1
    return hole


@subkernel
def _remove(island: Island, timeline: Timeline, index: int) -> None:
    vacate(island.plan, timeline, index)
    island.work += REMOVAL_WORK
