"""The passes that followed each emergency's arrival: the answer to "why not sooner"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from stream_sched.model.events import Task, ms_at_least
from stream_sched.model.times import NEVER_MS
from stream_sched.report.definition import Definition, Pass
from stream_sched.verify.sky import Span

_MAX_PASSES = 40


class Chance(NamedTuple):
    task: str
    satellite: str
    start_ms: int
    end_ms: int
    obstacle: str | None  # what rules it out whatever the plan holds


class Chances(NamedTuple):
    listed: list[Chance]
    until_ms: int  # the list is whole up to here


def chances_of(arrivals: Sequence[tuple[Task, int]], definition: Definition, span: Span) -> list[Chances]:
    """For each task and its time of arrival."""
    points = [(task.lat, task.lon) for task, _ in arrivals if task.lat is not None and task.lon is not None]
    over_points = iter(definition.passes(points, span))
    found = []
    for task, arrived_ms in arrivals:
        passes = next(over_points) if task.windows is None else _given_passes(task)
        later = [each for each in passes if each.end_ms > arrived_ms and each.satellite in definition.satellites]
        until_ms = later[_MAX_PASSES].start_ms if len(later) > _MAX_PASSES else span.end_ms
        found.append(Chances([_judged(task, each, definition) for each in later[:_MAX_PASSES]], until_ms))
    return found


def _given_passes(task: Task) -> list[Pass]:
    windows = sorted(task.windows or (), key=lambda window: window.start_ms)
    return [Pass(w.satellite, w.start_ms, w.end_ms, w.roll_deg) for w in windows]


def _judged(task: Task, over: Pass, definition: Definition) -> Chance:
    satellite, duration_ms = definition.satellites[over.satellite], ms_at_least(task.duration_s)
    start_ms, end_ms = (
        max(over.start_ms, task.not_before_ms or -NEVER_MS),
        min(over.end_ms, task.deadline_ms or NEVER_MS),
    )
    obstacles = {
        "wrong sensor": task.sensor not in (None, satellite.sensor),
        "too dark": over.dark,
        "too far off track": abs(over.roll_deg) > satellite.max_slew_deg,
        "too long for the sensor": task.duration_s > min(satellite.max_open_s, satellite.max_imaging_per_orbit_s),
        "too brief": over.end_ms - over.start_ms < duration_ms,
        "too early": over.end_ms - start_ms < duration_ms,
        "after the deadline": end_ms - start_ms < duration_ms,
    }
    obstacle = next((name for name, applies in obstacles.items() if applies), None)
    return Chance(
        task.id, over.satellite, *((over.start_ms, over.end_ms) if obstacle else (start_ms, end_ms)), obstacle
    )
