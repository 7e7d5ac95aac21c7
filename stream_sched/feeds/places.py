"""Files of places: a table with coordinates, or GeoJSON. Each row is one or more points or areas."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable
from typing import Any

import orjson

from stream_sched.feeds.columns import LATITUDE, LONGITUDE, Column
from stream_sched.feeds.coordinates import find_coordinates
from stream_sched.feeds.errors import shown
from stream_sched.feeds.grids import cell_text
from stream_sched.feeds.numbers import parse_degrees, wrap_longitude
from stream_sched.feeds.records import json_records, read_records
from stream_sched.feeds.table import Row, Table, table_of
from stream_sched.feeds.text import Source

Place = dict[str, Any]  # a task's own fields: lat and lon, or geometry

WKT = ("geometry", "wkt", "geom", "the_geom", "wkt_geom")
_LONGITUDE_AND_LATITUDE = re.compile(r"CRS:?84|\b(4326|4979|4258|4269|4283|7844)\b")  # all within metres of WGS-84
_MAX_COLLECTION_DEPTH = 8


class Places:
    """A table, and where each of its rows lies."""

    def __init__(self, source: Source, expected: Iterable[str]) -> None:
        names = [*expected, *LATITUDE, *LONGITUDE, *WKT]
        self._geometries: list[Any] = []
        if source.kind == "json" and any(map(_is_geojson, records := json_records(source))):
            _check_crs(source)
            self._geometries = [r if "coordinates" in r or "geometries" in r else r.get("geometry") for r in records]
            self.table: Table = table_of(source, [_properties(record) for record in records], "feature")
        else:
            self.table = read_records(source, names)
        for role in source.hints.columns:
            if role not in names and self.table.chosen(role):
                source.note(f"--column {role}=... was not used: {shown(role)} is not one of our names for this file")
        self.coordinates = find_coordinates(self.table)
        self._wkt = self.table.find(*WKT)

    @property
    def has_coordinates(self) -> bool:
        return bool(self._geometries or self._wkt or self.coordinates)

    @property
    def columns(self) -> dict[str, Column]:
        """Those from which places are read."""
        return (self.coordinates.columns if self.coordinates else {}) | ({"geometry": self._wkt} if self._wkt else {})

    def check(self) -> None:
        """Raise FeedError if the file has no coordinates, or has them the wrong way round."""
        if not self.has_coordinates and self.table.columns:
            self.table.require(*LATITUDE)
            self.table.require(*LONGITUDE)
        if self.coordinates and not self._geometries:
            self.coordinates.check_order(self.table)

    def of(self, row: Row) -> list[Place]:
        """Never empty: raises RowError instead."""
        geometry = self._geometries[row.position - 1] if self._geometries else None
        try:
            if geometry is not None:
                return _from_geojson(geometry)
            if (wkt := row.text(self._wkt)) and not (self.coordinates and self.coordinates.is_given(row)):
                return _from_geojson(_from_wkt(wkt))
        except ValueError as error:
            raise row.error(str(error)) from None
        if not self.coordinates:
            raise row.error("has no geometry")
        lat_deg, lon_deg = self.coordinates.of(row)
        return [{"lat": lat_deg, "lon": lon_deg}]


def _is_geojson(record: dict[str, Any]) -> bool:
    is_bare = "type" in record and ("coordinates" in record or "geometries" in record)
    return is_bare or record.get("type") == "Feature" or isinstance(record.get("geometry"), dict)


def _properties(record: dict[str, Any]) -> dict[str, Any]:
    if "properties" not in record:
        return record
    properties = record["properties"] if isinstance(record["properties"], dict) else {}
    if record.get("id") is None:
        return properties
    # A number there is most often a row count, which changes with each export.
    return {"id" if isinstance(record["id"], str) else "fid": record["id"]} | properties


def _check_crs(source: Source) -> None:
    crs = source.json.get("crs") if isinstance(source.json, dict) else None
    if crs and not _LONGITUDE_AND_LATITUDE.search(str(crs)):
        name = crs.get("properties") if isinstance(crs, dict) else crs
        name = name.get("name", name) if isinstance(name, dict) else name
        raise source.error(f"is in the coordinate system {shown(name)}: export it in WGS 84 (EPSG:4326)")


def _from_geojson(geometry: Any, depth: int = 0) -> list[Place]:
    if not isinstance(geometry, dict) or depth > _MAX_COLLECTION_DEPTH:
        raise ValueError("its geometry is not GeoJSON")
    kind = geometry.get("type")
    parts = geometry.get("geometries" if kind == "GeometryCollection" else "coordinates")
    if not isinstance(parts, list) or not parts:
        raise ValueError("its geometry has no coordinates")
    if kind == "GeometryCollection":
        return [place for part in parts for place in _from_geojson(part, depth + 1)]
    if kind in ("Point", "MultiPoint"):
        return [_point(position) for position in ([parts] if kind == "Point" else parts)]
    if kind in ("Polygon", "MultiPolygon"):
        from stream_sched.areas import check_area  # shapely is slow to import

        check_area(area := {"type": kind, "coordinates": _as_numbers(parts)})
        return [{"geometry": area}]
    raise ValueError(f"its geometry is a {shown(kind)}: only points and polygons are read")


def _as_numbers(value: Any) -> Any:
    """Some exports quote their numbers."""
    if isinstance(value, list):
        return [_as_numbers(part) for part in value]
    try:
        return parse_degrees(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _point(position: Any) -> Place:
    try:
        parts = position[:2] if isinstance(position, list) else []
        lon_deg, lat_deg = (parse_degrees(cell_text(part)) for part in parts)
    except ValueError:
        raise ValueError(f"its position {shown(position)} is not [longitude, latitude]") from None
    if abs(lat_deg) > 90 or abs(lon_deg) > 360:
        raise ValueError(f"its position [{lon_deg:g}, {lat_deg:g}] is not [longitude, latitude] in degrees")
    return {"lat": lat_deg, "lon": wrap_longitude(lon_deg)}


def _from_wkt(text: str) -> Any:
    import shapely

    # Nested collections are read by recursion in C.
    is_shallow = text.upper().count("COLLECTION") <= _MAX_COLLECTION_DEPTH
    is_flat = not re.search("CURVE|CIRCULAR|SURFACE", text, re.IGNORECASE)
    with warnings.catch_warnings(action="ignore"):  # of NaN, which is refused below
        shape = (
            shapely.from_wkt(text.removeprefix("SRID=4326;"), on_invalid="ignore") if is_shallow and is_flat else None
        )
    if shape is None or shape.is_empty or not all(map(math.isfinite, shape.bounds)):
        raise ValueError(f"its geometry {shown(text)} is not a point or polygon in WKT")
    return orjson.loads(orjson.dumps(shape.__geo_interface__))
