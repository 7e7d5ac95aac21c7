"""From a feed's coordinates to a point or an area that the scheduler accepts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from stream_sched import areas
from stream_sched.areas.region import read_region
from stream_sched.areas.rings import MAX_VERTICES as MAX_READ_VERTICES
from stream_sched.areas.sphere import RADIUS_KM
from stream_sched.feeds import shapes
from stream_sched.feeds.alerts.alert import BadAlert, Place
from stream_sched.feeds.shapes import Shape

MAX_VERTICES = 5_000  # about 120 KB of JSON
SITE_RADIUS_KM = 5  # what lies within this is one picture
_DECIMALS = 5  # a metre
_FIRST_TOLERANCE_DEG = 1e-4
_POINT_RADIUS_KM = 0.5  # what a point covers when it is joined with other shapes
_MAX_SHAPES = 1_000


def point(lat_deg: float, lon_deg: float) -> Place:
    at = shapes.point(float(lat_deg), float(lon_deg))
    return Place(round(at["lat"], _DECIMALS), round(at["lon"], _DECIMALS))


def circle(centre: Place, radius_km: float) -> Place:
    return area(areas.circle(centre.lat_deg, centre.lon_deg, radius_km)) if radius_km else centre


def area(geometry: dict[str, Any]) -> Place:
    """A Polygon or MultiPolygon: repaired, split at the antimeridian, and simplified if it is huge."""
    region = read_region(geometry | {"coordinates": _thinned(geometry.get("coordinates"))})
    rounded = shapely.transform(
        shapely.orient_polygons(_simplified(region)), lambda points: np.round(points, _DECIMALS)
    )
    parts = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(rounded)
    ]
    tidy = {"type": "MultiPolygon", "coordinates": parts} if parts[1:] else {"type": "Polygon", "coordinates": parts[0]}
    return point(*areas.centre(tidy))._replace(geometry=tidy)


def outline(rings: Sequence[Sequence[Place]]) -> Place:
    """The area inside any of these rings. Some agencies draw a small site as a ring of one or two corners."""
    corners = [point(corner.lat_deg, corner.lon_deg) for ring in rings for corner in ring]
    polygons = [[[[corner.lon_deg, corner.lat_deg] for corner in ring]] for ring in rings if len(set(ring)) > 2]
    if polygons:
        return area({"type": "MultiPolygon", "coordinates": polygons})
    if any(distance_km(corners[0], corner) > SITE_RADIUS_KM for corner in corners):
        raise BadAlert("polygon has fewer than three corners")
    return corners[0]


def union(places: Sequence[Place]) -> Place | None:
    check_count(places)
    distinct = [place for place in places if place.geometry] + list(dict.fromkeys(p for p in places if not p.geometry))
    if len(distinct) <= 1:
        return distinct[0] if distinct else None
    polygons: list[Any] = []
    for place in distinct:
        shape = place.geometry or areas.circle(place.lat_deg, place.lon_deg, _POINT_RADIUS_KM)
        polygons += [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return area({"type": "MultiPolygon", "coordinates": polygons})


def check_count(parts: Sequence[object]) -> None:
    if len(parts) > _MAX_SHAPES:
        raise BadAlert(f"has {len(parts):,} separate shapes, over the limit of {_MAX_SHAPES:,}")


def from_shapes(parts: Sequence[Shape]) -> Place | None:
    check_count(parts)
    return union([area(part["geometry"]) if "geometry" in part else point(part["lat"], part["lon"]) for part in parts])


def from_geojson(geometry: Any) -> Place | None:
    return from_shapes(shapes.from_geojson(geometry))


def distance_km(one: Place, other: Place) -> float:
    lat, other_lat, across = map(math.radians, (one.lat_deg, other.lat_deg, one.lon_deg - other.lon_deg))
    cosine = math.sin(lat) * math.sin(other_lat) + math.cos(lat) * math.cos(other_lat) * math.cos(across)
    return RADIUS_KM * math.acos(max(-1.0, min(1.0, cosine)))


def _thinned(coordinates: Any) -> Any:
    """A flood's outline can have more vertices than an area may be read with: keep some, of the longest rings."""
    polygons = coordinates if _depth(coordinates) == 4 else [coordinates]
    if not all(_depth(rings) and all(isinstance(ring, list) for ring in rings) for rings in polygons):
        return coordinates
    vertices = sum(len(ring) for rings in polygons for ring in rings)
    if vertices <= MAX_READ_VERTICES:
        return coordinates
    step = math.ceil(4 * vertices / MAX_READ_VERTICES)
    longest = sorted(polygons, key=lambda rings: -len(rings[0]))[:_MAX_SHAPES]
    thin = [
        [ring[:: max(1, min(step, len(ring) // 4))] for ring in (outer, *(h for h in holes if len(h) > 4 * step))]
        for outer, *holes in longest
    ]
    return thin if polygons is coordinates else thin[0]


def _depth(nested: Any) -> int:
    depth = 0
    while isinstance(nested, list) and nested:
        nested, depth = nested[0], depth + 1
    return depth


def _simplified(region: shapely.Geometry) -> shapely.Geometry:
    """Ever coarser outlines. If that loses the area, as with a spray of specks, boxes around the largest pieces."""
    simple, tolerance_deg = region, _FIRST_TOLERANCE_DEG
    while shapely.get_num_coordinates(simple) > MAX_VERTICES:
        simple = shapely.simplify(region, tolerance_deg, preserve_topology=False)
        tolerance_deg *= 2
    if shapely.area(simple) >= shapely.area(region) / 2:
        return simple
    pieces = sorted(shapely.get_parts(region), key=shapely.area, reverse=True)
    return shapely.MultiPolygon(list(shapely.envelope(pieces[: MAX_VERTICES // 5])))
