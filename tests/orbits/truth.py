"""Passes by brute force in Skyfield, which shares SGP4 with the code under test and nothing else."""

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.nutationlib import iau2000b_radians

from tests.orbits.samples import START, START_MS

TIMESCALE = load.timescale(builtin=True)


def moment(times_ms):
    time = TIMESCALE.utc(START.year, START.month, START.day, 0, 0, (np.asarray(times_ms) - START_MS) / 1000)
    time._nutation_angles_radians = iau2000b_radians(time)  # the manual's way to be quick; it cancels out here
    return time


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Track:
    """A satellite at the given times."""

    def __init__(self, fields, times_ms):
        self.times_ms = np.asarray(times_ms)
        time = moment(times_ms)
        self.state = EarthSatellite.from_omm(TIMESCALE, fields).at(time)
        self.position_km = self.state.frame_xyz(itrs).km.T
        velocity = np.einsum("ijn,jn->ni", itrs.rotation_at(time), self.state.velocity.km_per_s)
        self._down, self._right = -unit(self.position_km), np.cross(velocity, self.position_km)

    def angles_deg(self, lat_deg, lon_deg):
        """The signed off-nadir angle of the place, and the satellite's elevation there."""
        ground_km, raised_km = (wgs84.latlon(lat_deg, lon_deg, height_m).itrs_xyz.km.T for height_m in (0, 1000))
        sight = unit(ground_km - self.position_km)
        off_nadir = np.arccos(np.einsum("ni,ni->n", sight, self._down).clip(-1, 1))
        side = np.sign(np.einsum("ni,ni->n", sight, self._right))
        elevation = np.arcsin((sight * (ground_km - raised_km)).sum(axis=1).clip(-1, 1))
        return np.degrees(side * off_nadir), np.degrees(elevation)

    def sees(self, lat_deg, lon_deg, max_slew_deg=90, mask_deg=0):
        roll_deg, elevation_deg = self.angles_deg(lat_deg, lon_deg)
        return (np.abs(roll_deg) <= max_slew_deg) & (elevation_deg >= mask_deg)

    def beneath(self):
        """Where the line to the Earth's centre meets the ground."""
        x, y, z = self.position_km.T
        flattening = 1 / wgs84.inverse_flattening
        return np.degrees(np.arctan2(z, np.hypot(x, y) * (1 - flattening) ** 2)), np.degrees(np.arctan2(y, x))
