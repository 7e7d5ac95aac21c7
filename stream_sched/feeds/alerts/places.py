"""From a feed's coordinates to a point or an area that the scheduler accepts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from stream_sched import areas
from stream_sched.areas.sphere import RADIUS_KM
from stream_sched.feeds.alerts.alert import BadAlert, Place

MAX_VERTICES = 5_000  # about 120 KB of JSON
_DECIMALS = 5  # a metre
_FIRST_TOLERANCE_DEG = 1e-4
_POINT_RADIUS_KM = 0.5  # what a point covers when it is joined with other shapes
_MAX_LON_DEG = 360


def point(lat_deg: float, lon_deg: float) -> Place:
    if not abs(lat_deg) <= 90:
        raise BadAlert(f"latitude {lat_deg:g} is not between -90 and 90")
    if not abs(lon_deg) <= _MAX_LON_DEG:
        raise BadAlert(f"longitude {lon_deg:g} is not between -180 and 180")
    return Place(round(float(lat_deg), _DECIMALS), round(math.remainder(lon_deg, 360), _DECIMALS))


def circle(centre: Place, radius_km: float) -> Place:
    return area(areas.circle(centre.lat_deg, centre.lon_deg, radius_km)) if radius_km else centre


def area(geometry: dict[str, Any]) -> Place:
    """A Polygon or MultiPolygon: repaired, split at the antimeridian, and simplified if it is huge."""
    region = shapely.geometry.shape(areas.split_at_antimeridian(geometry))
    rounded = shapely.transform(_simplified(region), lambda points: np.round(points, _DECIMALS))
    parts = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(rounded)
    ]
    tidy = {"type": "MultiPolygon", "coordinates": parts} if parts[1:] else {"type": "Polygon", "coordinates": parts[0]}
    return point(*areas.centre(tidy))._replace(geometry=tidy)


def outline(rings: Sequence[Sequence[Place]]) -> Place:
    """The area inside any of these rings. Some agencies draw a lone site as a ring of one repeated corner."""
    for corner in (corner for ring in rings for corner in ring):
        point(corner.lat_deg, corner.lon_deg)
    polygons = [[[[corner.lon_deg, corner.lat_deg] for corner in ring]] for ring in rings if len(set(ring)) > 2]
    if polygons:
        return area({"type": "MultiPolygon", "coordinates": polygons})
    if any(len(set(ring)) > 1 for ring in rings):
        raise BadAlert("polygon has fewer than three corners")
    return union([point(ring[0].lat_deg, ring[0].lon_deg) for ring in rings]) or rings[0][0]


def union(places: Sequence[Place]) -> Place | None:
    """All the ground of these places. Beside an area, a point is only its marker."""
    distinct = [place for place in places if place.geometry] or list(dict.fromkeys(places))
    if len(distinct) <= 1:
        return distinct[0] if distinct else None
    polygons = []
    for place in distinct:
        shape = place.geometry or areas.circle(place.lat_deg, place.lon_deg, _POINT_RADIUS_KM)
        polygons += [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return area({"type": "MultiPolygon", "coordinates": polygons})


def from_geojson(geometry: Any) -> Place | None:
    if geometry is None:
        return None
    if not isinstance(geometry, dict):
        raise BadAlert("geometry must be a GeoJSON object")
    match geometry.get("type"), geometry.get("coordinates", geometry.get("geometries")):
        case _, None | []:
            return None
        case "Point", position:
            return from_position(position)
        case "MultiPoint", list(positions):
            return union([from_position(position) for position in positions])
        case "Polygon" | "MultiPolygon", _:
            return area(geometry)
        case "GeometryCollection", list(members):
            return union([place for member in members if (place := from_geojson(member))])
        case kind, _:
            raise BadAlert(f"geometry of type {kind!r:.40} cannot be imaged: give a Point, Polygon or MultiPolygon")


def from_position(position: Any) -> Place:
    if not isinstance(position, list) or len(position) < 2 or any(type(n) not in (int, float) for n in position[:2]):
        raise BadAlert(f"coordinates must be [longitude, latitude] in numbers, not {position!r:.40}")
    return point(position[1], position[0])


def distance_km(one: Place, other: Place) -> float:
    lat, other_lat, across = map(math.radians, (one.lat_deg, other.lat_deg, one.lon_deg - other.lon_deg))
    cosine = math.sin(lat) * math.sin(other_lat) + math.cos(lat) * math.cos(other_lat) * math.cos(across)
    return RADIUS_KM * math.acos(max(-1.0, min(1.0, cosine)))


def _simplified(region: shapely.Geometry) -> shapely.Geometry:
    """Ever coarser outlines; where the pieces are too many for that, the outline of them all."""
    simple, tolerance_deg = region, _FIRST_TOLERANCE_DEG
    while shapely.get_num_coordinates(simple) > MAX_VERTICES:
        simple = shapely.simplify(region, tolerance_deg, preserve_topology=False)
        tolerance_deg *= 2
    return simple if shapely.area(simple) >= shapely.area(region) / 2 else shapely.convex_hull(region)
