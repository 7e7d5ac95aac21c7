"""What is remembered of each hazard, and which of them an alert is about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from stream_sched.feeds.alerts.alert import Alert, Kind, Place
from stream_sched.feeds.alerts.names import digest
from stream_sched.feeds.alerts.places import distance_km
from stream_sched.model.times import HOUR_MS

_MAX_NAMES = 500
_MAX_COMPARED = 100


class _Tolerance(NamedTuple):
    ms: int
    km: float


# How far two agencies' reports of one hazard may differ.
_SAME_HAZARD = {Kind.EARTHQUAKE: _Tolerance(30_000, 100), Kind.STORM: _Tolerance(12 * HOUR_MS, 300)}


class Report(NamedTuple):
    """One feed's latest word on a hazard."""

    revision: tuple[int, int]
    weight: float  # 0 if it asks for no picture
    deadline_ms: int


@dataclass(eq=False)
class Hazard:
    """Stored in the watcher's state file: a new field needs a default."""

    task_id: str
    kind: Kind = Kind.OTHER
    names: list[str] = field(default_factory=list)
    followed: list[str] = field(default_factory=list)
    head: str = ""  # the name of its latest alert
    edition: int | None = None
    sighting: tuple[int, float, float] | None = None  # time, latitude, longitude
    reports: dict[str, Report] = field(default_factory=dict)
    leader: str = ""  # the feed that the task was made from; empty if there is no task
    content: str = ""  # a digest of that task


class Hazards:
    """Iterates from the hazard heard of longest ago."""

    def __init__(self, known: Iterable[Hazard] = ()) -> None:
        self._by_task: dict[str, Hazard] = {}
        self._by_name: dict[str, Hazard] = {}
        self._by_followed: dict[str, Hazard] = {}
        self._by_time: dict[tuple[Kind, int], dict[Hazard, None]] = defaultdict(dict)
        for hazard in known:
            self._index(hazard)

    def all(self) -> list[Hazard]:
        return list(self._by_task.values())

    def knows(self, name: str) -> bool:
        return name in self._by_task or name in self._by_name

    def find(self, alert: Alert) -> list[Hazard]:
        """The hazard that the alert is about, then any others that it shows to be the same."""
        named = self._alive(self._by_name.get(name) for name in alert.names)
        if alert.edition is None:
            return named or self._nearby(alert)
        links = dict.fromkeys((*alert.names, *alert.follows))
        indexes = self._by_name, self._by_followed
        related = self._alive([*named, *(index.get(name) for name in links for index in indexes)])
        carried_on = [hazard for hazard in related if hazard.head in links]
        not_siblings = [hazard for hazard in related if hazard.edition != alert.edition or not alert.follows]
        return carried_on or not_siblings[:1] or self._nearby(alert)

    def begin(self, alert: Alert) -> Hazard:
        """A new hazard. It keeps clear of the task id of a sibling that came from the same first alert."""
        choices = alert.task_id, alert.names[0]
        spare = f"{alert.names[0]}-{digest(alert.issued_ms, 6)}"
        return Hazard(next((name for name in choices if name not in self._by_task), spare))

    def record(self, hazard: Hazard, alert: Alert, absorbed: Iterable[Hazard] = ()) -> None:
        for other in absorbed:
            del self._by_task[other.task_id]
            hazard.names = _latest(other.names, hazard.names)
            hazard.followed = _latest(other.followed, hazard.followed)
        for owner in self._alive(self._by_name.get(name) for name in alert.names):
            owner.names = [name for name in owner.names if name not in alert.names]
        hazard.names, hazard.followed = _latest(hazard.names, alert.names), _latest(hazard.followed, alert.follows)
        hazard.head, hazard.edition = alert.names[0], alert.edition
        if alert.place and alert.observed_ms is not None:
            hazard.kind, hazard.sighting = alert.kind, (alert.observed_ms, alert.place.lat_deg, alert.place.lon_deg)
        self._index(hazard)

    def touch(self, hazard: Hazard) -> None:
        self._by_task.pop(hazard.task_id, None)
        self._by_task[hazard.task_id] = hazard

    def _index(self, hazard: Hazard) -> None:
        self.touch(hazard)
        self._by_name.update(dict.fromkeys(hazard.names, hazard))
        self._by_followed.update(dict.fromkeys(hazard.followed, hazard))
        if hazard.sighting and (tolerance := _SAME_HAZARD.get(hazard.kind)):
            self._by_time[hazard.kind, hazard.sighting[0] // tolerance.ms][hazard] = None

    def _alive(self, hazards: Iterable[Hazard | None]) -> list[Hazard]:
        return [hazard for hazard in dict.fromkeys(hazards) if hazard and self._by_task.get(hazard.task_id) is hazard]

    def _nearby(self, alert: Alert) -> list[Hazard]:
        """The same quake or storm in another feed. Two ids of one feed are two hazards, however close."""
        tolerance = _SAME_HAZARD.get(alert.kind)
        if not tolerance or not alert.place or alert.observed_ms is None:
            return []
        slot, feeds, gaps = alert.observed_ms // tolerance.ms, _feeds(alert.names), {}
        slots = (self._by_time.get((alert.kind, slot + step), {}) for step in (-1, 0, 1))
        for hazard in self._alive(h for hazards in slots for h, _ in zip(hazards, range(_MAX_COMPARED), strict=False)):
            if hazard.sighting and alert.source not in hazard.reports and feeds.isdisjoint(_feeds(hazard.names)):
                time_ms, lat_deg, lon_deg = hazard.sighting
                apart_km = distance_km(alert.place, Place(lat_deg, lon_deg))
                gaps[hazard] = max(abs(time_ms - alert.observed_ms) / tolerance.ms, apart_km / tolerance.km)
        return sorted((hazard for hazard, gap in gaps.items() if gap <= 1), key=gaps.__getitem__)[:1]


def _feeds(names: Iterable[str]) -> set[str]:
    return {name.partition("-")[0] for name in names}


def _latest(older: Iterable[str], newer: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*older, *newer]))[-_MAX_NAMES:]
