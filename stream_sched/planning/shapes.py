"""Merging: the length, roll and possible starts of the observation that images a set of tasks."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.planning.records import Merging
from stream_sched.planning.state import FAR_MS, NONE, Plan, Slot, Timeline, Window

UNMERGED, TRADITIONAL = int(Merging.NONE), int(Merging.TRADITIONAL)
LARGE_COMPOSITE = 64


class Needs(NamedTuple):
    """All that matters about a set of tasks, each in one of its windows."""

    size: int
    first_ms: int  # the windows' hull
    last_ms: int
    begin_by_ms: int  # an observation must start by then,
    last_until_ms: int  # run until then,
    longest_ms: int  # and be this long
    min_roll_mdeg: int
    max_roll_mdeg: int


class Shape(NamedTuple):
    duration_ms: int
    roll_mdeg: int
    opens_ms: int  # the range of its start
    closes_ms: int


@subkernel
def clamp(value: int, low: int, high: int) -> int:
    return max(low, min(value, high))


@subkernel
def lone_shape(plan: Plan, window: Window) -> Shape:
    duration_ms = plan.tasks[window.task].duration_ms
    return Shape(duration_ms, window.roll_mdeg, window.start_ms, window.end_ms - duration_ms)


@subkernel
def with_window(plan: Plan, needs: Needs, window: Window) -> Needs:
    duration_ms = plan.tasks[window.task].duration_ms
    return Needs(
        needs.size + 1,
        min(needs.first_ms, window.start_ms),
        max(needs.last_ms, window.end_ms),
        min(needs.begin_by_ms, window.end_ms - duration_ms),
        max(needs.last_until_ms, window.start_ms + duration_ms),
        max(needs.longest_ms, duration_ms),
        min(needs.min_roll_mdeg, window.roll_mdeg),
        max(needs.max_roll_mdeg, window.roll_mdeg),
    )


@subkernel
def no_needs() -> Needs:
    return Needs(0, FAR_MS, -FAR_MS, FAR_MS, -FAR_MS, 0, FAR_MS, -FAR_MS)


@subkernel
def needs_of(plan: Plan, slot: Slot) -> Needs:
    needs, member = no_needs(), slot.first_member
    while member != NONE:
        needs = with_window(plan, needs, plan.windows[plan.placements[member].window])
        member = plan.placements[member].next_member
    plan.extra_work += needs.size // LARGE_COMPOSITE * LARGE_COMPOSITE // 4
    return needs


@subkernel
def shape_with(needs: Needs, duration_ms: int, roll_mdeg: int) -> Shape:
    """Where an observation of this length can start. It keeps inside the hull, and so out of any outage."""
    opens_ms = max(needs.last_until_ms - duration_ms, needs.first_ms)
    return Shape(duration_ms, roll_mdeg, opens_ms, min(needs.begin_by_ms, needs.last_ms - duration_ms))


@subkernel
def ideal_shape(plan: Plan, timeline: Timeline, needs: Needs) -> Shape:
    if needs.size == 1:
        return shape_with(needs, needs.longest_ms, needs.min_roll_mdeg)
    if plan.merging == TRADITIONAL:
        return shape_with(needs, needs.last_ms - needs.first_ms, (needs.min_roll_mdeg + needs.max_roll_mdeg) // 2)
    half_mdeg = timeline.fov_mdeg // 2
    roll_mdeg = clamp(0, needs.max_roll_mdeg - half_mdeg, needs.min_roll_mdeg + half_mdeg)
    return shape_with(needs, max(needs.longest_ms, needs.last_until_ms - needs.begin_by_ms), roll_mdeg)


@subkernel
def is_possible(timeline: Timeline, needs: Needs, shape: Shape) -> bool:
    in_view = needs.max_roll_mdeg - needs.min_roll_mdeg <= timeline.fov_mdeg // 2 * 2
    return in_view and shape.duration_ms <= timeline.max_open_ms


@subkernel
def merged_shape(plan: Plan, timeline: Timeline, slot: Slot, window: Window) -> tuple[bool, Shape]:
    """Whether the sensor can image a slot's tasks and the window's in one observation, and that observation."""
    refused = False, Shape(0, 0, 0, 0)
    if slot.fixed or abs(slot.roll_mdeg - window.roll_mdeg) > 2 * timeline.fov_mdeg:
        return refused
    if plan.windows[plan.placements[slot.first_member].window].span != window.span:
        return refused
    needs = with_window(plan, needs_of(plan, slot), window)
    shape = ideal_shape(plan, timeline, needs)
    return is_possible(timeline, needs, shape), shape
