"""The Earth's shape and spin, and the Sun's direction. UTC stands in for UT1, and polar motion is ignored."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

EQUATOR_KM = 6378.137
POLE_KM = 6356.752314245
ECCENTRICITY_SQ = 1 - (POLE_KM / EQUATOR_KM) ** 2
SPIN_RAD_MS = 7.2921158553e-8
DAY_MS = 86_400_000
_J2000_MS = 946_728_000_000
_CENTURY_MS = 36_525 * DAY_MS


def earth_fixed(vectors: Floats, times_ms: Ints) -> Floats:
    """Turn TEME vectors into Earth-fixed axes, by Greenwich mean sidereal time (IAU 1982)."""
    centuries = (times_ms - _J2000_MS) / _CENTURY_MS
    solar_s = (times_ms - _J2000_MS) % DAY_MS / 1000
    sidereal_s = 67_310.54841 + solar_s + (8_640_184.812866 + 0.093104 * centuries) * centuries
    angle = np.radians(sidereal_s % 86_400 / 240)
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = vectors.T
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])


def sun_direction(times_ms: Ints) -> Floats:
    """Earth-fixed unit vectors to the Sun, good to about 0.01 degrees (Meeus's low-accuracy series)."""
    centuries = (times_ms - _J2000_MS) / _CENTURY_MS
    anomaly = np.radians(357.52911 + 35_999.05029 * centuries)
    centre_deg = (1.914602 - 0.004817 * centuries) * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    aberration_deg = 0.00569
    longitude = np.radians(280.46646 + 36_000.76983 * centuries + centre_deg - aberration_deg)
    obliquity = np.radians(23.439291 - 0.0130042 * centuries)
    sin = np.sin(longitude)
    return earth_fixed(np.column_stack([np.cos(longitude), np.cos(obliquity) * sin, np.sin(obliquity) * sin]), times_ms)


def geodetic(positions_km: Floats) -> tuple[Floats, Floats, Floats]:
    """WGS-84 latitude and longitude in degrees, and altitude in km."""
    x, y, z = positions_km.T
    from_axis_km = np.hypot(x, y)
    lat = np.arctan2(z, from_axis_km * (1 - ECCENTRICITY_SQ))
    for _ in range(3):  # each round gains over two digits
        normal_km = EQUATOR_KM / np.sqrt(1 - ECCENTRICITY_SQ * np.sin(lat) ** 2)
        lat = np.arctan2(z + ECCENTRICITY_SQ * normal_km * np.sin(lat), from_axis_km)
    altitude_km = from_axis_km * np.cos(lat) + z * np.sin(lat) - EQUATOR_KM**2 / normal_km
    return np.degrees(lat), np.degrees(np.arctan2(y, x)), altitude_km


def ground_points(origins_km: Floats, directions: Floats) -> Floats:
    """Where rays meet the ellipsoid. One that misses gives the point beneath its closest approach."""
    axes_km = np.array([EQUATOR_KM, EQUATOR_KM, POLE_KM])
    origins, rays = origins_km / axes_km, unit(directions / axes_km)
    to_closest = np.maximum(0, -(origins * rays).sum(axis=1))
    half_chord = np.sqrt(np.maximum(0, 1 + to_closest**2 - (origins**2).sum(axis=1)))
    points_km: Floats = unit(origins + (to_closest - half_chord)[:, None] * rays) * axes_km
    return points_km


def unit(vectors: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / lengths
