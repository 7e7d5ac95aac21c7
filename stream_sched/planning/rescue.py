"""An emergency's last hope: a short annealing, in which the tasks that it turns out may turn out others in turn.

The emergency's weight decides when the steps stop, but not what they are. So a heavier one never fares worse.
"""

from __future__ import annotations

import math

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.desk import Desk
from stream_sched.planning.dice import below, chance, uniform
from stream_sched.planning.edits import commit, occupy, rollback, withdraw
from stream_sched.planning.eviction import Manner, force_in, latest_move_ms, slide_back
from stream_sched.planning.layout import Backup
from stream_sched.planning.offers import NEVER, best_offer, chance_ms
from stream_sched.planning.records import Method
from stream_sched.planning.repair import MOVES_PER_DROP
from stream_sched.planning.shapes import Shape, lone_shape
from stream_sched.planning.state import FAR_MS, NONE, Placement, Timeline
from stream_sched.planning.structs import Rows, Struct, copy_rows
from stream_sched.planning.timeline import Gap, clear_until, first_in_way, is_pinned
from stream_sched.planning.upkeep import add_weight, keep

WORK = 16_000  # tasks taken out, in all: 10 to 20 ms
SEEDS = 8
RETRY_WORK = WORK // 4  # for each seed but the first
GENTLE = 12  # tasks moved: no other seed is tried
STEP_WORK = 5
MANY_WINDOWS = 16  # looking through this many is as much work as taking out a task
MOST_EXTRA_WORK = 4_000_000  # on very large composites, whose cost grows with the square of their size: about 0.1 s
LEAST_SHARE = 0.03  # of that work, however hopeless it looks
HOT, COLD = 1.2, 0.25  # temperatures, in the mean weight of the tasks first disturbed
MOVE_COST = 0.04  # of disturbing a task, likewise
AFRESH, WIDER = 0.3, 0.3  # probabilities
OVERRIDING_WEIGHT = 2**50


class Rescue(Struct):
    desk: Desk
    task: int
    homes: Rows[Placement]  # where every task was before
    involved: Rows[int]  # the other tasks that have been disturbed, by rank
    involved_count: int
    mean_weight: float
    random_state: int
    work: int
    most_work: int
    moved: int  # tasks, once it has succeeded
    dropped: int


def rescue_task(desk: Desk, task: int) -> Method | None:
    """If a search succeeds but disturbs many tasks, other seeds get a shorter one, and the gentlest is repeated."""
    backup = Backup(desk.plan)

    def attempt(seed: int) -> Rescue | None:
        rescue = Rescue(desk=desk, task=task, homes=backup.placements, involved=desk.found_tasks, random_state=seed)
        rescue.most_work = RETRY_WORK if seed else WORK
        return rescue if _search(rescue) else None

    best = attempt(0)
    if best and best.moved > GENTLE:
        harms = {0: best.moved + MOVES_PER_DROP * best.dropped}
        for seed in range(1, SEEDS):
            backup.restore()
            if other := attempt(seed):
                harms[seed] = other.moved + MOVES_PER_DROP * other.dropped
        backup.restore()
        best = attempt(min(harms, key=harms.__getitem__))
    if best is None:
        backup.restore()
        return None
    return Method.DELETE if best.dropped else Method.REARRANGE


@kernel
def _search(rescue: Rescue) -> bool:
    """Place the task so that only common tasks that weigh less in total are dropped. A failure must be undone."""
    desk, plan = rescue.desk, rescue.desk.plan
    weight, least = plan.tasks[rescue.task].weight, NEVER
    plan.tasks[rescue.task].weight = OVERRIDING_WEIGHT
    desk.round, desk.most_slid = desk.round + 1, NEVER - 1
    extra_limit = plan.extra_work + MOST_EXTRA_WORK
    # The further it is from success, the sooner it gives up.
    while least >= weight and rescue.work < rescue.most_work * max(LEAST_SHARE, weight / max(1, least)):
        if plan.extra_work > extra_limit:
            break
        temperature = HOT * (COLD / HOT) ** (rescue.work / rescue.most_work)
        if _settle(rescue, _step(rescue), -temperature * math.log(uniform(rescue))):
            least = min(least, _lost_weight(rescue))
    plan.tasks[rescue.task].weight = weight
    if least >= weight:
        return False
    add_weight(plan, rescue.task, weight - OVERRIDING_WEIGHT)
    commit(plan)
    _send_home(rescue)
    rescue.dropped = _count_lost(rescue)
    for position in range(rescue.involved_count):
        task = rescue.involved[position]
        rescue.moved += _is_away(rescue, task, plan.placements[task])
    return True


