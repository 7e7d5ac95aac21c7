"""Ruin and recreate: take out a few related observations, fill the holes again, and keep the result by annealing."""

from __future__ import annotations

import math

from stream_sched._jit import subkernel
from stream_sched.planning.budget import fullest_period
from stream_sched.planning.edits import commit, locate, rollback, shape_of, vacate
from stream_sched.planning.search.island import Island, Site, below, has_work, uniform
from stream_sched.planning.search.recreate import invite, invite_task, recreate
from stream_sched.planning.search.robustness import update_robustness
from stream_sched.planning.state import NONE, Timeline
from stream_sched.planning.timeline import Gap, Spot, passes_near, slot_from

STEP_WORK = 10
MAX_HOLES = 6


@subkernel
def anneal(island: Island, until: int, temperature: float) -> None:
    """Seek revenue plus robustness less imaging time, at the island's prices, until the work is done."""
    plan = island.plan
    while has_work(island, until):
        island.work += STEP_WORK
        island.steps += 1
        robustness = island.robustness
        _ruin(island)
        if island.robustness_price == 0 or uniform(island) < 0.5:
            _invite_all(island)
            recreate(island)
        gain = plan.revenue - plan.saved_revenue - island.imaging_price * (plan.imaging_ms - plan.saved_imaging_ms)
        if island.robustness_price > 0:
            update_robustness(island)
            gain += island.robustness_price * (island.robustness - robustness)
        if gain >= 0 or gain > temperature * math.log(uniform(island)):
            commit(plan)
        else:
            rollback(plan)
            island.robustness = robustness


@subkernel
def _ruin(island: Island) -> None:
    """Make a chain of holes. Each next one frees imaging time for the last, or a task that could move into it."""
    plan = island.plan
    window = plan.windows[below(island, len(plan.windows))]
    timeline = plan.timelines[window.satellite]
    at_ms = window.start_ms + below(island, window.end_ms - window.start_ms)
    island.site_count = 0
    _dig(island, timeline, slot_from(timeline, at_ms) - below(island, 2), at_ms)
    while island.site_count < MAX_HOLES and uniform(island) < island.knobs[3]:
        hole = island.sites[island.site_count - 1]
        timeline = plan.timelines[hole.satellite]
        if hole.tight and uniform(island) < island.knobs[4]:
            first = slot_from(timeline, hole.from_ms - timeline.orbit_period_ms)
            index = first + below(island, slot_from(timeline, hole.to_ms + timeline.orbit_period_ms) - first)
        else:
            task = _related_task(island, hole)
            if task == NONE:
                break
            timeline, index = locate(plan, task)
        if not timeline.slots[index].fixed:
            _dig(island, timeline, index, timeline.slots[index].start_ms)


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
def _dig(island: Island, timeline: Timeline, index: int, at_ms: int) -> None:
    """Remove a short run of observations around a slot, and record the hole."""
    hole, slots = island.sites[island.site_count], timeline.slots
    island.site_count += 1
    hole.satellite, hole.from_ms, hole.to_ms = timeline.satellite, at_ms, at_ms + 1
    slot = slots[index]
    hole.tight = False
    if not slot.fixed:
        used = fullest_period(timeline, Spot(Gap(index, index + 1), shape_of(slot), slot.start_ms))
        hole.tight = used.excess_ms + island.mean_duration_ms > 0
    while not slots[index].fixed:
        hole.from_ms, hole.to_ms = min(hole.from_ms, slots[index].start_ms), max(hole.to_ms, slots[index].end_ms)
        vacate(island.plan, timeline, index)
        island.work += 3
        if uniform(island) > island.knobs[5]:
            break
        index -= below(island, 2)
        if max(slots[index].start_ms - hole.to_ms, hole.from_ms - slots[index].end_ms) > 2 * timeline.longest_pass_ms:
            break


@subkernel
def _invite_all(island: Island) -> None:
    """Invite the tasks just removed, to any window, and other unplaced tasks to the holes."""
    plan = island.plan
    island.bid_count = 0
    for position in range(plan.touched_task_count):
        invite_task(island, plan.touched_tasks[position])
    for position in range(island.site_count):
        hole = island.sites[position]
        timeline = plan.timelines[hole.satellite]
        reach_ms = int(island.knobs[7] * island.mean_duration_ms)
        if hole.tight and uniform(island) < island.knobs[6]:
            reach_ms = timeline.orbit_period_ms
        first, end = passes_near(timeline, hole.from_ms - reach_ms, hole.to_ms + reach_ms)
        island.work += (end - first) // 8
        for index in range(first, end):
            rival = timeline.passes[index]
            placement = plan.placements[rival.task]
            if placement.satellite == NONE and not placement.touched and rival.end_ms > hole.from_ms - reach_ms:
                invite(island, rival.window)
