"""When each satellite can next be commanded, and through which station."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_sched.model.events import Station
from stream_sched.model.times import DAY_MS, HOUR_MS, NEVER_MS
from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.ephemeris import Ephemeris

_LOOK_AHEAD_DAYS = 7


class StationContact(NamedTuple):
    start_ms: int
    end_ms: int
    station: str


class _Day(NamedTuple):
    """One satellite's contacts that touch one UTC day, by start. Fixed days make the answers free of history."""

    contacts: list[StationContact]
    latest_end_ms: list[int]  # among the contacts up to each one


class Uplink:
    def __init__(self, orbits: Sequence[Orbit | None], stations: Sequence[Station], lead_time_ms: int) -> None:
        self._orbits = orbits
        self._stations = stations
        self._lead_time_ms = lead_time_ms
        self._days: dict[int, list[_Day]] = {}

    @property
    def has_stations(self) -> bool:
        return bool(self._stations)

    def commandable_ms(self, now_ms: int) -> NDArray[np.int64]:
        """For each satellite, the time before which its schedule is frozen."""
        ready_ms = now_ms + self._lead_time_ms
        if not self._stations:
            return np.full(len(self._orbits), ready_ms, np.int64)
        contacts = (self.next_contact(satellite, ready_ms) for satellite in range(len(self._orbits)))
        return np.array([max(ready_ms, c.start_ms) if c else NEVER_MS for c in contacts], np.int64)

    def upload_contact(self, satellite: int, now_ms: int) -> StationContact | None:
        return self.next_contact(satellite, now_ms + self._lead_time_ms)

    def next_contact(self, satellite: int, time_ms: int) -> StationContact | None:
        """The first contact that is not over by then."""
        today = time_ms // DAY_MS
        for number in range(today, today + _LOOK_AHEAD_DAYS + 1):
            day = self._day(number)[satellite]
            if (i := bisect_left(day.latest_end_ms, time_ms)) < len(day.contacts):
                return day.contacts[i]
        return None

    def upload_by_ms(self, satellite: int, start_ms: int) -> int:
        """The last moment to send a command that takes effect at `start_ms`."""
        today = start_ms // DAY_MS
        for number in range(today, today - _LOOK_AHEAD_DAYS - 1, -1) if self._stations else ():
            day = self._day(number)[satellite]
            if begun := bisect_right(day.contacts, start_ms, key=lambda contact: contact.start_ms):
                return min(start_ms, day.latest_end_ms[begun - 1])
        return start_ms

    def prepare(self, start_ms: int, end_ms: int) -> None:
        """Compute a span's contacts now, so that no alert has to wait for them."""
        for number in range(start_ms // DAY_MS, end_ms // DAY_MS + 1) if self._stations else ():
            self._day(number)

    def forget_before(self, time_ms: int) -> None:
        self._days = {number: day for number, day in self._days.copy().items() if number >= time_ms // DAY_MS}

    def _day(self, number: int) -> list[_Day]:
        if (day := self._days.get(number)) is None:
            day = self._days[number] = self._search(number * DAY_MS, (number + 1) * DAY_MS)
        return day

    def _search(self, start_ms: int, end_ms: int) -> list[_Day]:
        sites = np.array([(s.lat, s.lon, s.min_elevation_deg) for s in self._stations], np.float64).T.copy()
        # The margin keeps a contact that crosses midnight whole.
        found = Ephemeris(self._orbits, start_ms - HOUR_MS, end_ms + HOUR_MS).contacts(*sites)
        by_satellite: list[list[StationContact]] = [[] for _ in self._orbits]
        columns = found.satellite, found.station, found.start_ms, found.end_ms
        for satellite, station, rise_ms, set_ms in zip(*(column.tolist() for column in columns), strict=True):
            if set_ms >= start_ms and rise_ms < end_ms:
                by_satellite[satellite].append(StationContact(rise_ms, set_ms, self._stations[station].id))
        return [_Day(own, list(accumulate((c.end_ms for c in own), max))) for own in map(sorted, by_satellite)]
