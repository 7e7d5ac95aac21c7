"""One definition of a fleet, with the geometry that follows from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stream_sched import orbits
from stream_sched.model.events import Satellite, Station
from stream_sched.tiling import orbit_of
from stream_sched.verify.sky import Span

if TYPE_CHECKING:
    from stream_sched.orbits import Ephemeris


class Pass(NamedTuple):
    satellite: str
    start_ms: int
    end_ms: int
    roll_deg: float
    sun_elevation_deg: float | None = None  # a ready-made window has none
    dark: bool = False


class Contact(NamedTuple):
    satellite: str
    station: str
    start_ms: int
    end_ms: int


class Definition:
    def __init__(
        self, satellites: Sequence[Satellite], stations: Sequence[Station] = (), lead_ms: int = 0, since_ms: int = 0
    ) -> None:
        self.satellites = {satellite.id: satellite for satellite in satellites}
        self.orbits = {s.id: orbit for s in satellites if (orbit := orbit_of(s))}
        self.rows = {name: row for row, name in enumerate(self.orbits)}  # in an ephemeris
        self.stations = stations
        self.lead_ms = lead_ms
        self.since_ms = since_ms

    @cached_property
    def ephemeris(self) -> Ephemeris:
        """For positions and footprints, which it gives at any time."""
        return self._ephemeris(Span(self.since_ms, self.since_ms))

    def period_ms(self, name: str) -> int:
        return round(1000 * (self.satellites[name].orbit_period_s or self.orbits[name].period_s))

    def passes(self, places: Sequence[tuple[float, float]], span: Span) -> list[list[Pass]]:
        """For each latitude and longitude, in time order, by day or night."""
        by_place: list[list[Pass]] = [[] for _ in places]
        if not places or not self.orbits:
            return by_place
        flying = [self.satellites[name] for name in self.orbits]
        lat_deg, lon_deg = np.array(places, float).T
        found = self._ephemeris(span).passes(lat_deg, lon_deg, np.array([s.max_slew_deg for s in flying]))
        for place, row, start_ms, end_ms, roll_mdeg, sun_deg in zip(*(c.tolist() for c in found), strict=True):
            least_deg = flying[row].min_sun_elevation_deg
            dark = least_deg is not None and sun_deg < least_deg
            by_place[place].append(Pass(flying[row].id, start_ms, end_ms, roll_mdeg / 1000, sun_deg, dark))
        return [sorted(passes, key=lambda each: each.start_ms) for passes in by_place]

    def contacts(self, span: Span) -> Iterator[Contact]:
        if self.stations and self.orbits:
            names = list(self.orbits)
            sites = np.array([(s.lat, s.lon, s.min_elevation_deg) for s in self.stations]).T
            found = self._ephemeris(span).contacts(*sites)
            for row, station, start_ms, end_ms in zip(*(c.tolist() for c in found), strict=True):
                yield Contact(names[row], self.stations[station].id, start_ms, end_ms)

    def _ephemeris(self, span: Span) -> Ephemeris:
        return orbits.Ephemeris(list(self.orbits.values()), *span)
