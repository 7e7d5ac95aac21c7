"""One fleet as the page reads it (page/fleet.js). Long lists are tables, so that no name is repeated a row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from stream_sched.model.events import Task, ms_at_least
from stream_sched.model.outputs import Contact, Decision
from stream_sched.model.times import HOUR_MS, parse_time
from stream_sched.report.chances import Chance, Chances, chances_of
from stream_sched.report.changes import changes_by_version
from stream_sched.report.definition import Definition
from stream_sched.report.history import Version
from stream_sched.report.inputs import Period
from stream_sched.report.places import Place, places_of
from stream_sched.report.run import FleetRun
from stream_sched.report.tracks import describe_satellites, span_to_trace
from stream_sched.verify.situation import Request
from stream_sched.verify.sky import Span

_MAX_EMERGENCIES_TRACED = 3_000
_MAX_LABEL_CHARS = 200
_OVERRUN_MS = 6 * HOUR_MS
_TASK = "id label weight urgent duration_ms deadline_ms arrived_ms area lat lon outline searched_ms"
_STINT = "id satellite start_ms end_ms roll_deg tasks since until"
_DECISION = "task version outcome method reason detail share_covered"


class Documenter:
    """It keeps the geometry between calls, so a live page pays only for what is new."""

    def __init__(self, fleet: FleetRun) -> None:
        self._fleet = fleet
        self._sky: tuple[Span, list[Definition]] | None = None  # what the geometry below was worked out for
        self._satellites: list[dict[str, Any]] = []
        self._requests: dict[str, Request] = {}
        self._places: dict[str, Place] = {}
        self._chances: dict[str, Chances] = {}

    def document(self) -> dict[str, Any]:
        fleet = self._fleet
        inputs, history = fleet.inputs, fleet.history
        span = self._span()
        self._trace(span)
        rows = {stint: row for row, stint in enumerate(history.stints)}
        changes = (
            (*c[:3], c.before and rows[c.before], c.after and rows[c.after]) for c in changes_by_version(history)
        )
        stations = {station.id: station for definition in inputs.definitions for station in definition.stations}
        return {
            "name": fleet.name,
            "clock_ms": fleet.clock_ms,
            "span": span._asdict(),
            "satellites": self._satellites,
            "stations": [{"id": s.id, "lat": s.lat, "lon": s.lon} for s in stations.values()],
            "uplinks": [
                {"since_ms": d.since_ms, "lead_ms": d.lead_ms, "by_station": bool(d.stations)}
                for d in inputs.definitions
            ],
            "horizons": self._in_force(inputs.horizons),
            "outages": self._in_force(inputs.outages),
            "failures": list(inputs.failed_ms.items()),
            "tasks": _table(_TASK, map(self._task_row, self._requests.values())),
            "passes": _table(" ".join(Chance._fields), (c for each in self._chances.values() for c in each.listed)),
            "stints": _table(_STINT, ([getattr(stint, name) for name in _STINT.split()] for stint in history.stints)),
            "versions": _table(
                "number time_ms cause kind upload_by baseline", map(self._version_row, self._versions())
            ),
            "changes": _table("version kind task before after", changes),
            "decisions": _table(f"{_DECISION} time_ms upload downlink", map(_decision_row, self._decisions())),
            "notices": self._notices(),
            "refusals": list(history.refusals),
            "refused": history.refused,
        }

    def _in_force(self, periods: Iterable[Period]) -> list[dict[str, Any]]:
        history = self._fleet.history
        left_out = {*history.left_out} - {version.cause for version in history.versions}
        return [
            period._asdict() for period in sorted(periods, key=lambda p: p.start_ms) if period.cause not in left_out
        ]

    def _versions(self) -> list[Version]:
        inputs, history = self._fleet.inputs, self._fleet.history
        if history.oldest:
            return history.versions
        first_ms = history.versions[0].time_ms if history.versions else self._fleet.clock_ms
        return [Version(0, min([first_ms, *(cause.known_ms for cause in inputs.causes.values())])), *history.versions]

    def _span(self) -> Span:
        """What the timeline shows: the horizons, and a little more once the clock is past them."""
        fleet = self._fleet
        planned = [(p.start_ms, p.end_ms) for p in fleet.inputs.horizons]
        planned += ((stint.start_ms, stint.end_ms) for stint in fleet.history.stints)
        start_ms = min((start for start, _ in planned), default=fleet.clock_ms - HOUR_MS)
        end_ms = max((end for _, end in planned), default=fleet.clock_ms + HOUR_MS)
        return Span(start_ms, max(end_ms, min(fleet.clock_ms, end_ms + _OVERRUN_MS), start_ms + 60_000))

    def _trace(self, shown: Span) -> None:
        inputs = self._fleet.inputs
        span = span_to_trace(inputs, shown, self._fleet.clock_ms)
        if self._sky != (span, inputs.definitions):
            self._sky, self._requests = (span, list(inputs.definitions)), {}
            self._satellites = describe_satellites(inputs, span)
        requests = inputs.requests
        fresh = {name: request for name, request in requests.items() if self._requests.get(name) is not request}
        self._requests = requests
        self._places = {name: self._places[name] for name in requests if name not in fresh}
        self._chances = {name: each for name, each in self._chances.items() if name in self._places}
        urgent = [name for name, request in fresh.items() if request.urgent and request.task.geometry is None]
        for definition, tasks in self._by_definition(fresh).items():
            self._places |= places_of(tasks, definition)
        for definition, tasks in self._by_definition(urgent[-_MAX_EMERGENCIES_TRACED:]).items():
            arrivals = [(task, max(self._arrived_ms(task.id), shown.start_ms)) for task in tasks]
            arrivals = [(task, since_ms) for task, since_ms in arrivals if since_ms >= span.start_ms]
            if definition:
                found = chances_of(arrivals, definition, span)
                self._chances |= {task.id: each for (task, _), each in zip(arrivals, found, strict=True)}

    def _by_definition(self, names: Iterable[str]) -> dict[Definition | None, list[Task]]:
        groups = defaultdict(list)
        for name in names:
            groups[self._fleet.inputs.definition_at(self._arrived_ms(name))].append(self._requests[name].task)
        return groups

    def _arrived_ms(self, name: str) -> int:
        """An emergency is answered on arrival. Its own time may be earlier, which is no delay of ours."""
        decisions = self._requests[name].urgent and self._fleet.history.decisions.get(name)
        if decisions:
            causes = self._fleet.inputs.causes
            answers = (d for d in decisions if d["cause"] in causes and causes[d["cause"]].type == "emergency")
            return parse_time(next(answers, decisions[0])["time"])
        return self._fleet.inputs.arrived_ms[name]

    def _task_row(self, request: Request) -> list[Any]:
        task = request.task
        chances = self._chances.get(task.id)
        label = None if request.area else _label(task.meta or {})
        asked = [task.id, label, round(task.weight, 4), request.urgent, ms_at_least(task.duration_s), task.deadline_ms]
        return [*asked, self._arrived_ms(task.id), request.area, *self._places[task.id], chances and chances.until_ms]

    def _version_row(self, version: Version) -> list[Any]:
        number, time_ms, cause, delta = version
        if delta is None:
            return [number, time_ms, cause, "snapshot", [], None]
        known = self._fleet.inputs.causes.get(cause)
        upload_by = sorted(((name, parse_time(by)) for name, by in delta["upload_by"].items()), key=lambda u: u[1])
        return [number, time_ms, cause, known and known.type, upload_by, delta.get("baseline")]

    def _decisions(self) -> Iterator[Decision]:
        """Less the thousands that only say that a baseline placed a common task: the versions tell that."""
        for name, decisions in self._fleet.history.decisions.items():
            if name not in self._requests and all(decision["outcome"] == "cancelled" for decision in decisions):
                continue  # feeds withdraw ids that were never tasked, in case they were
            urgent = name in self._requests and self._requests[name].urgent
            yield from (decision for decision in decisions if urgent or decision.get("method") != "baseline")

    def _notices(self) -> list[str]:
        fleet = self._fleet
        notices = list(fleet.history.faults)
        if not fleet.inputs.definitions:
            notices.append("No fleet event was found, so orbits, contacts and budgets cannot be shown.")
        if unknown := {task for stint in fleet.history.stints for task in stint.tasks} - self._requests.keys():
            notices.append(f"The events lack {len(unknown):,} of the tasks in the schedule, such as {min(unknown)}.")
        return notices


def _table(columns: str, rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    return {"columns": columns.split(), "rows": list(map(list, rows))}


def _label(meta: Mapping[str, Any]) -> str | None:
    texts = (meta.get(key) for key in ("title", "headline", "name", "place"))
    return next((text[:_MAX_LABEL_CHARS] for text in texts if isinstance(text, str) and text.strip()), None)


def _decision_row(decision: Decision) -> list[Any]:
    contacts = map(_contact, (decision.get("upload"), decision.get("downlink")))
    return [*map(decision.get, _DECISION.split()), parse_time(decision["time"]), *contacts]


def _contact(contact: Contact | None) -> dict[str, Any] | None:
    if contact is None:
        return None
    return {
        "station": contact["station"],
        "start_ms": parse_time(contact["start"]),
        "end_ms": parse_time(contact["end"]),
    }
