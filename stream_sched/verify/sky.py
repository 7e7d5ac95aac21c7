"""One definition of a fleet, and what follows from it: windows, contacts and commandable times."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stream_sched import orbits
from stream_sched.model.events import FleetEvent, Policy, Task, ms_at_least, ms_at_most
from stream_sched.model.times import DAY_MS, NEVER_MS
from stream_sched.tiling import orbit_of

if TYPE_CHECKING:
    from stream_sched.orbits import Ephemeris

_LOOK_AHEAD_DAYS = 7


class Span(NamedTuple):
    start_ms: int
    end_ms: int


class Window(NamedTuple):
    start_ms: int
    end_ms: int
    roll_mdeg: float


class Contact(NamedTuple):
    start_ms: int
    end_ms: int
    station: str


class Sky:
    """Made anew by each `fleet` event."""

    def __init__(self, event: FleetEvent) -> None:
        self.satellites = {satellite.id: satellite for satellite in event.satellites}
        self.stations = event.stations or []
        self.lead_ms = ms_at_least(event.lead_time_s)
        self.policy = event.policy or Policy()
        self._orbits = {name: orbit_of(satellite) for name, satellite in self.satellites.items()}
        self._ephemerides: dict[tuple[str, Span], Ephemeris] = {}
        self._contacts: dict[tuple[str, int], list[Contact]] = {}

    def period_s(self, satellite: str) -> float:
        given_s, orbit = self.satellites[satellite].orbit_period_s, self._orbits[satellite]
        return given_s or (orbit.period_s if orbit else 0.0)

    def is_short_enough(self, task: Task, name: str) -> bool:
        """For the sensor to stay open, and for the budget of an idle orbit."""
        satellite, length_ms = self.satellites[name], ms_at_least(task.duration_s)
        in_one_period_ms = min(length_ms, ms_at_least(self.period_s(name)))
        within_budget = in_one_period_ms <= ms_at_most(satellite.max_imaging_per_orbit_s)
        return within_budget and length_ms <= ms_at_most(satellite.max_open_s)

    def can_image(self, task: Task, name: str) -> bool:
        """Given a window."""
        return task.sensor in (None, self.satellites[name].sensor) and self.is_short_enough(task, name)

    def windows(self, tasks: Sequence[Task], satellite: str, horizon: Span) -> list[list[Window]]:
        """Each task's windows, within the slew limit and in daylight, cut to the horizon and the task's own times."""
        passes = iter(self._passes([task for task in tasks if task.windows is None], satellite, horizon))
        limit_deg = self.satellites[satellite].max_slew_deg
        found = []
        for task in tasks:
            given = (w for w in task.windows or () if w.satellite == satellite and abs(w.roll_deg) <= limit_deg + 5e-4)
            own = next(passes) if task.windows is None else [(w.start_ms, w.end_ms, w.roll_deg * 1000) for w in given]
            first_ms = max(horizon.start_ms, -NEVER_MS if task.not_before_ms is None else task.not_before_ms)
            last_ms = min(horizon.end_ms, NEVER_MS if task.deadline_ms is None else task.deadline_ms)
            found.append([Window(max(start, first_ms), min(end, last_ms), roll) for start, end, roll in own])
        return found

    def commandable_ms(self, satellite: str, now_ms: int) -> int:
        ready_ms = now_ms + self.lead_ms
        if not self.stations:
            return ready_ms
        last_day = ready_ms // DAY_MS + _LOOK_AHEAD_DAYS
        contacts = self.contacts(satellite, Span(ready_ms, (last_day + 1) * DAY_MS - 1))
        return next((max(ready_ms, contact.start_ms) for contact in contacts), NEVER_MS)

    def upload_by_ms(self, satellite: str, now_ms: int, start_ms: int) -> int:
        """The last moment at which a command for `start_ms` can go up."""
        ends_ms = (contact.end_ms for contact in self.contacts(satellite, Span(now_ms, start_ms)))
        return min(start_ms, max(ends_ms, default=start_ms))

    def contacts(self, satellite: str, span: Span) -> Iterator[Contact]:
        """Those that touch the span, by start. One that crosses midnight comes in two pieces."""
        orbit = self._orbits.get(satellite)
        if self.stations and orbit:
            first_ms, last_ms = max(span.start_ms, orbit.lifetime_ms[0]), min(span.end_ms, orbit.lifetime_ms[1])
            for day in range(first_ms // DAY_MS, last_ms // DAY_MS + 1):
                day_contacts = self._contacts_on(satellite, day)
                yield from (c for c in day_contacts if c.start_ms <= span.end_ms and c.end_ms >= span.start_ms)

    def _contacts_on(self, satellite: str, day: int) -> list[Contact]:
        if (satellite, day) not in self._contacts:
            ephemeris = orbits.Ephemeris([self._orbits[satellite]], day * DAY_MS, (day + 1) * DAY_MS)
            found = ephemeris.contacts(*np.array([(s.lat, s.lon, s.min_elevation_deg) for s in self.stations]).T)
            names = [self.stations[i].id for i in found.station]
            self._contacts[satellite, day] = list(map(Contact, found.start_ms.tolist(), found.end_ms.tolist(), names))
        return self._contacts[satellite, day]

    def _passes(self, tasks: Sequence[Task], name: str, horizon: Span) -> list[list[tuple[int, int, float]]]:
        by_task: list[list[tuple[int, int, float]]] = [[] for _ in tasks]
        if not tasks or self._orbits[name] is None:
            return by_task

        if (name, horizon) not in self._ephemerides:
            self._ephemerides[name, horizon] = orbits.Ephemeris([self._orbits[name]], *horizon)
        satellite = self.satellites[name]
        lat_deg, lon_deg = np.array([(task.lat, task.lon) for task in tasks]).T
        passes = self._ephemerides[name, horizon].passes(lat_deg, lon_deg, np.array([satellite.max_slew_deg]))
        for target, _, start_ms, end_ms, roll_mdeg, sun_deg in zip(*(c.tolist() for c in passes), strict=True):
            if satellite.min_sun_elevation_deg is None or sun_deg >= satellite.min_sun_elevation_deg:
                by_task[target].append((start_ms, end_ms, roll_mdeg))
        return by_task
