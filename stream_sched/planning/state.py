"""A plan as the kernels see it."""

from __future__ import annotations

from stream_sched.planning.structs import Rows, Struct

NONE = -1  # no task, window, satellite or key
FAR_MS = 2**60  # beyond any real time, yet safe to add to


class Task(Struct):
    weight: int
    duration_ms: int
    rank: int
    first_window: int
    end_window: int  # one past its last
    urgent: bool


class Window(Struct):
    task: int
    satellite: int
    start_ms: int
    end_ms: int
    roll_mdeg: int
    span: int


class Pass(Struct):
    """A window in its satellite's index by time."""

    start_ms: int
    end_ms: int
    task: int
    window: int
    heat: float  # how lately it mattered; only the baseline search keeps this


class Placement(Struct):
    """Where a task is."""

    satellite: int  # NONE if it is not in the plan
    start_ms: int  # of its observation
    window: int  # NONE if no window of the task covers that observation
    next_member: int
    refuge: int  # another window with room for it, or NONE; only the baseline search keeps this
    touched: bool


class Slot(Struct):
    """An observation in a timeline."""

    start_ms: int
    end_ms: int
    roll_mdeg: int
    earliest_ms: int  # how far its start can slide, pushing its neighbours along
    latest_ms: int
    opens_ms: int  # how far its own windows let its start slide
    closes_ms: int
    first_member: int
    weight: int
    key: int
    fixed: bool


class Interval(Struct):
    start_ms: int
    end_ms: int


class Timeline(Struct):
    """One satellite: its sensor, its observations and the windows that compete for it."""

    satellite: int
    fov_mdeg: int
    slew_rate_deg_s: float
    settle_ms: int
    max_open_ms: int
    orbit_period_ms: int
    max_imaging_ms: int
    commandable_ms: int
    slots: Rows[Slot]  # in time order, between two fixed sentinels
    count: int
    saved: Rows[Slot]  # the slots at the last commit
    saved_count: int
    same_head: int  # how many slots at each end are as saved
    same_tail: int
    touched: bool
    sketch: Rows[Interval]  # the slots as they would lie after the edit being tried
    passes: Rows[Pass]  # by start
    pass_count: int
    longest_pass_ms: int


class Entry(Struct):
    """One task of one observation, on its way between Python and a plan. Rows of one observation are adjacent."""

    key: int
    satellite: int
    start_ms: int
    end_ms: int
    roll_mdeg: int
    task: int


class Plan(Struct):
    merging: int
    tasks: Rows[Task]
    windows: Rows[Window]
    timelines: list[Timeline]
    placements: Rows[Placement]
    revenue: int
    imaging_ms: int
    extra_work: int  # spent on very large composites; the baseline search counts it among its steps
    # The open transaction: what it touched, and how things stood before.
    saved_placements: Rows[Placement]
    touched_tasks: Rows[int]
    touched_task_count: int
    touched_satellites: Rows[int]
    touched_satellite_count: int
    saved_revenue: int
    saved_imaging_ms: int
    # What Python hands in and takes out.
    entries: Rows[Entry]
    entry_count: int
    commandable_ms: Rows[int]
