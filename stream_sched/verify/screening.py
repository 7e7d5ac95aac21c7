"""Which inputs ought to be refused, worked out from the log alone and never from the dead letters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from stream_sched.logs import LogLine
from stream_sched.model.decoding import Decoded, decode_event, refuse_item
from stream_sched.model.events import (
    DEFAULT_FLEET,
    EmergencyEvent,
    Event,
    FleetEvent,
    OutageEvent,
    Satellite,
    Task,
    TasksEvent,
)
from stream_sched.model.parsing import RawEvent, fleet_of, id_in, parse_record
from stream_sched.model.refusals import Refusal, Refused
from stream_sched.orbits import OrbitError
from stream_sched.tiling import orbit_of
from stream_sched.verify.situation import MEMORY_MS, Situation


class Entry(NamedTuple):
    """One line of a log. One that is no JSON object has an empty record."""

    source: str
    record: dict[str, Any]
    refusal: Refusal | None = None


class Screened(NamedTuple):
    event: Event | None  # less its bad parts; None if it is refused or repeated
    refusals: list[Refusal]


def entries_by_fleet(events: Iterable[LogLine | RawEvent]) -> dict[str, list[Entry]]:
    fleets: dict[str, list[Entry]] = defaultdict(list)
    for number, event in enumerate(events, 1):
        source, raw = event if isinstance(event, LogLine) else (f"event {number}", event)
        try:
            record = parse_record(raw)
        except Refused as refused:
            fleets[DEFAULT_FLEET].append(Entry(source, {}, refused.refusal))
        else:
            fleets[fleet_of(record)].append(Entry(source, record))
    return dict(fleets)


def follow(entries: Iterable[Entry], situation: Situation) -> Iterator[Event]:
    """Applies one fleet's log to `situation`, and yields each event that took effect."""
    for entry in entries:
        if event := screen(entry, situation).event:
            situation.apply(event)
            yield event


def screen(entry: Entry, situation: Situation) -> Screened:
    """Changes nothing. Whether a report's observation exists is for the caller to judge: it takes the schedule."""
    if entry.refusal:
        return Screened(None, [entry.refusal])
    applied_ms = situation.applied_ms.get(id_in(entry.record) or "")
    if applied_ms is not None and situation.clock_ms - applied_ms <= MEMORY_MS:
        return Screened(None, [])
    try:
        decoded = decode_event(entry.record)
        return _screen_event(decoded, entry.record, situation)
    except Refused as refused:
        return Screened(None, [refused.refusal])


def _screen_event(decoded: Decoded, record: dict[str, Any], situation: Situation) -> Screened:
    event = decoded.event
    if isinstance(event, FleetEvent):
        return _screen_fleet(event, decoded, record, situation)
    if isinstance(event, TasksEvent | EmergencyEvent):
        return _screen_tasks(event, decoded, record, situation)
    if isinstance(event, OutageEvent) and situation.sky and event.satellite not in situation.sky.satellites:
        raise Refused("unknown_satellite", f"{event.satellite} is not in the fleet")
    return Screened(None if decoded.refusals and not decoded.positions else event, decoded.refusals)


def _screen_fleet(event: FleetEvent, decoded: Decoded, record: dict[str, Any], situation: Situation) -> Screened:
    refusals = list(decoded.refusals)
    kept: dict[str, Satellite] = {}
    for position, satellite in zip(decoded.positions, event.satellites, strict=True):
        try:
            if satellite.id in kept:
                raise Refused("duplicate_id", "its id is taken")
            if orbit := orbit_of(satellite):
                orbit.check(max(situation.clock_ms, event.clock_ms))
            kept[satellite.id] = satellite
        except (OrbitError, Refused) as error:
            refusals.append(refuse_item(record, "satellites", position, "bad_satellite", str(error)))
    if not kept:
        raise Refused("bad_satellite", "no satellite is valid")
    known = situation.sky.satellites if situation.sky else {}
    former = {r.satellite: known[r.satellite] for r in refusals if r.satellite in known}
    return Screened(event.model_copy(update={"satellites": list((former | kept).values())}), refusals)


def _screen_tasks(
    event: TasksEvent | EmergencyEvent, decoded: Decoded, record: dict[str, Any], situation: Situation
) -> Screened:
    refusals, kept = list(decoded.refusals), []
    for position, task in zip(decoded.positions, event.tasks, strict=True):
        if fault := _task_fault(task, situation):
            refusals.append(refuse_item(record, "tasks", position, "bad_task", fault))
        else:
            kept.append(task)
    return Screened(event.model_copy(update={"tasks": kept}) if kept or not refusals else None, refusals)


def _task_fault(task: Task, situation: Situation) -> str | None:
    if situation.sky and (unknown := {w.satellite for w in task.windows or ()} - situation.sky.satellites.keys()):
        return f"{min(unknown)} is not in the fleet"
    if task.geometry is not None:
        from stream_sched import areas  # shapely is slow to import, and most logs have no area

        try:
            areas.check_area(task.geometry)
        except areas.AreaError as error:
            return str(error)
    return None