@subkernel
def _step(rescue: Rescue) -> bool:
    """Force in a dropped task, or the emergency afresh, and let the other dropped ones use any room that leaves."""
    plan, task = rescue.desk.plan, rescue.task
    if rescue.involved_count and not chance(rescue, AFRESH):
        task = _nth_lost(rescue, below(rescue, _count_lost(rescue)))
    rescue.work += STEP_WORK + _window_work(rescue, task)
    window = _any_window(rescue, task)
    if window == NONE or (plan.placements[task].satellite != NONE and not withdraw(plan, task)):
        return False
    gap = _any_gap(rescue, plan.timelines[plan.windows[window].satellite], lone_shape(plan, plan.windows[window]))
    if gap.end == NONE:
        return False
    placed = force_in(rescue.desk, window, gap, Manner(True, True, below(rescue, 1000)))
    for position in range(rescue.desk.victim_count):
        rescue.work += 1 + _window_work(rescue, rescue.desk.victims[position].task)
    for position in range(rescue.involved_count if placed else 0):
        _readmit(rescue, rescue.involved[position])
    return placed


@subkernel
def _window_work(rescue: Rescue, task: int) -> int:
    tasks = rescue.desk.plan.tasks
    return (tasks[task].end_window - tasks[task].first_window) // MANY_WINDOWS


@subkernel
def _any_window(rescue: Rescue, task: int) -> int:
    plan, chosen, seen = rescue.desk.plan, NONE, 0
    for index in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        if chance_ms(plan, plan.windows[index]) != FAR_MS:
            seen += 1
            chosen = index if below(rescue, seen) == 0 else chosen
    return chosen


@subkernel
def _any_gap(rescue: Rescue, timeline: Timeline, shape: Shape) -> Gap:
    """A run of slots whose removal leaves time for an observation, perhaps with a neighbour. Its end may be NONE."""
    index, first, end, seen = first_in_way(timeline, shape), NONE, NONE, 0
    while timeline.slots[index - 1].earliest_ms < shape.closes_ms:
        until = clear_until(timeline, index, shape)
        if until != NONE:
            seen += 1
            if below(rescue, seen) == 0:
                first, end = index, until
        index += 1
    if end != NONE:
        before, after, reach_ms = timeline.slots[first - 1], timeline.slots[end], 2 * timeline.max_open_ms
        first -= chance(rescue, WIDER) and not is_pinned(timeline, before) and before.end_ms > shape.opens_ms - reach_ms
        end += chance(rescue, WIDER) and not is_pinned(timeline, after) and after.start_ms < shape.closes_ms + reach_ms
    return Gap(first, end)


@subkernel
def _readmit(rescue: Rescue, task: int) -> None:
    """Merge or insert a dropped task on a satellite that this step has changed."""
    plan = rescue.desk.plan
    rescue.work += _window_work(rescue, task)
    for index in range(plan.tasks[task].first_window, plan.tasks[task].end_window):
        window = plan.windows[index]
        if plan.placements[task].satellite == NONE and plan.timelines[window.satellite].touched:
            offer = best_offer(plan, window, window.start_ms)
            if offer.slid != NEVER:
                occupy(plan, index, offer.spot)


