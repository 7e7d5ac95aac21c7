"""NASA FIRMS: a table of hot pixels, clustered into fires."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import shapely

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import Alert, Place
from stream_sched.feeds.alerts.fields import Item
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.columns import Column
from stream_sched.feeds.errors import RowError
from stream_sched.feeds.places import Places
from stream_sched.feeds.table import Row, Table
from stream_sched.model.times import DAY_MS

COLUMNS = ("acq_date", "acq_time", "frp", "confidence", "type")

_CELLS_A_DEGREE = 50  # 2.2 km from south to north; pixels in neighbouring cells are one fire
_CELLS_AROUND = 360 * _CELLS_A_DEGREE
_MAX_REACH_CELLS = 6
_OVERPASS_MS = 15 * 60_000
_LEAST_CONFIDENCE = 30  # below it MODIS calls a pixel "low", as VIIRS does in words
_NOT_VEGETATION = ("2", "3")  # of `type`: other static land source, offshore
_CLOCK = re.compile(r"(\d{0,2}?):?(\d\d?)(?:\.0|(?<=:\d\d):\d\d)?")

_Cell = tuple[int, int]


class _Pixel(NamedTuple):
    time_ms: int
    lat_deg: float
    lon_deg: float
    power_mw: float | None
    doubtful: bool

    @property
    def cell(self) -> _Cell:
        return round(self.lat_deg * _CELLS_A_DEGREE), round(self.lon_deg * _CELLS_A_DEGREE) % _CELLS_AROUND


def is_table(table: Table) -> bool:
    return bool(table.find("acq_date"))


def read_rows(sites: Places, severity: SeverityTable, problems: list[str]) -> Iterator[Item]:
    sites.check()
    table = sites.table
    columns = {name: column for name in COLUMNS if (column := table.find(name))}
    columns["acq_date"] = columns["acq_date"]._replace(unit="utc")
    cells: dict[_Cell, list[_Pixel]] = defaultdict(list)
    for row in table:
        try:
            pixel = _pixel(row, sites, columns)
        except RowError as error:
            problems.append(str(error))
        else:
            cells[pixel.cell].append(pixel)
    newest_ms = max((pixel.time_ms for pixels in cells.values() for pixel in pixels), default=0)
    fires = [sorted(dict.fromkeys(fire), key=lambda pixel: pixel[:3]) for fire in _clusters(cells)]
    for fire in sorted(fires, key=lambda fire: fire[0][:3]):
        yield Item(f"{table.source.name}: {_name(fire[0].cell)}", partial(_fire, fire, newest_ms, severity))


def _pixel(row: Row, sites: Places, columns: dict[str, Column]) -> _Pixel:
    day_ms = row.time_ms(columns["acq_date"])
    if day_ms is None:
        raise row.error("is missing", columns["acq_date"])
    clock = _CLOCK.fullmatch(row.text(columns.get("acq_time")) or "0")
    if not clock or int(clock[1] or 0) > 23 or int(clock[2]) > 59:
        raise row.error("is not a time of day as HHMM", columns["acq_time"])
    time_ms = day_ms // DAY_MS * DAY_MS + (int(clock[1] or 0) * 60 + int(clock[2])) * 60_000
    confidence = row.text(columns.get("confidence")).lower()
    low = confidence in ("l", "low") or (confidence[:1].isdigit() and _percent(row, columns) < _LEAST_CONFIDENCE)
    doubtful = low or row.text(columns.get("type")) in _NOT_VEGETATION
    at, *others = sites.of(row)
    if others or "lat" not in at:
        raise row.error("a hot pixel must be one point")
    return _Pixel(time_ms, at["lat"], at["lon"], row.number(columns.get("frp")), doubtful)


def _percent(row: Row, columns: dict[str, Column]) -> float:
    return row.number(columns["confidence"]) or 0


def _clusters(cells: dict[_Cell, list[_Pixel]]) -> Iterator[list[_Pixel]]:
    """Empties `cells` into groups that touch."""
    while cells:
        first, fire = cells.popitem()
        edge = [first]
        while edge:
            for cell in _neighbours(edge.pop()):
                if cell in cells:
                    fire += cells.pop(cell)
                    edge.append(cell)
        yield fire


def _neighbours(cell: _Cell) -> Iterator[_Cell]:
    """Cells narrow towards the poles, so more of them lie within reach."""
    for row in (cell[0] - 1, cell[0], cell[0] + 1):
        width = math.cos(math.radians(max(abs(row), abs(cell[0])) / _CELLS_A_DEGREE))
        reach = round(1 / max(width, 1 / _MAX_REACH_CELLS))
        yield from ((row, (cell[1] + step) % _CELLS_AROUND) for step in range(-reach, reach + 1))


def _fire(pixels: list[_Pixel], newest_ms: int, severity: SeverityTable) -> Alert:
    """Named after the cell where it was first seen, which stays as it grows."""
    power_mw = _peak_power_mw(pixels)
    strength = "" if power_mw is None else f", {power_mw:,.0f} MW"
    return Alert(
        source="FIRMS",
        title=f"Fire of {len(pixels):,} hot pixel{'s' * (len(pixels) > 1)}{strength}",
        names=(_name(pixels[0].cell),),
        follows=tuple(dict.fromkeys(_name(pixel.cell) for pixel in pixels)),
        edition=newest_ms,
        issued_ms=pixels[-1].time_ms,
        observed_ms=pixels[-1].time_ms,
        place=_extent(pixels),
        level=severity.grade("", "fire_power_mw", power_mw),
        ignored="low confidence, or not a wildfire" if all(pixel.doubtful for pixel in pixels) else "",
    )


def _name(cell: _Cell) -> str:
    lat_deg, lon_deg = cell[0] / _CELLS_A_DEGREE, math.remainder(cell[1] / _CELLS_A_DEGREE, 360)
    return f"firms-{abs(lat_deg):.2f}{'NS'[lat_deg < 0]}-{abs(lon_deg):.2f}{'EW'[lon_deg < 0]}"


def _peak_power_mw(pixels: list[_Pixel]) -> float | None:
    """The strongest overpass. Summing them all would count one fire several times."""
    overpasses: list[float] = []
    start_ms = -math.inf
    for pixel in pixels:
        if pixel.power_mw is not None:
            if pixel.time_ms > start_ms + _OVERPASS_MS:
                start_ms = pixel.time_ms
                overpasses.append(0)
            overpasses[-1] += pixel.power_mw
    return max(overpasses, default=None)


def _extent(pixels: list[_Pixel]) -> Place:
    origin_deg = pixels[0].lon_deg
    points = [(origin_deg + math.remainder(pixel.lon_deg - origin_deg, 360), pixel.lat_deg) for pixel in pixels]
    centre = places.point(*(math.fsum(point[axis] for point in points) / len(points) for axis in (1, 0)))
    if all(places.distance_km(centre, Place(lat, lon)) <= places.SITE_RADIUS_KM for lon, lat in points):
        return centre
    hull = shapely.MultiPoint(points).convex_hull.buffer(0.25 / _CELLS_A_DEGREE, quad_segs=1)
    return places.area({"type": "Polygon", "coordinates": [shapely.get_coordinates(hull).tolist()]})
