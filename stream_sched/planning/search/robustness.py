"""The second objective: the weight of planned tasks that another of their windows has room for, as the plan stands.

Each task remembers one such window, its refuge. After a change only the windows around it are tested again.
"""

from __future__ import annotations

from stream_sched._jit import subkernel
from stream_sched.planning.budget import NOWHERE, within_budget
from stream_sched.planning.edits import commit, touch_task
from stream_sched.planning.search.island import Island
from stream_sched.planning.shapes import lone_shape
from stream_sched.planning.state import NONE, Placement, Window
from stream_sched.planning.timeline import Gap, Spot, free_range, passes_near, slot_from

BUDGET_WORK = 6


@subkernel
def _has_room(island: Island, window: Window) -> bool:
    """Whether a window's task fits in it alone, with nothing slid."""
    timeline, shape = island.plan.timelines[window.satellite], lone_shape(island.plan, window)
    index = slot_from(timeline, shape.opens_ms + shape.duration_ms)
    island.work += 1
    while timeline.slots[index - 1].end_ms <= shape.closes_ms:
        gap = Gap(index, index)
        from_ms, to_ms = free_range(timeline, gap, shape)
        from_ms, to_ms = max(from_ms, max(shape.opens_ms, timeline.commandable_ms)), min(to_ms, shape.closes_ms)
        if from_ms <= to_ms:
            island.work += BUDGET_WORK
            if within_budget(timeline, Spot(gap, shape, from_ms), from_ms, to_ms) != NOWHERE:
                return True
        index += 1
    return False


@subkernel
def _set_refuge(island: Island, task: int, refuge: int) -> None:
    placement = touch_task(island.plan, task)
    island.robustness += island.plan.tasks[task].weight * ((refuge != NONE) - (placement.refuge != NONE))
    placement.refuge = refuge


@subkernel
def _find_refuge(island: Island, task: int) -> None:
    plan, refuge = island.plan, NONE
    if plan.placements[task].satellite != NONE:
        for window in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
            if window != plan.placements[task].window and _has_room(island, plan.windows[window]):
                refuge = window
                break
    _set_refuge(island, task, refuge)


@subkernel
def measure_robustness(island: Island) -> None:
    plan = island.plan
    island.robustness = 0
    for task in range(len(plan.tasks)):
        plan.placements[task].refuge = NONE
        _find_refuge(island, task)
    commit(plan)


@subkernel
def update_robustness(island: Island) -> None:
    """Bring the robustness up to date with the edits since the last commit."""
    plan = island.plan
    island.site_count = 0
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        before, after = plan.saved_placements[task], plan.placements[task]
        _mark(island, before)
        _mark(island, after)
        if before.window != after.window:
            _find_refuge(island, task)
    for position in range(island.site_count):
        site = island.sites[position]
        timeline = plan.timelines[site.satellite]
        first, end = passes_near(timeline, site.from_ms, site.to_ms)
        island.work += (end - first) // 4
        for index in range(first, end):
            _retest(island, timeline.passes[index].task, timeline.passes[index].window)


@subkernel
def _retest(island: Island, task: int, window: int) -> None:
    placement = island.plan.placements[task]
    if placement.satellite == NONE or placement.window == window:
        return
    if placement.refuge == NONE or placement.refuge == window:
        has_room = _has_room(island, island.plan.windows[window])
        if has_room and placement.refuge == NONE:
            _set_refuge(island, task, window)
        elif not has_room and placement.refuge == window:
            _find_refuge(island, task)


@subkernel
def _mark(island: Island, placement: Placement) -> None:
    """Add to the sites the stretch in which an observation affects slews or the budget."""
    if placement.satellite == NONE:
        return
    timeline = island.plan.timelines[placement.satellite]
    reach_ms = timeline.orbit_period_ms + timeline.max_open_ms
    from_ms, to_ms = placement.start_ms - reach_ms, placement.start_ms + reach_ms
    for position in range(island.site_count):
        site = island.sites[position]
        if site.satellite == placement.satellite and from_ms <= site.to_ms and site.from_ms <= to_ms:
            site.from_ms, site.to_ms = min(site.from_ms, from_ms), max(site.to_ms, to_ms)
            return
    site = island.sites[island.site_count]
    site.satellite, site.from_ms, site.to_ms = placement.satellite, from_ms, to_ms
    island.site_count += 1
