"""Files of places: a table with coordinates, or GeoJSON. Each row is one or more points or areas."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from stream_sched.feeds import shapes
from stream_sched.feeds.columns import LATITUDE, LONGITUDE, Column
from stream_sched.feeds.coordinates import PAIRS, find_coordinates
from stream_sched.feeds.errors import shown
from stream_sched.feeds.records import json_records, read_records
from stream_sched.feeds.shapes import Shape, ShapeError
from stream_sched.feeds.table import Row, Table, table_of
from stream_sched.feeds.text import Source
from stream_sched.feeds.tle import has_tle

_WKT = ("geometry", "wkt", "geom", "the_geom", "wkt_geom")
_RADIUS = ("radius_km", "radius")
_LONGITUDE_AND_LATITUDE = re.compile(r"CRS:?84|\b(4326|4979|4258|4269|4283|7844)\b")  # all within metres of WGS-84


class Places:
    """A table, and where each of its rows lies."""

    def __init__(self, source: Source, expected: Iterable[str]) -> None:
        names = [*expected, *LATITUDE, *LONGITUDE, *PAIRS, *_WKT, *_RADIUS]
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
        self._wkt = self.table.find(*_WKT)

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
            if self.table.source.kind == "text" and has_tle(self.table.source.text):
                raise self.table.source.error("holds orbits, not places: give it to --orbits or `import orbits`")
            self.table.require(*LATITUDE)
            self.table.require(*LONGITUDE)
        if self.coordinates and not self._geometries:
            self.coordinates.check_order(self.table)

    @cached_property
    def radius(self) -> Column | None:
        return self.table.find(*_RADIUS)

    def given(self, row: Row) -> list[Shape]:
        """Empty if the row gives no place."""
        geometry = self._geometries[row.position - 1] if self._geometries else None
        try:
            if geometry is not None:
                return shapes.from_geojson(geometry)
            if self.coordinates and self.coordinates.is_given(row):
                return [shapes.point(*self.coordinates.of(row))]
            return shapes.from_wkt(wkt) if (wkt := row.text(self._wkt)) else []
        except ShapeError as error:
            raise row.error(str(error)) from None

    def of(self, row: Row) -> list[Shape]:
        """Never empty: raises RowError instead."""
        if found := self.given(row):
            return found
        raise row.error("is missing", self.coordinates.lat) if self.coordinates else row.error("has no coordinates")

    def widened(self, row: Row, shape: Shape) -> Shape:
        """A point with a radius is an area."""
        if "lat" not in shape or not (radius_km := row.kilometres(self.radius)):
            return shape
        from stream_sched.areas import AreaError, circle  # shapely is slow to import

        try:
            return {"geometry": circle(shape["lat"], shape["lon"], radius_km)}
        except AreaError as error:
            raise row.error(f"is not a radius: {error}", self.radius) from None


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
