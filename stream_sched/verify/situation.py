"""Follows one fleet's events and knows what is in force: tasks, areas, satellites, horizons and outages."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from stream_sched.model.events import (
    CancelEvent,
    EmergencyEvent,
    Event,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    Task,
    TasksEvent,
)
from stream_sched.model.times import DAY_MS, NEVER_MS
from stream_sched.tiling import tile_id, tiles_of
from stream_sched.verify.sky import Sky, Span

MEMORY_MS = 7 * DAY_MS


@dataclass(frozen=True)
class Request:
    """A task, a tile or an area as last sent."""

    task: Task
    urgent: bool
    sent_ms: int
    cancelled_ms: int | None = None
    area: str | None = None  # of a tile
    share: float = 0.0  # of a tile: how much of its area it covers
    tiles: tuple[str, ...] = ()  # of an area

    def outlives(self, closed_ms: int) -> bool:
        """Whether it came so long after a task of its id closed that the scheduler may have forgotten that one."""
        return self.sent_ms - closed_ms > MEMORY_MS


class Situation:
    """It forgets nothing, so a task can be looked up after it has flown or been cancelled."""

    def __init__(self) -> None:
        self.clock_ms = -NEVER_MS
        self.sky: Sky | None = None
        self.requests: dict[str, Request] = {}  # tasks and tiles
        self.areas: dict[str, Request] = {}
        self.horizons: list[Span] = []
        self.outages: dict[str, list[Span]] = defaultdict(list)
        self.applied_ms: dict[str, int] = {}  # by event id
        self._early_cancels: dict[str, int] = {}

    def find(self, name: str) -> Request | None:
        return self.areas.get(name) or self.requests.get(name)

    def horizon_around(self, span: Span) -> Span | None:
        return next(
            (h for h in reversed(self.horizons) if h.start_ms <= span.start_ms and span.end_ms <= h.end_ms), None
        )

    def is_frozen(self, satellite: str, start_ms: int) -> bool:
        return start_ms < (self.sky.commandable_ms(satellite, self.clock_ms) if self.sky else self.clock_ms)

    def apply(self, event: Event) -> list[str]:
        """Takes an event that screening let through. Returns the tasks, tiles and areas that it touched."""
        self.clock_ms = self.applied_ms[event.id] = max(self.clock_ms, event.clock_ms)
        match event:
            case FleetEvent():
                return self._define(event)
            case TasksEvent() | EmergencyEvent():
                latest = {task.id: task for task in event.tasks}
                return [name for task in latest.values() for name in self._receive(task, event)]
            case CancelEvent():
                cancelled_ms = min(event.time_ms, self.clock_ms)
                return [name for named in event.tasks for name in self._cancel(named, cancelled_ms)]
            case HorizonEvent():
                self.horizons.append(Span(event.start_ms, event.end_ms))
            case OutageEvent():
                self.outages[event.satellite].append(Span(event.start_ms, event.end_ms))
        return []

    def _define(self, event: FleetEvent) -> list[str]:
        first = self.sky is None
        self.sky = Sky(event, self.sky)
        return [name for area in list(self.areas.values()) for name in self._cut(area)] if first else []

    def _receive(self, task: Task, event: TasksEvent | EmergencyEvent) -> list[str]:
        known = self.find(task.id)
        if known and known.cancelled_ms is not None and event.time_ms < known.cancelled_ms:
            return [task.id]
        urgent = isinstance(event, EmergencyEvent) or bool(known and known.urgent)
        request = Request(task, urgent, self.clock_ms, self._early_cancels.pop(task.id, None))
        withdrawn = self._cancel(task.id, self.clock_ms) if known and (known.tiles or task.geometry) else []
        if task.geometry is None:
            self.areas.pop(task.id, None)
            self.requests[task.id] = request
            return [task.id, *withdrawn]
        return [*self._cut(request), *withdrawn]

    def _cut(self, area: Request) -> list[str]:
        task, tiles = area.task, []
        if self.sky and task.geometry and area.cancelled_ms is None:
            satellites = list(self.sky.satellites.values())
            tiles = tiles_of(task.geometry, task.sensor, satellites, self.sky.policy.max_area_tiles)
        names = [tile_id(task.id, i) for i in range(len(tiles))]
        weight = task.weight / sum(tile.share for tile in tiles) if tiles else 0
        for name, tile in zip(names, tiles, strict=True):
            fields = {"id": name, "weight": weight * tile.share, "lat": tile.lat_deg, "lon": tile.lon_deg}
            part = task.model_copy(update=fields | {"geometry": None})
            self.requests[name] = Request(part, area.urgent, self.clock_ms, area=task.id, share=tile.share)
        self.areas[task.id] = replace(area, tiles=tuple(names))
        return [task.id, *names]

    def _cancel(self, name: str, cancelled_ms: int) -> list[str]:
        request = self.find(name)
        if request is None:
            self._early_cancels[name] = cancelled_ms
            return []
        (self.areas if name in self.areas else self.requests)[name] = replace(request, cancelled_ms=cancelled_ms)
        return [name, *(cancelled for tile in request.tiles for cancelled in self._cancel(tile, cancelled_ms))]
