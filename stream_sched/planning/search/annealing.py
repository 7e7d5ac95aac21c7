"""The local search: ruin a little, recreate, push the losers on to other windows, and keep the result by annealing.

Most windows soon prove hopeless, or settled. So each has a heat, which fades whenever it is tried and returns when its
task enters or leaves it, and the search spends its steps on the hot ones.
"""

from __future__ import annotations

import math

from stream_sched._jit import subkernel
from stream_sched.planning.dice import below, chance, uniform
from stream_sched.planning.edits import commit, rollback
from stream_sched.planning.search.island import Island, Site, gain, has_work
from stream_sched.planning.search.recreate import invite, recreate
from stream_sched.planning.search.robustness import update_robustness
from stream_sched.planning.search.ruin import dig, force, lift
from stream_sched.planning.state import NONE, Pass
from stream_sched.planning.timeline import passes_near

STEP_WORK = 4
LINKS = 4  # tasks forced in, one after another, in a step
PATIENCE = 1.8  # how far a chain may fall behind before its last link, in mean weights
COOLING, LEAST_HEAT = 0.9, 0.03
DIG, BLIND = 0.1, 0.9  # probabilities


@subkernel
def anneal(island: Island, until: int, temperature: float) -> None:
    """Seek revenue plus robustness less imaging time, at the island's prices, until the work is done."""
    plan = island.plan
    while has_work(island, until):
        island.work, plan.extra_work = island.work + STEP_WORK + plan.extra_work, 0
        robustness, threshold = island.robustness, temperature * math.log(uniform(island))
        sound = _step(island, threshold) and plan.revenue >= island.least_revenue
        gained = gain(island)
        if sound and island.robustness_price > 0:
            update_robustness(island)
            gained += island.robustness_price * (island.robustness - robustness)
        if sound and gained >= threshold:
            _warm_changed_windows(island)
            commit(plan)
        else:
            rollback(plan)
            island.robustness = robustness


@subkernel
def _step(island: Island, threshold: float) -> bool:
    """Edit the plan. False if the edit must be undone."""
    plan = island.plan
    island.site_count = 0
    if island.robustness_price > 0 and chance(island, 0.3):  # room left empty may be worth more than its task
        task = below(island, len(plan.tasks))
        return plan.placements[task].satellite != NONE and lift(island, task)
    island.blind = island.packing and chance(island, BLIND)
    window = _first_window(island)
    for link in range(LINKS + island.packing):
        task, last = plan.windows[window].task, link == LINKS + island.packing - 1
        floor = threshold - (0.0 if last else PATIENCE * island.mean_weight)
        digs = link == 0 and chance(island, DIG)
        if digs:
            dig(island, plan.windows[window])
        elif (plan.placements[task].satellite != NONE and not lift(island, task)) or not force(island, window, floor):
            return False
        if digs or gain(island) < threshold:
            _refill(island)
        task = _loser(island)
        if task == NONE or not floor <= gain(island) < threshold:
            break
        window = _hot_window(island, plan.tasks[task].first_window, plan.tasks[task].end_window)
    return True


@subkernel
def _first_window(island: Island) -> int:
    """Where a step begins: often with a task that is left out, for only such a task can add revenue."""
    plan = island.plan
    window = _hot_window(island, 0, len(plan.windows))
    if chance(island, 0.8 if island.packing else 0.4):
        for _ in range(20):
            if plan.placements[plan.windows[window].task].satellite == NONE:
                break
            window = _hot_window(island, 0, len(plan.windows))
    _pass(island, window).heat *= COOLING
    return window


@subkernel
def _pass(island: Island, window: int) -> Pass:
    return island.plan.timelines[island.plan.windows[window].satellite].passes[island.pass_of_window[window]]


@subkernel
def _hot_window(island: Island, first: int, end: int) -> int:
    """One of a range of windows, the hotter the likelier, other than one that its task was in."""
    plan, window = island.plan, first
    for _ in range(min(2 * (end - first), 30)):
        window = first + below(island, end - first)
        hot = island.packing or chance(island, _pass(island, window).heat + LEAST_HEAT)
        if hot and window != plan.saved_placements[plan.windows[window].task].window:
            break
    return window


@subkernel
def _loser(island: Island) -> int:
    """A task that this step has left out, the heavier the likelier, or NONE."""
    plan, loser, most = island.plan, NONE, -1.0
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        if plan.placements[task].satellite == NONE:
            claim = plan.tasks[task].weight * uniform(island)
            if claim > most:
                loser, most = task, claim
    return loser


@subkernel
def _refill(island: Island) -> None:
    """Invite the tasks just removed to any of their windows, and other unplaced tasks to the new holes."""
    plan = island.plan
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        if plan.placements[task].satellite == NONE:
            for window in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
                invite(island, window)
    for position in range(0 if island.blind else island.site_count):
        _invite_to(island, island.sites[position])
    island.site_count = 0
    recreate(island)


@subkernel
def _invite_to(island: Island, hole: Site) -> None:
    plan, timeline = island.plan, island.plan.timelines[hole.satellite]
    reach_ms = timeline.orbit_period_ms if hole.tight else 0
    first, end = passes_near(timeline, hole.from_ms - reach_ms, hole.to_ms + reach_ms)
    island.work += 1 + (end - first) // 16
    least_heat = uniform(island) - (0.2 if island.packing else 0.0)
    for index in range(first, end):
        rival = timeline.passes[index]
        if rival.heat > least_heat and rival.end_ms > hole.from_ms - reach_ms:
            placement = plan.placements[rival.task]
            if placement.satellite == NONE and not placement.touched:
                invite(island, rival.window)


@subkernel
def _warm_changed_windows(island: Island) -> None:
    plan = island.plan
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        before, after = plan.saved_placements[task].window, plan.placements[task].window
        for window in (before, after):
            if before != after and window != NONE:
                _pass(island, window).heat = 1.0
