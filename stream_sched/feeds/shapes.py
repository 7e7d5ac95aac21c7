"""GeoJSON and WKT geometries, as the points and areas that they hold."""

from __future__ import annotations

import math
import re
import warnings
from typing import Any

import orjson

from stream_sched.feeds.errors import shown
from stream_sched.feeds.grids import cell_text
from stream_sched.feeds.numbers import parse_degrees, wrap_longitude

Shape = dict[str, Any]  # a task's own fields: lat and lon, or geometry

_MAX_COLLECTION_DEPTH = 8


class ShapeError(ValueError):
    """The message names the cause."""


def point(lat_deg: float, lon_deg: float) -> Shape:
    if not abs(lat_deg) <= 90:
        raise ShapeError(f"latitude {lat_deg:g} is not between -90 and 90")
    if not abs(lon_deg) <= 360:
        raise ShapeError(f"longitude {lon_deg:g} is not between -180 and 180")
    return {"lat": lat_deg, "lon": wrap_longitude(lon_deg)}


def from_geojson(geometry: Any, depth: int = 0) -> list[Shape]:
    """Empty if it has no coordinates. The rings of an area are not checked."""
    if geometry is None:
        return []
    if not isinstance(geometry, dict) or depth > _MAX_COLLECTION_DEPTH:
        raise ShapeError("its geometry is not GeoJSON")
    match geometry.get("type"), geometry.get("coordinates", geometry.get("geometries")):
        case _, None | [] | [None, None, *_]:
            return []
        case "Point", position:
            return [_from_position(position)]
        case "MultiPoint", list(positions):
            return list(map(_from_position, positions))
        case ("Polygon" | "MultiPolygon") as kind, rings:
            return [{"geometry": {"type": kind, "coordinates": _as_numbers(rings)}}]
        case "GeometryCollection", list(members):
            return [shape for member in members for shape in from_geojson(member, depth + 1)]
        case kind, _:
            raise ShapeError(f"its geometry is a {shown(kind)}: only points and polygons are read")


def from_wkt(text: str) -> list[Shape]:
    import shapely

    # Nested collections are read by recursion in C.
    is_shallow = text.upper().count("COLLECTION") <= _MAX_COLLECTION_DEPTH
    is_flat = not re.search("CURVE|CIRCULAR|SURFACE", text, re.IGNORECASE)
    with warnings.catch_warnings(action="ignore"):  # of NaN, which is refused below
        shape = (
            shapely.from_wkt(text.removeprefix("SRID=4326;"), on_invalid="ignore") if is_shallow and is_flat else None
        )
    if shape is None or shape.is_empty or not all(map(math.isfinite, shape.bounds)):
        raise ShapeError(f"its geometry {shown(text)} is not a point or polygon in WKT")
    return from_geojson(orjson.loads(orjson.dumps(shape.__geo_interface__)))


def _from_position(position: Any) -> Shape:
    try:
        parts = position[:2] if isinstance(position, list) else []
        lon_deg, lat_deg = (parse_degrees(cell_text(part)) for part in parts)
    except ValueError:
        raise ShapeError(f"its position {shown(position)} is not [longitude, latitude]") from None
    return point(lat_deg, lon_deg)


def _as_numbers(value: Any) -> Any:
    """Some exports quote their numbers."""
    if isinstance(value, list):
        return [_as_numbers(part) for part in value]
    try:
        return parse_degrees(value) if isinstance(value, str) else value
    except ValueError:
        return value
