"""A fleet's paths over a span of time, and the passes and contacts along them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_sched.orbits.earth import DAY_MS, Floats, Ints, earth_fixed, geodetic, ground_points, unit
from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.sampling import sample_sky
from stream_sched.orbits.search import SIGHTING, find_sightings

_SITES_A_CALL = 256
_FOOTPRINT_STEP_MS = 5_000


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
        self._sky = sample_sky(self._orbits, int(start_ms), int(end_ms))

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

    def lost_ms(self) -> dict[int, int]:
        """By satellite, the time from which it sees nothing: for those that SGP4 cannot follow to the span's end."""
        sky = self._sky
        reach_ms = (sky.tracks["last_step"] + 1) * sky.tracks["step_ms"]
        lost = (i for i in np.flatnonzero(reach_ms < sky.end_ms).tolist() if self._orbits[i])
        return {satellite: max(sky.start_ms, int(reach_ms[satellite])) for satellite in lost}

    def positions_km(self, satellite: int, times_ms: Ints) -> Floats:
        """Earth-fixed, at any time; NaN where the satellite has no orbit."""
        return self._state(satellite, times_ms)[0]

    def ground_track(self, satellite: int, times_ms: Ints) -> tuple[Floats, Floats, Floats]:
        """Latitude and longitude in degrees, and altitude in km."""
        return geodetic(self.positions_km(satellite, times_ms))

    def aim_points(self, satellite: int, times_ms: Ints, roll_deg: Floats) -> tuple[Floats, Floats]:
        """Latitude and longitude of the ground that the sensor faces at each time and roll."""
        position_km, velocity_km_s = self._state(satellite, times_ms)
        down, right = -unit(position_km), unit(np.cross(velocity_km_s, position_km))
        roll = np.radians(roll_deg)[:, None]
        return geodetic(ground_points(position_km, np.cos(roll) * down + np.sin(roll) * right))[:2]

    def footprint(self, satellite: int, start_ms: int, end_ms: int, roll_deg: float, fov_deg: float) -> Floats:
        """The strip swept at this roll: a closed, anticlockwise ring of longitude (within ±180) and latitude."""
        times_ms = np.linspace(start_ms, end_ms, 2 + (end_ms - start_ms) // _FOOTPRINT_STEP_MS).astype(np.int64)
        edges_deg = np.repeat([roll_deg + fov_deg / 2, roll_deg - fov_deg / 2], len(times_ms))
        lat_deg, lon_deg = self.aim_points(satellite, np.concatenate([times_ms, times_ms[::-1]]), edges_deg)
        return np.column_stack([np.append(lon_deg, lon_deg[0]), np.append(lat_deg, lat_deg[0])])

    def _state(self, satellite: int, times_ms: Ints) -> tuple[Floats, Floats]:
        """Position and inertial velocity, both in Earth-fixed axes."""
        orbit, times_ms = self._orbits[satellite], np.asarray(times_ms, np.int64)
        position_km, velocity_km_s = orbit.inertial_state(times_ms) if orbit else np.full((2, len(times_ms), 3), np.nan)
        return earth_fixed(position_km, times_ms), earth_fixed(velocity_km_s, times_ms)

    def _search(self, sites_deg: Floats, max_slew_deg: Floats) -> NDArray[np.void]:
        """In blocks of sites, so that a wrong guess at the room needed costs little."""
        max_slew_deg = np.array(max_slew_deg, float)
        days = 1 + max(0, self._sky.end_ms - self._sky.start_ms) // DAY_MS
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
