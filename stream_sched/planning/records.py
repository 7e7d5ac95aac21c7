"""What goes into planning and what comes out. Times are integer milliseconds, angles integer millidegrees."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


class Sensors(NamedTuple):
    """A row a satellite."""

    fov_mdeg: Ints
    slew_rate_deg_s: NDArray[np.float64]
    settle_ms: Ints
    max_open_ms: Ints
    orbit_period_ms: Ints
    max_imaging_ms: Ints


class Tasks(NamedTuple):
    """A row a task."""

    weight: Ints  # integer ticks, so that sums are exact
    duration_ms: Ints
    urgent: NDArray[np.bool_]
    rank: Ints  # unique order of arrival: the last tie-break


class Windows(NamedTuple):
    """A row a window, sorted by task, satellite and start. None is shorter than its task."""

    task: Ints
    satellite: Ints
    start_ms: Ints
    end_ms: Ints
    roll_mdeg: Ints
    span: Ints  # the clear stretch it lies in (one horizon, between outages); only windows of one span merge


class Observation(NamedTuple):
    key: int  # the caller's handle; -1 until it has one
    satellite: int
    start_ms: int
    end_ms: int
    roll_mdeg: int
    tasks: tuple[int, ...]  # task rows, sorted by rank


class Merging(IntEnum):
    NONE = 0
    COMPACT = 1
    TRADITIONAL = 2


class Method(IntEnum):
    """The ways to place a task, the gentlest first."""

    MERGE = 0
    INSERT = 1
    REARRANGE = 2
    DELETE = 3


class Obstacle(NamedTuple):
    """What keeps a task out of one window. With nothing set, it fits."""

    satellite: int
    start_ms: int
    end_ms: int
    roll_mdeg: int
    frozen: bool  # work that cannot change, or the commandable time, rules the window out
    neighbours: tuple[int, ...]  # tasks that leave no time to slew
    budget: tuple[int, ...]  # tasks that use up the period's imaging time


class Problem(NamedTuple):
    sensors: Sensors
    tasks: Tasks
    windows: Windows
    fixed: Sequence[Observation]  # obstacles that use budget; their tasks are ignored
    warm_start: Sequence[Observation]  # a plan to start from, legal or not
    commandable_ms: Ints
    merging: Merging


class Settings(NamedTuple):
    objectives: int = 3
    revenue_slack: float = 0.01
    effort: float = 1.0
    seed: int = 0
    operators: Literal["tuned", "paper"] = "tuned"


class Point(NamedTuple):
    revenue: int
    robustness: int
    imaging_ms: int


class Baseline(NamedTuple):
    observations: list[Observation]
    front: list[Point]  # non-dominated, the best revenue first
    chosen: int  # the point of the front that the observations achieve
