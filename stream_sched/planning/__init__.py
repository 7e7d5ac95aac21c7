"""Both stages of the scheduler, on arrays: the baseline search and the live plan that emergencies change."""

from stream_sched.planning.live import LivePlan
from stream_sched.planning.records import (
    Baseline,
    Merging,
    Method,
    Observation,
    Obstacle,
    Point,
    Problem,
    Sensors,
    Settings,
    Tasks,
    Windows,
)
from stream_sched.planning.search.baseline import build_baseline

__all__ = [
    "Baseline",
    "LivePlan",
    "Merging",
    "Method",
    "Observation",
    "Obstacle",
    "Point",
    "Problem",
    "Sensors",
    "Settings",
    "Tasks",
    "Windows",
    "build_baseline",
]
