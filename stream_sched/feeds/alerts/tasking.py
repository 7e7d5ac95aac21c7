"""Decides what each alert means for the scheduler: a task, a revision, a withdrawal, or nothing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stream_sched.feeds.alerts.alert import Alert, Kind
from stream_sched.feeds.alerts.hazards import Hazard, Hazards, Report
from stream_sched.feeds.alerts.names import digest
from stream_sched.feeds.alerts.severity import SeverityTable, load_table
from stream_sched.feeds.text import Hints
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.times import DAY_MS, NEVER_MS, format_time, parse_time

NO_COORDINATES, BELOW_THRESHOLD = "no coordinates", "below the threshold"
_MAX_META_CHARS = 300
_MAX_CANCELLED = 1_000


@dataclass(frozen=True)
class AlertOptions:
    severity: SeverityTable = field(default_factory=load_table)
    hints: Hints = field(default_factory=Hints)
    fleet: str = DEFAULT_FLEET
    withdraw_skipped: bool = False  # cancel whatever is below the threshold, in case an earlier import tasked it
    undated_ms: int = 0  # the time of an alert whose file gives none


class Outcome(NamedTuple):
    events: list[dict[str, Any]]
    skipped: str = ""


class Tasking:
    """Takes alerts in the order of their issue. With no memory of a hazard it assumes nothing of earlier imports."""

    def __init__(self, options: AlertOptions, known: Iterable[Hazard] = ()) -> None:
        self.options = options
        self.hazards = Hazards(known)

    def revision(self, alert: Alert) -> tuple[int, int]:
        return self.options.undated_ms if alert.issued_ms is None else alert.issued_ms, len(alert.follows)

    def take(self, alert: Alert) -> Outcome:
        if alert.ignored:
            return Outcome([], alert.ignored)
        found = self.hazards.find(alert)
        hazard = found[0] if found else self.hazards.begin(alert)
        if (last := hazard.reports.get(alert.source)) and self.revision(alert) < last.revision:
            self.hazards.touch(hazard)
            return Outcome([], "superseded by a later revision")
        if alert.ended or not self.options.severity.admits(alert):
            return self._withdraw(alert, hazard, found)
        if obstacle := self._obstacle(alert, last):
            if found:
                self.hazards.record(hazard, alert)
            return Outcome([], obstacle)
        return self._task(alert, hazard, found)

    def _obstacle(self, alert: Alert, last: Report | None) -> str:
        """Why an alert that is severe enough gives no task. One that it had stays."""
        if alert.place is None:
            return NO_COORDINATES
        issued_ms, severity = self.revision(alert)[0], self.options.severity
        too_old = alert.observed_ms is not None and issued_ms - alert.observed_ms > severity.max_age_days * DAY_MS
        # Seismologists go on refining a quake for weeks. Only a higher level is worth a new deadline.
        reviewed = alert.kind is Kind.EARTHQUAKE and last is not None and issued_ms > last.deadline_ms
        if too_old or (last and reviewed and severity.levels[alert.level].weight <= last.weight):
            return "revised long after the event"
        return ""

    def _task(self, alert: Alert, hazard: Hazard, found: list[Hazard]) -> Outcome:
        task = self._describe(alert, hazard.task_id)
        twins = [other.task_id for other in found[1:] if other.leader]
        stale = twins if found else [name for name in self._unheard_of(alert.replaces) if name != hazard.task_id]
        events = self._cancel(alert, hazard, stale)
        deadline_ms = parse_time(task["deadline"]) if "deadline" in task else NEVER_MS
        hazard.reports[alert.source] = Report(self.revision(alert), task["weight"], deadline_ms)
        self.hazards.record(hazard, alert, found[1:])
        if self._strongest(hazard, alert) != alert.source:
            return Outcome(events, "also in another feed")
        observed_ms = None if alert.kind is Kind.EARTHQUAKE else alert.observed_ms
        content = digest([task | {"deadline": alert.given.get("deadline")}, observed_ms, alert.expires_ms])
        if hazard.leader and content == hazard.content:
            return Outcome(events, "nothing new")
        hazard.leader, hazard.content = alert.source, content
        return Outcome([*events, self._event("emergency", alert, hazard, [task])])

    def _withdraw(self, alert: Alert, hazard: Hazard, found: list[Hazard]) -> Outcome:
        hazard.reports[alert.source] = Report(self.revision(alert), 0, 0)
        withdrawn = [other.task_id for other in found[1:] if other.leader]
        if hazard.leader and not self._strongest(hazard, alert):
            withdrawn.insert(0, hazard.task_id)
            hazard.leader = ""
        elif not found and self._may_have_been_tasked(alert):
            withdrawn = self._unheard_of((alert.task_id, *alert.replaces))
        if found or withdrawn:
            self.hazards.record(hazard, alert, found[1:])
        reason = alert.ended or (BELOW_THRESHOLD if alert.place else NO_COORDINATES)
        return Outcome(self._cancel(alert, hazard, withdrawn), reason)

    def _may_have_been_tasked(self, alert: Alert) -> bool:
        """Whether to cancel a hazard that this run has not met."""
        if alert.first_name or self.options.withdraw_skipped:
            return True
        return bool(alert.ended) and (alert.place is None or self.options.severity.admits(alert))

    def _unheard_of(self, names: Iterable[str]) -> list[str]:
        return [name for name in dict.fromkeys(names) if not self.hazards.knows(name)][:_MAX_CANCELLED]

    def _strongest(self, hazard: Hazard, alert: Alert) -> str:
        """The feed that asks for the most, of those whose word still stands. The task's own wins a tie."""
        now_ms = self.revision(alert)[0]
        standing = {
            source: (report.weight, source == hazard.leader)
            for source, report in hazard.reports.items()
            if report.weight and (source == alert.source or (hazard.leader and report.deadline_ms > now_ms))
        }
        return max(standing, key=standing.__getitem__, default="")

    def _describe(self, alert: Alert, task_id: str) -> dict[str, Any]:
        terms = self.options.severity.levels[alert.level]
        task: dict[str, Any] = {"id": task_id, "weight": terms.weight, "duration_s": terms.duration_s}
        if place := alert.place:
            task |= {"geometry": place.geometry} if place.geometry else {"lat": place.lat_deg, "lon": place.lon_deg}
        start_ms = alert.issued_ms
        if alert.onset_ms is not None and (start_ms is None or alert.onset_ms > start_ms):
            start_ms = alert.onset_ms
            task["not_before"] = format_time(start_ms)
        if start_ms is not None:
            allowed_ms = self.options.severity.time_allowed_ms(alert)
            task["deadline"] = format_time(max(start_ms + allowed_ms, alert.expires_ms or start_ms))
        meta = {"source": alert.source, "title": alert.title, "severity": alert.level.label, "link": alert.link}
        return {**task, **alert.given, "meta": {key: text[:_MAX_META_CHARS] for key, text in meta.items() if text}}

    def _cancel(self, alert: Alert, hazard: Hazard, task_ids: list[str]) -> list[dict[str, Any]]:
        """`earlier_only`: the scheduler may never have had these tasks, and a later alert may yet ask for one."""
        return [self._event("cancel", alert, hazard, task_ids) | {"earlier_only": True}] if task_ids else []

    def _event(self, kind: str, alert: Alert, hazard: Hazard, tasks: list[Any]) -> dict[str, Any]:
        time = format_time(self.revision(alert)[0])
        event_id = f"{hazard.task_id}@{digest([kind, time, tasks])}"
        return {"type": kind, "id": event_id, "fleet": self.options.fleet, "time": time, "tasks": tasks}
