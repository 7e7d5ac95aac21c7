"""The least weight at which a task gets in, found by sending it to copies of the real engine."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Any, NamedTuple

from stream_sched.engine import Engine
from stream_sched.engine.fleet import Fleet
from stream_sched.engine.state import TaskRow
from stream_sched.model.limits import MAX_WEIGHT
from stream_sched.model.outputs import Decision
from stream_sched.model.times import format_time

ANY_WEIGHT = 0.0
_LIGHTEST = 0.0001


class Moment(NamedTuple):
    """A fleet as it stood after one step, and the task as it was then."""

    fleet: Fleet
    name: str
    task: TaskRow
    geometry: Any = None  # of an area

    @property
    def now_ms(self) -> int:
        return self.fleet.state.head.clock_ms or 0


def least_weight(moment: Moment) -> float | None:
    """To two figures, or a whole number; ANY_WEIGHT if there is room; None if no weight would do."""

    def gets_in(weight: float) -> bool:
        return any(d["task"] == moment.name and d["outcome"] == "scheduled" for d in _trial(moment, weight))

    if gets_in(_LIGHTEST):
        return ANY_WEIGHT
    if not gets_in(MAX_WEIGHT):
        return None
    ceiling = next(10.0**power for power in range(-2, round(math.log10(MAX_WEIGHT)) + 1) if gets_in(10.0**power))
    step = 1 if 1 < ceiling <= 1000 else ceiling / 100
    weights = [round(i * step, 4) for i in range(1, round(ceiling / step) + 1)]
    return weights[bisect_left(weights, True, key=gets_in)]


def displaced_at(moment: Moment, weight: float) -> list[str]:
    """The tasks that lose their place to it."""
    return [d["task"] for d in _trial(moment, weight) if d.get("reason") == "displaced"]


def _trial(moment: Moment, weight: float) -> list[Decision]:
    fleet = moment.fleet.copy()
    name = "trial"
    while name in fleet.state.seen:
        name += "+"
    event = {"type": "emergency", "id": name, "fleet": fleet.name, "time": format_time(moment.now_ms)}
    step = Engine(fleet).step(event | {"tasks": [_as_input(moment) | {"weight": weight}]}, "trial")
    return [output for output in step.outputs if output["type"] == "decision"]


def _as_input(moment: Moment) -> dict[str, Any]:
    task = moment.task
    times = {"not_before": task.not_before_ms, "deadline": task.deadline_ms}
    record: dict[str, Any] = {"id": moment.name, "duration_s": task.duration_ms / 1000, "sensor": task.sensor}
    record |= {field: format_time(time_ms) for field, time_ms in times.items() if time_ms is not None}
    if moment.geometry:
        return record | {"geometry": moment.geometry}
    if task.windows is None:
        return record | {"lat": task.lat, "lon": task.lon}
    windows = [
        {"satellite": satellite, "start": format_time(start_ms), "end": format_time(end_ms), "roll_deg": roll / 1000}
        for satellite, start_ms, end_ms, roll in task.windows
    ]
    return record | {"windows": windows}
