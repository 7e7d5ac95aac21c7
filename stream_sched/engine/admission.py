"""The checks on an event that need an orbit, a map or the fleet's state. They change nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from stream_sched.engine.fleet import Fleet
from stream_sched.engine.tiles import check_tile_ids
from stream_sched.model import limits
from stream_sched.model.decoding import Decoded, quote, refuse_item, suggest
from stream_sched.model.events import (
    EmergencyEvent,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    Policy,
    ReportEvent,
    Satellite,
    Task,
    TasksEvent,
)
from stream_sched.model.refusals import Refused
from stream_sched.model.times import DAY_MS, format_time
from stream_sched.orbits.elements import OrbitError
from stream_sched.tiling import orbit_of

Item = TypeVar("Item", Task, Satellite)


def admit(fleet: Fleet, record: dict[str, Any], decoded: Decoded, now_ms: int) -> Decoded:
    """The event less the tasks and satellites that fail. Raises Refused if the event itself does."""
    event = decoded.event
    match event:
        case FleetEvent():
            return _admit_fleet(record, decoded, event, now_ms)
        case TasksEvent() | EmergencyEvent():
            _check_open_tasks(fleet, event)
            admitted: dict[str, int] = {}
            tasks = _sift(record, decoded, "tasks", event.tasks, lambda task: _check_task(fleet, task, admitted))
            if len(tasks) < len(event.tasks):
                return decoded._replace(event=event.model_copy(update={"tasks": tasks}))
        case OutageEvent():
            _check_satellite_known(fleet, "satellite", event.satellite)
        case ReportEvent():
            _check_report(fleet, event, now_ms)
        case HorizonEvent():
            _check_open_horizons(fleet, event, now_ms)
    return decoded


def _sift(
    record: dict[str, Any], decoded: Decoded, field: str, items: Sequence[Item], check: Callable[[Item], None]
) -> list[Item]:
    kept = []
    for position, item in zip(decoded.positions, items, strict=True):
        try:
            check(item)
        except Refused as refused:
            detail = f"{field}[{position}].{refused.refusal.detail}"
            decoded.refusals.append(refuse_item(record, field, position, refused.refusal.reason, detail))
        else:
            kept.append(item)
    return kept


def _admit_fleet(record: dict[str, Any], decoded: Decoded, event: FleetEvent, now_ms: int) -> Decoded:
    names: set[str] = set()

    def check(satellite: Satellite) -> None:
        if satellite.id in names:
            raise Refused("invalid_field", "id: an earlier satellite has the same id")
        _check_orbit(satellite, now_ms, needed=bool(event.stations))
        names.add(satellite.id)

    satellites = _sift(record, decoded, "satellites", event.satellites, check)
    if not satellites:
        first = decoded.refusals[0]
        raise Refused(first.reason, f"no satellite is valid; {first.detail}")
    return decoded._replace(event=event.model_copy(update={"satellites": satellites}))


def _check_orbit(satellite: Satellite, now_ms: int, *, needed: bool) -> None:
    try:
        if orbit := orbit_of(satellite):
            orbit.check(now_ms)
    except OrbitError as error:
        raise Refused("bad_orbit", f"{'omm' if satellite.tle is None else 'tle'}: {error}") from None
    if orbit is None and needed:
        raise Refused("missing_field", "tle is missing: a fleet with stations needs every orbit, to find its contacts")


def _check_task(fleet: Fleet, task: Task, admitted: dict[str, int]) -> None:
    if task.windows and fleet.is_defined:
        known = fleet.constellation.index
        for i, window in enumerate(task.windows):
            if window.satellite not in known:
                _check_satellite_known(fleet, f"windows[{i}].satellite", window.satellite)
    if task.geometry is not None:
        from stream_sched.areas import AreaError, check_area  # shapely is slow to import

        try:
            check_area(task.geometry)
        except AreaError as error:
            raise Refused("invalid_field", f"geometry: {error}") from None
        check_tile_ids(fleet, task, admitted)
    admitted.setdefault(task.id, len(admitted))


def _check_satellite_known(fleet: Fleet, place: str, name: str) -> None:
    # Before the fleet is defined nothing is unknown: the two topics keep no order between them.
    if fleet.is_defined and name not in (known := fleet.constellation.index):
        raise Refused("unknown_satellite", f"{place}: the fleet has no satellite {quote(name)}{suggest(name, known)}")


def _check_open_tasks(fleet: Fleet, event: TasksEvent | EmergencyEvent) -> None:
    """Emergencies have a quota of their own, so that common tasks can never shut one out."""
    state, waiting = fleet.state, len(fleet.ledger.waiting)
    urgent = isinstance(event, EmergencyEvent)
    held = waiting if urgent else len(state.tasks) - len(state.placements) - waiting
    new = [task for task in event.tasks if task.id not in state.tasks and task.id not in state.areas]
    if areas := sum(task.geometry is not None for task in new):
        held += areas * ((fleet.constellation.policy if fleet.is_defined else Policy()).max_area_tiles - 1)
    if new and held + len(new) > limits.MAX_OPEN_TASKS:
        kind = "waiting emergencies" if urgent else "open tasks"
        detail = f"tasks: they would make {held + len(new):,} {kind}, over the limit of {limits.MAX_OPEN_TASKS:,}"
        raise Refused("too_large", detail)


def _check_open_horizons(fleet: Fleet, event: HorizonEvent, now_ms: int) -> None:
    open_ms, reached_ms = 0, now_ms
    spans = [(event.start_ms, event.end_ms), *((h.start_ms, h.end_ms) for h in fleet.state.horizons.values())]
    for start_ms, end_ms in sorted(spans):
        open_ms += max(0, end_ms - max(start_ms, reached_ms))
        reached_ms = max(reached_ms, end_ms)
    if open_ms > limits.MAX_OPEN_HORIZON_DAYS * DAY_MS:
        raise Refused(
            "too_large", f"end: the open horizons would be over the limit of {limits.MAX_OPEN_HORIZON_DAYS} days"
        )


def _check_report(fleet: Fleet, event: ReportEvent, now_ms: int) -> None:
    name = quote(event.observation)
    if (row := fleet.state.observation(event.observation)) is None:
        raise Refused("unknown_observation", f"observation: {name} is not in the schedule, nor has it flown lately")
    if event.status == "imaged" and now_ms < row.start_ms:
        raise Refused("not_flown", f"status: {name} cannot be imaged yet, as it starts at {format_time(row.start_ms)}")
