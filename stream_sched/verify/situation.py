"""Follows one fleet's events and knows what is in force: tasks, areas, satellites, horizons and outages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field, replace
from itertools import count

from stream_sched.model.events import (
    BaselineEvent,
    CancelEvent,
    EmergencyEvent,
    Event,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    Task,
    TasksEvent,
    ms_at_least,
)
from stream_sched.model.times import DAY_MS, NEVER_MS
from stream_sched.tiling import Point, is_off_tile, split_tile_id, tile_id, tiles_of
from stream_sched.verify.sky import Sky, Span

MEMORY_MS = 7 * DAY_MS  # how long a scheduler must remember an id
FLOWN_MEMORY_MS = 2 * DAY_MS  # and a flown observation
_numbers = count()
_REPLACED = -NEVER_MS  # as the time of a cancel: anything sent later opens the id again


def last_start_ms(task: Task) -> int:
    """After this no fleet could image it."""
    ends_ms = [NEVER_MS if task.deadline_ms is None else task.deadline_ms]
    if task.windows is not None:
        ends_ms.append(max((window.end_ms for window in task.windows), default=-NEVER_MS))
    return min(ends_ms) - ms_at_least(task.duration_s)


@dataclass(frozen=True)
class Request:
    """A task, a tile or an area as last sent."""

    task: Task
    urgent: bool
    sent_ms: int
    cancelled_ms: int | None = None
    area: str | None = None  # of a tile
    shares: tuple[float, ...] = ()  # of an area: how much of it each tile covers
    points: tuple[Point, ...] = ()  # and where each was cut
    updated: bool = False  # of a tile: last sent under its own id
    off_tile: bool = False  # and aimed at other ground
    in_doubt: bool = False  # an area that may have been forgotten, or a task sent under its tile's id since
    number: int = field(default_factory=_numbers.__next__)  # in the order of sending

    @property
    def tiles(self) -> list[str]:
        return [tile_id(self.task.id, i) for i in range(len(self.shares))]


class Situation:
    """It forgets nothing, so a task can be looked up after it has flown or been cancelled."""

    def __init__(self) -> None:
        self.clock_ms = -NEVER_MS
        self.sky: Sky | None = None
        self.requests: dict[str, Request] = {}  # tasks and tiles
        self.areas: dict[str, Request] = {}
        self.horizons: list[Span] = []
        self.awaiting_baseline: dict[str, HorizonEvent] = {}  # oldest first
        self.outages: dict[str, list[Span]] = defaultdict(list)
        self.altered: set[str] = set()  # the tasks and tiles of which the latest event asks another picture
        self._replaced_sky: Sky | None = None  # by the latest event
        self._applied_ms: dict[str, int] = {}
        self._first_named_ms: dict[str, int] = {}
        self._cancels: dict[str, int] = {}  # the latest of each id
        self._overtaking: set[str] = set()  # cancelled before they were ever sent

    def find(self, name: str) -> Request | None:
        return self.areas.get(name) or self.requests.get(name)

    def find_open(self, name: str) -> Request | None:
        """Neither cancelled nor out of time."""
        request = self.find(name)
        is_open = request and request.cancelled_ms is None and last_start_ms(request.task) >= self.clock_ms
        return request if is_open else None

    def tiles_held(self, area: Request) -> list[str]:
        """Less those that may be users' own tasks by now."""
        return [tile for tile in area.tiles if (request := self.find(tile)) and not request.in_doubt]

    def horizon_around(self, span: Span) -> Span | None:
        around = (h for h in reversed(self.horizons) if h.start_ms <= span.start_ms and span.end_ms <= h.end_ms)
        return next(around, None)

    def sky_of(self, satellite: str) -> Sky | None:
        """A satellite that leaves the fleet can be commanded one last time, as it was defined."""
        return next((sky for sky in (self.sky, self._replaced_sky) if sky and satellite in sky.satellites), None)

    def is_frozen(self, satellite: str, start_ms: int) -> bool:
        sky = self.sky_of(satellite)
        return sky is None or start_ms < sky.commandable_ms(satellite, self.clock_ms)

    def is_repeat(self, event_id: str) -> bool:
        applied_ms = self._applied_ms.get(event_id)
        return event_id in self.awaiting_baseline or (
            applied_ms is not None and self.clock_ms - applied_ms <= MEMORY_MS
        )

    def may_be_cancelled(self, name: str) -> bool:
        """Once an id is so old that it may have been forgotten, a cancel of it can count either way."""
        request = self.find(name)
        if request is None or request.cancelled_ms is not None:
            return name in self._cancels or request is not None
        return any(known in self._cancels and self._is_old(known) for known in (name, request.area or name))

    def apply(self, event: Event) -> list[str]:
        """Takes an event that screening let through. Returns the tasks, tiles and areas that it touched."""
        self.clock_ms, self._replaced_sky = max(self.clock_ms, event.clock_ms), None
        self.altered = set()
        if isinstance(event, BaselineEvent):
            del self.awaiting_baseline[event.horizon]
            return []
        self._applied_ms[event.id] = self.clock_ms
        match event:
            case FleetEvent():
                return self._define(event)
            case TasksEvent() | EmergencyEvent():
                latest = {task.id: task for task in event.tasks}
                return [name for task in latest.values() for name in self._receive(task, event)]
            case CancelEvent():
                return [name for named in event.tasks for name in self._cancel(named, event)]
            case HorizonEvent():
                self.horizons.append(Span(event.start_ms, event.end_ms))
                self.awaiting_baseline[event.id] = event
                self._applied_ms[event.id] = max(self.clock_ms, event.end_ms)
            case OutageEvent():
                self.outages[event.satellite].append(Span(event.start_ms, event.end_ms))
        return []

    def take_due_horizon(self) -> HorizonEvent | None:
        """The next horizon whose baseline follows at once, with no event of its own."""
        oldest = next(iter(self.awaiting_baseline.values()), None)
        if oldest is None or oldest.deferred or self.sky is None:
            return None
        self._replaced_sky = None
        return self.awaiting_baseline.pop(oldest.id)

    def close(self, name: str) -> None:
        """What is rejected or finished is an emergency no longer, should its id come again."""
        for table in (table for table in (self.requests, self.areas) if name in table):
            table[name] = replace(table[name], urgent=False)

    def withdraw(self, name: str, cancelled_ms: int | None = None) -> None:
        """For what the scheduler has closed without a cancel of its own id."""
        self._withdraw(name, _REPLACED if cancelled_ms is None else cancelled_ms)

    def _define(self, event: FleetEvent) -> list[str]:
        self.sky, self._replaced_sky = Sky(event), self.sky
        if self._replaced_sky:
            return []
        touched = []
        for name in sorted(self.areas, key=lambda name: self.areas[name].number):
            if (area := self.areas.get(name)) and area.cancelled_ms is None:
                touched += self._cut(area)
        for table in self.requests, self.areas:
            table.update({name: self._as_tile(request) for name, request in table.items() if request.area})
        return touched

    def _receive(self, task: Task, event: TasksEvent | EmergencyEvent) -> list[str]:
        known, urgent = self.find(task.id), isinstance(event, EmergencyEvent) or self._is_urgent(task.id)
        request = self._as_tile(Request(task, urgent, self.clock_ms, self._barring_cancel(task.id, event.time_ms)))
        escalated = [tile for tile in known.tiles if self._is_urgent(tile)] if known else []
        withdrawn = self._withdraw(task.id, _REPLACED) if known else []
        if task.geometry is None:
            self.areas.pop(task.id, None)
            self._put(request)
            return [task.id, *withdrawn]
        self.areas[task.id] = request
        return [task.id, *withdrawn, *(self._cut(request, escalated) if request.cancelled_ms is None else ())]

    def _is_urgent(self, name: str) -> bool:
        return bool((request := self.find(name)) and request.urgent and request.cancelled_ms is None)

    def _as_tile(self, request: Request) -> Request:
        """A task sent under the id of a tile stays in that tile's area. Before the fleet, that is presumed."""
        task = request.task
        if (tile := split_tile_id(task.id)) and (area := self.areas.get(tile.area)) and area.cancelled_ms is None:
            if self.sky is None:
                return replace(request, area=tile.area)
            if tile.position < len(area.shares):
                satellites = list(self.sky.satellites.values())
                off_tile = is_off_tile((task.lat, task.lon), area.points[tile.position], area.task.sensor, satellites)
                return replace(request, area=tile.area, updated=True, off_tile=off_tile, in_doubt=area.in_doubt)
        return request if request.area is None else replace(request, area=None)

    def _put(self, request: Request) -> None:
        task, known = request.task, self.requests.get(request.task.id)
        if known and known.task.model_copy(update={"weight": task.weight, "meta": task.meta}) != task:
            self.altered.add(task.id)
        self.requests[task.id] = request

    def _barring_cancel(self, name: str, sent_ms: int) -> int | None:
        """The time of the cancel that keeps this arrival from opening, if there is one."""
        self._first_named_ms.setdefault(name, self.clock_ms)
        known, overtaken = self.find(name), name in self._overtaking
        self._overtaking.discard(name)
        cancelled_ms = known.cancelled_ms if known else self._cancels.get(name)
        barred = cancelled_ms is not None and (overtaken or sent_ms < cancelled_ms) and not self._is_old(name)
        return cancelled_ms if barred else None

    def _cut(self, area: Request, escalated: Container[str] = ()) -> list[str]:
        task, sky = area.task, self.sky
        if sky is None or task.geometry is None:
            return []
        tiles = tiles_of(task.geometry, task.sensor, list(sky.satellites.values()), sky.policy.max_area_tiles)
        points = tuple((tile.lat_deg, tile.lon_deg) for tile in tiles)
        area = self.areas[task.id] = replace(area, shares=tuple(tile.share for tile in tiles), points=points)
        weight = task.weight / sum(area.shares)
        for name, tile in zip(area.tiles, tiles, strict=True):
            known = self.find_open(name)
            urgent = area.urgent or name in escalated or bool(known and known.area and known.urgent)
            if known and known.number > area.number:  # updated before the fleet came
                if name not in self.areas:
                    self.requests[name] = replace(known, urgent=urgent)
                continue
            if name in self.areas:
                self._withdraw(name, _REPLACED)
            fields = {"id": name, "weight": weight * tile.share, "lat": tile.lat_deg, "lon": tile.lon_deg}
            part, cancelled_ms = (
                task.model_copy(update=fields | {"geometry": None}),
                self._barring_cancel(name, NEVER_MS),
            )
            self.areas.pop(name, None)
            self._put(Request(part, urgent, self.clock_ms, cancelled_ms, task.id))
        return area.tiles

    def _cancel(self, name: str, event: CancelEvent) -> list[str]:
        cancelled_ms = min(event.time_ms, self.clock_ms)
        known = self.find(name)
        if known is None and event.earlier_only:
            self._overtaking.discard(name)
        elif known is None and name not in self._cancels:
            self._overtaking.add(name)
        withdrawn = self._withdraw(name, cancelled_ms) if known else []
        for cancelled in (name, *withdrawn):
            self._cancels[cancelled] = cancelled_ms
            self._first_named_ms[cancelled] = min(cancelled_ms, self._first_named_ms.get(cancelled, cancelled_ms))
        return withdrawn

    def _withdraw(self, name: str, cancelled_ms: int) -> list[str]:
        table = self.areas if name in self.areas else self.requests
        request, table[name] = table[name], replace(table[name], cancelled_ms=cancelled_ms, shares=())
        if cancelled_ms == _REPLACED and request.cancelled_ms is not None:
            table[name] = request
        return [name, *(part for tile in self.tiles_held(request) for part in self._withdraw(tile, cancelled_ms))]

    def _is_old(self, name: str) -> bool:
        return self.clock_ms - self._first_named_ms[name] > MEMORY_MS
