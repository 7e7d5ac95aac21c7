"""Imported events laid out as the log of one plan, and the ways in which they do not fit together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stream_sched.feeds.errors import shown, some_of
from stream_sched.feeds.events import PREPARATION_MS, Fields, horizon_event, make_event, tasks_events
from stream_sched.model.events import ms_at_least
from stream_sched.model.times import format_time, parse_time


class PlannedLog(NamedTuple):
    fleet_name: str
    start_ms: int
    end_ms: int
    fleet: Fields  # the body of the fleet event
    tasks: Sequence[Fields]
    alerts: Sequence[Fields]  # emergency and cancel events, by time

    def events(self) -> list[Fields]:
        """Alerts from before the start are received at the start, after the baseline."""
        time_ms = self.start_ms - PREPARATION_MS - ms_at_least(self.fleet["lead_time_s"])
        at_start = {"received": format_time(self.start_ms)}
        return [
            make_event("fleet", self.fleet_name, time_ms, self.fleet),
            *tasks_events(self.fleet_name, time_ms, self.tasks),
            horizon_event(self.fleet_name, time_ms, self.start_ms, self.end_ms),
            *(alert | at_start if parse_time(alert["time"]) < self.start_ms else alert for alert in self.alerts),
        ]

    def warnings(self) -> Iterator[str]:
        advice = "--start and --hours set the span that is planned"
        emergencies = [
            (alert, task) for alert in self.alerts if alert["type"] == "emergency" for task in alert["tasks"]
        ]
        if late := sum(parse_time(alert["time"]) >= self.end_ms for alert, _ in emergencies):
            yield f"{late:,} of {len(emergencies):,} emergencies come after the plan ends; {advice}"
        if expired := sum(
            not self._is_in_span(task) for a, task in emergencies if parse_time(a["time"]) < self.start_ms
        ):
            yield f"{expired:,} of {len(emergencies):,} emergencies are over when the plan starts; {advice}"
        if outside := sum(not self._is_in_span(task) for task in self.tasks):
            yield f"{outside:,} of {len(self.tasks):,} tasks can only be imaged outside the plan; {advice}"
        carried = {satellite["sensor"] for satellite in self.fleet["satellites"]}
        if lacking := sorted({task["sensor"] for task in self.tasks if "sensor" in task} - carried):
            names = some_of([shown(name) for name in lacking])
            yield f"tasks ask for a sensor that no satellite has: {names}; --sensor and --fleet-file give them theirs"
        heaviest = max((task["weight"] for task in self.tasks), default=0)
        if emergencies and all(task["weight"] < heaviest for _, task in emergencies):
            yield f"tasks weigh up to {heaviest:,.10g}, more than any alert, and an alert displaces only lighter work"

    def _is_in_span(self, task: Fields) -> bool:
        spans = [(window["start"], window["end"]) for window in task.get("windows", ())]
        start, end = format_time(self.start_ms), format_time(self.end_ms)  # in this form, times sort as text
        within_limits = task.get("not_before", start) < end and task.get("deadline", end) > start
        return within_limits and (not spans or any(first < end and last > start for first, last in spans))
