"""The columns in which a table keeps its points."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from stream_sched.feeds.columns import LATITUDE, LONGITUDE, Column, halves
from stream_sched.feeds.errors import shown
from stream_sched.feeds.numbers import parse_degrees
from stream_sched.feeds.table import Row, Table

_UNORDERED = ("coordinates", "coords", "coordinate", "gps", "position", "location", "point")
PAIRS = ("latlon", "lonlat", "latlng", "latlong", *_UNORDERED)  # columns that hold both coordinates

_LAT, _LON = re.compile("lat(itude)?"), re.compile("(longitude|long|lon|lng)")


class Coordinates(NamedTuple):
    lat: Column
    lon: Column
    letters: tuple[Column, Column] | None  # some lists keep the hemispheres in columns of their own

    @property
    def columns(self) -> dict[str, Column]:
        return {"lat": self.lat, "lon": self.lon} | dict(zip(("N/S", "E/W"), self.letters or (), strict=False))

    def is_given(self, row: Row) -> bool:
        return bool(row.text(self.lat) or row.text(self.lon))

    def of(self, row: Row) -> tuple[float, float]:
        lat_deg, lon_deg = row.point(self.lat, self.lon)
        if self.letters:
            south, west = (row.text(column).upper() in ("S", "W") for column in self.letters)
            return -abs(lat_deg) if south else lat_deg, -abs(lon_deg) if west else lon_deg
        return lat_deg, lon_deg

    def check_order(self, table: Table) -> None:
        """Else the rows whose longitude could be a latitude would pass, and be imaged in the wrong place."""
        beyond = _count_past_the_poles(table.cells(self.lat))
        if beyond >= max(2, len(table) / 10) and not _count_past_the_poles(table.cells(self.lon)):
            choices = ["lat=" + self.lon.name, "lon=" + self.lat.name]
            if self.lat.half is not None:
                choices = [f"{'latlon' if self.lat.half else 'lonlat'}={self.lat.name}"]
            raise table.source.error(
                f"latitude and longitude look swapped: {beyond:,} values of {shown(self.lat.name)} are past 90; "
                f"if so, add {' '.join(f'--column {shown(choice)}' for choice in choices)}"
            )


def find_coordinates(table: Table) -> Coordinates | None:
    lat, lon = table.find(*LATITUDE), table.find(*LONGITUDE)
    if not (lat and lon) and len(pairs := _twins(table)) == 1:
        lat, lon = pairs[0]
    if not (lat and lon):
        return _in_one_column(table)
    north, east = _letters_after(table, lat, "NS"), _letters_after(table, lon, "EW")
    return Coordinates(lat, lon, (north, east) if north and east else None)


def _in_one_column(table: Table) -> Coordinates | None:
    """In the order that --column or the column's name gives; else latitude first, as maps copy them."""
    orders = [(column, role == "lonlat") for role in PAIRS[:2] if (column := table.chosen(role))]
    for column in table.columns:
        if (lat := _LAT.search(column.key)) and (lon := _LON.search(column.key)) and _holds_pairs(table, column):
            orders.append((column, lon.start() < lat.start()))
    if not orders:
        unordered = next((c for c in table.columns if c.stem in _UNORDERED and _holds_pairs(table, c)), None)
        if unordered is None:
            return None
        flag = f"--column {shown('lonlat=' + unordered.name)}"
        table.source.note(f"{shown(unordered.name)} was read as latitude, then longitude; {flag} turns that round")
        orders.append((unordered, False))
    column, lon_first = orders[0]
    return Coordinates(column._replace(half=int(lon_first)), column._replace(half=int(not lon_first)), None)


def _holds_pairs(table: Table, column: Column) -> bool:
    """Not addresses, such as "Route 66, Exit 5"."""
    wordless = (cell for cell in table.cells(column) if not re.search("[A-Za-z]{2}", cell))
    return not len(table) or any(all(re.search(r"\d", half) for half in halves(cell)) for cell in wordless)


def _twins(table: Table) -> list[tuple[Column, Column]]:
    """Names that differ only in the axis, such as site_lat and site_lon, or decimalLatitude and decimalLongitude."""
    lons = {_LON.sub("*", column.key): column for column in table.columns if _LON.search(column.key)}
    lats = ((_LAT.sub("*", column.key), column) for column in table.columns if _LAT.search(column.key))
    return [(lat, lons[rest]) for rest, lat in lats if rest in lons]


def _letters_after(table: Table, coordinate: Column, hemispheres: str) -> Column | None:
    after = table.columns[coordinate.position + 1 :][:1]
    return after[0] if after and all(cell.upper() in hemispheres for cell in table.cells(after[0])) else None


def _count_past_the_poles(cells: Iterable[str]) -> int:
    count = 0
    for cell in cells:
        try:
            count += 90 < abs(parse_degrees(cell)) <= 360
        except ValueError:
            continue
    return count
