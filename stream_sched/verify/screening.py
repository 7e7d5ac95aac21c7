"""Which inputs ought to be refused, worked out from the log alone and never from the dead letters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from stream_sched.logs import LogLine
from stream_sched.model import limits
from stream_sched.model.decoding import Decoded, decode_event, refuse_item
from stream_sched.model.events import (
    DEFAULT_FLEET,
    EmergencyEvent,
    Event,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    ReportEvent,
    Satellite,
    Task,
    TasksEvent,
)
from stream_sched.model.parsing import RawEvent, fleet_of, id_in, parse_record
from stream_sched.model.refusals import Refusal, Refused
from stream_sched.model.times import DAY_MS
from stream_sched.orbits import OrbitError
from stream_sched.tiling import orbit_of
from stream_sched.verify.situation import FLOWN_MEMORY_MS, Situation
from stream_sched.verify.timeline import Plan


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


def screen(entry: Entry, situation: Situation, plan: Plan | None = None) -> Screened:
    """Changes nothing. With no plan, every report passes."""
    if entry.refusal:
        return Screened(None, [entry.refusal])
    if _is_spent(entry.record, situation):
        return Screened(None, [])
    try:
        decoded = decode_event(entry.record)
        if plan and isinstance(decoded.event, ReportEvent):
            _screen_report(decoded.event, situation, plan)
        return _screen_event(decoded, entry.record, situation)
    except Refused as refused:
        return Screened(None, [refused.refusal])


def may_be_refused(event: Event, situation: Situation, plan: Plan) -> bool:
    """Whether a clean event may yet be past a limit, depending on what the scheduler has cleared away."""
    now_ms = max(situation.clock_ms, event.clock_ms)
    match event:
        case ReportEvent():
            return now_ms - plan.shots[event.observation].end_ms > FLOWN_MEMORY_MS
        case HorizonEvent():
            spans = (event.start_ms, event.end_ms), *situation.horizons
            open_ms = sum(max(0, end_ms - max(now_ms, start_ms)) for start_ms, end_ms in spans)
            return open_ms > limits.MAX_OPEN_HORIZON_DAYS * DAY_MS
        case TasksEvent() | EmergencyEvent():
            new = sum(limits.MAX_AREA_TILES if task.geometry else 1 for task in event.tasks)
            return len(situation.requests) + new > limits.MAX_OPEN_TASKS
    return False


def _is_spent(record: dict[str, Any], situation: Situation) -> bool:
    """A repeated event, or a baseline that no horizon awaits."""
    if record.get("type") == "baseline":
        return "horizon" in record and not (situation.sky and id_in(record, "horizon") in situation.awaiting_baseline)
    return situation.is_repeat(id_in(record) or "")


def _screen_report(event: ReportEvent, situation: Situation, plan: Plan) -> None:
    if (shot := plan.shots.get(event.observation)) is None:
        raise Refused("unknown_observation", f"{event.observation} is not in the schedule")
    if event.status == "imaged" and shot.start_ms > max(situation.clock_ms, event.clock_ms):
        raise Refused("not_flown", f"{shot.id} has not started")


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
            elif event.stations:
                raise Refused("missing_field", "it has no orbit to find its contacts from")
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