@subkernel
def _settle(rescue: Rescue, sound: bool, tolerance: float) -> bool:
    """Keep the open edits if they add less harm than the tolerance, in mean weights; else undo them."""
    desk, plan = rescue.desk, rescue.desk.plan
    sound = sound and plan.placements[rescue.task].satellite != NONE
    dropped = moved = weight = 0
    for position in range(plan.touched_task_count):
        task = plan.touched_tasks[position]
        if task != rescue.task:
            before, after = plan.saved_placements[task], plan.placements[task]
            dropped += _loss(rescue, task, after) - _loss(rescue, task, before)
            moved += _is_away(rescue, task, after) - _is_away(rescue, task, before)
            weight += plan.tasks[task].weight
            sound = sound and not _is_late(rescue, task)
    is_first = rescue.involved_count == 0
    if not sound or not (is_first or dropped + (MOVE_COST * moved - tolerance) * rescue.mean_weight < 0):
        rollback(plan)
        return False
    if is_first:
        rescue.mean_weight = weight / max(1, plan.touched_task_count - 1)
    for position in range(plan.touched_task_count):
        _involve(rescue, plan.touched_tasks[position])
    keep(desk)
    desk.round += 1
    return True


@subkernel
def _involve(rescue: Rescue, task: int) -> None:
    tasks, involved, position = rescue.desk.plan.tasks, rescue.involved, rescue.involved_count
    while position and tasks[involved[position - 1]].rank > tasks[task].rank:
        position -= 1
    if task != rescue.task and (position == 0 or involved[position - 1] != task):
        copy_rows(involved, position + 1, involved, position, rescue.involved_count - position)
        involved[position] = task
        rescue.involved_count += 1


@subkernel
def _loss(rescue: Rescue, task: int, placement: Placement) -> int:
    dropped = rescue.desk.plan.tasks[task]
    return dropped.weight * (1 + dropped.urgent) if placement.satellite == NONE else 0


@subkernel
def _is_away(rescue: Rescue, task: int, placement: Placement) -> bool:
    """Not judged by window: where two overlap, `keep` may change it, and `_send_home` would never be done."""
    home, satellite = rescue.homes[task], placement.satellite
    return satellite != NONE and (satellite != home.satellite or placement.start_ms != home.start_ms)


@subkernel
def _is_late(rescue: Rescue, task: int) -> bool:
    placement, home = rescue.desk.plan.placements[task], rescue.homes[task]
    elsewhere = placement.satellite != NONE and placement.window != home.window
    return elsewhere and placement.start_ms > latest_move_ms(rescue.desk, task, home.start_ms)


@subkernel
def _lost_weight(rescue: Rescue) -> int:
    """NEVER if an emergency is among the dropped tasks."""
    plan, weight = rescue.desk.plan, 0
    for position in range(rescue.involved_count):
        task = rescue.involved[position]
        if plan.placements[task].satellite == NONE:
            if plan.tasks[task].urgent:
                return NEVER
            weight += plan.tasks[task].weight
    return weight


@subkernel
def _count_lost(rescue: Rescue) -> int:
    count = 0
    for position in range(rescue.involved_count):
        count += rescue.desk.plan.placements[rescue.involved[position]].satellite == NONE
    return count


@subkernel
def _nth_lost(rescue: Rescue, skipped: int) -> int:
    for position in range(rescue.involved_count):
        skipped -= rescue.desk.plan.placements[rescue.involved[position]].satellite == NONE
        if skipped < 0:
            return rescue.involved[position]
    return rescue.task


@subkernel
def _send_home(rescue: Rescue) -> None:
    """Undo what the search did on its way and does not need in the end."""
    plan, improved = rescue.desk.plan, True
    extra_limit = plan.extra_work + MOST_EXTRA_WORK
    while improved:
        improved = False
        for position in range(rescue.involved_count):
            if plan.extra_work > extra_limit:
                return
            task = rescue.involved[position]
            home = rescue.homes[task]
            slide_back(plan, task, home)
            improved |= _settle(rescue, True, 0.0)
            if plan.placements[task].window != home.window:
                sound = plan.placements[task].satellite == NONE or withdraw(plan, task)
                offer = best_offer(plan, plan.windows[home.window], home.start_ms)
                if offer.slid != NEVER:
                    occupy(plan, home.window, offer.spot)
                improved |= _settle(rescue, sound and offer.slid != NEVER, 0.0)
