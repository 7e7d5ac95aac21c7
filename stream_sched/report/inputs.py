"""What one fleet was asked for, and when it learnt of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from stream_sched.model.events import (
    CancelEvent,
    EmergencyEvent,
    Event,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    ReportEvent,
    TasksEvent,
)
from stream_sched.model.times import NEVER_MS
from stream_sched.report.definition import Definition
from stream_sched.verify.screening import Entry, screen
from stream_sched.verify.situation import Request, Situation
from stream_sched.verify.sky import Span


class Period(NamedTuple):
    """A horizon, or one satellite's outage."""

    start_ms: int
    end_ms: int
    known_ms: int
    cause: str
    satellite: str | None = None


class Cause(NamedTuple):
    type: str
    known_ms: int


class Inputs:
    def __init__(self) -> None:
        self.clock_ms = -NEVER_MS
        self.definitions: list[Definition] = []
        self.horizons: list[Period] = []
        self.outages: list[Period] = []
        self.arrived_ms: dict[str, int] = {}  # by task, tile or area
        self.failed_ms: dict[str, int] = {}  # by observation
        self.causes: dict[str, Cause] = {}  # by event id
        self._situation = Situation()

    @property
    def requests(self) -> dict[str, Request]:
        """Tasks, tiles and areas, as last sent."""
        return self._situation.requests | self._situation.areas

    def take(self, entry: Entry, clashes: Collection[tuple[str | None, str]], seen_ms: int | None = None) -> None:
        """`seen_ms` is for events read off the topics, which are in no order and may be dated in the future."""
        event = screen(entry, self._situation).event
        if clashes and isinstance(event, TasksEvent | EmergencyEvent):
            event = event.model_copy(update={"tasks": [t for t in event.tasks if (event.id, t.id) not in clashes]})
        if event is None:
            return
        if seen_ms is not None:
            if event.id in self.causes:
                return
            event = event.model_copy(update={"received_ms": min(event.clock_ms, seen_ms)})
        if isinstance(event, FleetEvent):
            for name in [name for name in self._situation.areas if (event.id, name) in clashes]:
                self._situation.withdraw(name)
        self.clock_ms = max(self.clock_ms, event.clock_ms)
        known_ms = self.clock_ms if seen_ms is None else event.clock_ms
        self.causes.setdefault(event.id, Cause(event.type, known_ms))
        if not isinstance(event, CancelEvent):  # the decisions tell of those, and a withdrawn task is still shown
            for name in self._situation.apply(event):
                self.arrived_ms.setdefault(name, known_ms)
            self._note(event, known_ms)

    def definition_at(self, time_ms: int, satellite: str | None = None) -> Definition | None:
        """The last one by then, or else the first. With a satellite, only those that give its orbit count."""
        able = [d for d in self.definitions if satellite is None or satellite in d.orbits]
        return next((d for d in reversed(able) if d.since_ms <= time_ms), able[0] if able else None)

    def definitions_over(self, span: Span) -> Iterator[tuple[Definition, Span]]:
        """Each one with the part of the span in which it held."""
        edges_ms = [span.start_ms, *(d.since_ms for d in self.definitions[1:]), span.end_ms]
        for definition, start_ms, end_ms in zip(self.definitions, edges_ms, edges_ms[1:], strict=False):
            part = Span(max(start_ms, span.start_ms), min(end_ms, span.end_ms))
            if part.start_ms < part.end_ms:
                yield definition, part

    def forget(self, before_ms: int, tasks: Collection[str]) -> None:
        """Drops these tasks, and all else that was over by then."""
        old, self._situation = self._situation, Situation()  # a situation forgets nothing, so begin another
        self._situation.clock_ms, self._situation.sky = old.clock_ms, old.sky
        self._situation.requests = {name: r for name, r in old.requests.items() if name not in tasks}
        self._situation.areas = {name: r for name, r in old.areas.items() if name not in tasks}
        self.arrived_ms = {name: time_ms for name, time_ms in self.arrived_ms.items() if name not in tasks}
        while len(self.definitions) > 1 and self.definitions[1].since_ms < before_ms:
            del self.definitions[0]
        self.horizons = [horizon for horizon in self.horizons if horizon.end_ms >= before_ms]
        self.outages = [outage for outage in self.outages if outage.end_ms >= before_ms]
        self.failed_ms = {name: time_ms for name, time_ms in self.failed_ms.items() if time_ms >= before_ms}
        self.causes = {name: cause for name, cause in self.causes.items() if cause.known_ms >= before_ms}

    def _note(self, event: Event, known_ms: int) -> None:
        match event:
            case FleetEvent() if sky := self._situation.sky:
                since_ms = max([known_ms, *(d.since_ms for d in self.definitions[-1:])])
                self.definitions.append(Definition(event.satellites, sky.stations, sky.lead_ms, since_ms))
            case HorizonEvent():
                self._situation.awaiting_baseline.clear()  # baselines are taken from the outputs
                self.horizons.append(Period(event.start_ms, event.end_ms, known_ms, event.id))
            case OutageEvent():
                self.outages.append(Period(event.start_ms, event.end_ms, known_ms, event.id, event.satellite))
            case ReportEvent(status="failed"):
                self.failed_ms.setdefault(event.observation, known_ms)
