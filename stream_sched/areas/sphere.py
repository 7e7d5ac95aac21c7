"""Measures on a spherical Earth, which is within 1% of the real one: enough to size and weigh tiles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from stream_sched.areas.rings import AreaError

RADIUS_KM = 6371.0088
KM_A_DEGREE = math.radians(RADIUS_KM)
_MAX_CIRCLE_KM = 10_000  # just under a hemisphere, so that it is clear which side is inside
_CIRCLE_VERTICES = 96
_LEAST_KM2 = 1e-12  # rounding can leave a speck with no area, or less
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Masses(NamedTuple):
    """A row a shape: its area, and its centre of mass, which need not lie inside it."""

    area_km2: NDArray[np.float64]
    lat_deg: NDArray[np.float64]
    lon_deg: NDArray[np.float64]


def swath_km(altitude_km: float, fov_deg: float) -> float:
    """The width of ground seen when looking straight down; at most from limb to limb."""
    ratio = 1 + altitude_km / RADIUS_KM
    half_fov = min(math.radians(fov_deg) / 2, math.asin(1 / ratio))
    return 2 * RADIUS_KM * (math.asin(min(1.0, ratio * math.sin(half_fov))) - half_fov)


def circle(lat_deg: float, lon_deg: float, radius_km: float) -> dict[str, Any]:
    """A GeoJSON polygon. Across the antimeridian its longitudes run past ±180; over a pole its ring goes round it."""
    if not (abs(lat_deg) <= 90 and math.isfinite(lon_deg)):
        raise AreaError(f"a circle cannot be centred on latitude {lat_deg}, longitude {lon_deg}")
    if not 0 < radius_km <= _MAX_CIRCLE_KM:
        raise AreaError(f"a circle's radius must be above 0 and at most {_MAX_CIRCLE_KM:,} km, not {radius_km}")
    lat, arc = math.radians(lat_deg), radius_km / RADIUS_KM
    bearing = np.linspace(0, -math.tau, _CIRCLE_VERTICES, endpoint=False)
    north, east = math.sin(arc) * np.cos(bearing), math.sin(arc) * np.sin(bearing)
    outward = math.cos(arc) * math.cos(lat) - north * math.sin(lat)
    upward = math.cos(arc) * math.sin(lat) + north * math.cos(lat)
    lons_deg = math.remainder(lon_deg, 360) + np.degrees(np.arctan2(east, outward))
    lats_deg = np.degrees(np.arctan2(upward, np.hypot(east, outward)))
    ring = np.column_stack([lons_deg, lats_deg]).round(8).tolist()
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}


def masses(shapes: Sequence[BaseGeometry]) -> Masses:
    """By Green's theorem along edges that are straight in longitude and latitude, as GeoJSON's are."""
    polygons, shape_of = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, polygon_of = shapely.get_rings(polygons, return_index=True)
    points_deg, ring_of = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring_of[1:] == ring_of[:-1]
    start, span = np.radians(points_deg[:-1][is_edge]), np.radians(np.diff(points_deg, axis=0)[is_edge])
    lon, lat = start.T[:, :, None] + span.T[:, :, None] * (_NODES + 1) / 2
    sin_lat, off_axis = np.sin(lat), lat / 2 + np.sin(2 * lat) / 4
    owner = shape_of[polygon_of[ring_of[1:][is_edge]]]
    area, x, y, z = (
        np.bincount(owner, (integrand * _WEIGHTS).sum(axis=1) * span[:, 0] / -2, len(shapes))
        for integrand in (sin_lat, off_axis * np.cos(lon), off_axis * np.sin(lon), sin_lat**2 / 2)
    )
    return Masses(
        np.maximum(area * RADIUS_KM**2, _LEAST_KM2),
        np.degrees(np.arctan2(z, np.hypot(x, y))),
        np.degrees(np.arctan2(y, x)),
    )
