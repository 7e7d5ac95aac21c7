"""From feeds to events, with an account of every alert that gave none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from stream_sched.feeds.alerts.alert import Alert
from stream_sched.feeds.alerts.formats import read_alerts
from stream_sched.feeds.alerts.tasking import NO_COORDINATES, AlertOptions, Tasking
from stream_sched.feeds.errors import shown
from stream_sched.feeds.text import Source, read_source


@dataclass
class ImportedAlerts:
    events: list[dict[str, Any]] = field(default_factory=list)  # by time
    read: int = 0
    skipped: Counter[str] = field(default_factory=Counter)  # alerts that gave no task, by reason
    problems: list[str] = field(default_factory=list)  # items that could not be read
    notes: list[str] = field(default_factory=list)


def import_alerts(paths: Sequence[str], options: AlertOptions) -> ImportedAlerts:
    """All files together, so that a hazard in several is tasked once. Raises FeedError for an unreadable file."""
    return convert((read_source(path, options.hints) for path in paths), Tasking(options))


def convert(sources: Iterable[Source], tasking: Tasking) -> ImportedAlerts:
    """What is new to `tasking` in these feeds. If one raises FeedError, `tasking` is as it was."""
    imported = ImportedAlerts()
    latest: dict[object, tuple[Alert, str]] = {}
    for source in sources:
        for alert in read_alerts(source, tasking.options.severity, imported.problems):
            key = alert.source, alert.names[0], tasking.revision(alert)
            imported.read += 1
            if key in latest:
                imported.skipped["repeated"] += 1
                if latest[key][0].place != alert.place:
                    source.note(f"{shown(alert.names[0])} is given two places at one time; the last counts")
            latest[key] = alert, source.name
        imported.notes += source.notes
    # Of one moment, what goes on comes before what ends, so that an end takes only its own part of a split warning.
    for alert, origin in sorted(latest.values(), key=lambda pair: (pair[0].issued_ms or 0, *_order(pair[0]))):
        outcome = tasking.take(alert)
        imported.events += outcome.events
        if outcome.skipped:
            imported.skipped[outcome.skipped] += 1
        if outcome.skipped == NO_COORDINATES:
            imported.notes.append(f"{origin}: {shown(alert.title)} has no coordinates, so it cannot be placed")
    imported.events.sort(key=lambda event: event["time"])
    return imported


def _order(alert: Alert) -> tuple[bool, bool, tuple[str, ...]]:
    return bool(alert.ended), bool(alert.first_name), alert.names
