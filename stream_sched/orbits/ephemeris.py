"""A fleet's paths over a span of time, and the passes and contacts along them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_sched.orbits.earth import Floats, Ints, earth_fixed, geodetic, ground_points, sun_direction, unit
from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.search import SIGHTING, TRACK, Sky, find_sightings
from stream_sched.orbits.sight import STENCIL, STEP_MS

_DAY_MS = 86_400_000
_LOW_ORBIT_PERIOD_S = 8_000
_SITES_A_CALL = 256
_FOOTPRINT_STEP_MS = 5_000
_MARGIN_STEPS = STENCIL + 1  # the search looks one step beyond its range


class Passes(NamedTuple):
    """Sorted by target, satellite and start. Roll and Sun are those at the whole pass's closest approach."""

    target: Ints
    satellite: Ints
    start_ms: Ints
    end_ms: Ints
    roll_mdeg: Ints
    sun_elevation_deg: Floats


class Contacts(NamedTuple):
    """Sorted by satellite and start."""

    satellite: Ints
    station: Ints
    start_ms: Ints
    end_ms: Ints


class Ephemeris:
    """Immutable once built, so threads can share it. A satellite with no orbit, or after its decay, sees nothing."""

    def __init__(self, orbits: Sequence[Orbit | None], start_ms: int, end_ms: int) -> None:
        self._orbits = tuple(orbits)
        self._sky = _sample_sky(self._orbits, int(start_ms), int(end_ms))

    def passes(self, lat_deg: Floats, lon_deg: Floats, max_slew_deg: Floats) -> Passes:
        """When each target is above the horizon and within each satellite's slew limit, by day or night."""
        if len(max_slew_deg) != len(self._orbits):
            raise ValueError(f"{len(max_slew_deg)} slew limits were given for {len(self._orbits)} satellites")
        found = self._search(np.array([lat_deg, lon_deg, np.zeros(len(lat_deg))]), max_slew_deg)
        return Passes(*(found[name].copy() for name in ("site", *Passes._fields[1:])))

    def contacts(self, lat_deg: Floats, lon_deg: Floats, min_elevation_deg: Floats) -> Contacts:
        """When each satellite is above each station's elevation mask."""
        found = self._search(np.array([lat_deg, lon_deg, min_elevation_deg], float), np.full(len(self._orbits), 90.0))
        order = np.lexsort((found["start_ms"], found["satellite"]))
        return Contacts(*(found[name][order] for name in ("satellite", "site", "start_ms", "end_ms")))

    def positions_km(self, satellite: int, times_ms: Ints) -> Floats:
        """Earth-fixed, at any time; NaN where the satellite has no orbit."""
        return self._state(satellite, times_ms)[0]

    def ground_track(self, satellite: int, times_ms: Ints) -> tuple[Floats, Floats, Floats]:
        """Latitude and longitude in degrees, and altitude in km."""
        return geodetic(self.positions_km(satellite, times_ms))

    def footprint(self, satellite: int, start_ms: int, end_ms: int, roll_deg: float, fov_deg: float) -> Floats:
        """The strip swept at this roll: a closed, anticlockwise ring of longitude (within ±180) and latitude."""
        times_ms = np.linspace(start_ms, end_ms, 2 + (end_ms - start_ms) // _FOOTPRINT_STEP_MS).astype(np.int64)
        position_km, velocity_km_s = self._state(satellite, times_ms)
        down, right = -unit(position_km), unit(np.cross(velocity_km_s, position_km))
        right_edge, left_edge = (
            ground_points(position_km, np.cos(angle) * down + np.sin(angle) * right)
            for angle in np.radians([roll_deg + fov_deg / 2, roll_deg - fov_deg / 2])
        )
        lat_deg, lon_deg, _ = geodetic(np.concatenate([right_edge, left_edge[::-1], right_edge[:1]]))
        return np.column_stack([lon_deg, lat_deg])

    def _state(self, satellite: int, times_ms: Ints) -> tuple[Floats, Floats]:
        """Position and inertial velocity, both in Earth-fixed axes."""
        orbit, times_ms = self._orbits[satellite], np.asarray(times_ms, np.int64)
        position_km, velocity_km_s = orbit.inertial_state(times_ms) if orbit else np.full((2, len(times_ms), 3), np.nan)
        return earth_fixed(position_km, times_ms), earth_fixed(velocity_km_s, times_ms)

    def _search(self, sites_deg: Floats, max_slew_deg: Floats) -> NDArray[np.void]:
        """In blocks of sites, so that a wrong guess at the room needed costs little."""
        max_slew_deg = np.array(max_slew_deg, float)
        days = 1 + max(0, self._sky.end_ms - self._sky.start_ms) // _DAY_MS
        room = min(sites_deg.shape[1], _SITES_A_CALL) * len(self._orbits) * (days + 2)
        blocks = []
        for first in range(0, max(1, sites_deg.shape[1]), _SITES_A_CALL):
            block_deg = np.ascontiguousarray(sites_deg[:, first : first + _SITES_A_CALL])
            found = np.empty(room, SIGHTING)
            while (count := find_sightings(self._sky, block_deg, max_slew_deg, found)) > room:
                room = 2 * count
                found = np.empty(room, SIGHTING)
            if first:
                found["site"][:count] += first
            blocks.append(found[:count])
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


def _sample_sky(orbits: Sequence[Orbit | None], start_ms: int, end_ms: int) -> Sky:
    spans = [_steps_to_sample(orbit, start_ms, end_ms) if orbit else range(0) for orbit in orbits]
    sun_steps = range(min((s.start for s in spans if s), default=0), max((s.stop for s in spans if s), default=0))
    samples = np.empty((sum(map(len, spans)) + len(sun_steps), 3))
    tracks = np.zeros(len(orbits), TRACK)
    tracks["last_step"] = -1
    row = 0
    for satellite, (orbit, steps) in enumerate(zip(orbits, spans, strict=True)):
        if orbit and steps:
            times_ms = _times_ms(steps)
            samples[row : row + len(steps)] = positions_km = earth_fixed(orbit.inertial_state(times_ms)[0], times_ms)
            tracks[satellite] = _describe_track(positions_km, steps.start, row)
            row += len(steps)
    samples[row:] = sun_direction(_times_ms(sun_steps))
    return Sky(samples, tracks, row - sun_steps.start, start_ms, end_ms)


def _steps_to_sample(orbit: Orbit, start_ms: int, end_ms: int) -> range:
    """Far enough beyond the span to see the whole of a pass that crosses its ends."""
    revolutions = 1 / 3 if orbit.period_s < _LOW_ORBIT_PERIOD_S else 1
    beyond_ms = min(_DAY_MS, round(1000 * orbit.period_s * revolutions)) + _MARGIN_STEPS * STEP_MS
    first_ms, last_ms = orbit.lifetime_ms
    return range(max(first_ms, start_ms - beyond_ms) // STEP_MS + 1, min(last_ms, end_ms + beyond_ms) // STEP_MS + 1)


def _times_ms(steps: range) -> Ints:
    return np.arange(steps.start, steps.stop, dtype=np.int64) * STEP_MS


def _describe_track(positions_km: Floats, first_step: int, first_row: int) -> tuple[int, int, int, float, float]:
    """A TRACK record. It stops short of the first sample that SGP4 could not give."""
    positions_km = positions_km[np.logical_and.accumulate(np.isfinite(positions_km[:, 0]))]
    return (
        first_row - first_step,
        first_step + _MARGIN_STEPS,
        first_step + len(positions_km) - 1 - _MARGIN_STEPS,
        np.linalg.norm(positions_km, axis=1).max(initial=0),
        np.linalg.norm(np.diff(positions_km, axis=0), axis=1).max(initial=0),
    )
