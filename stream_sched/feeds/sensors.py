"""What each satellite's sensor can do. Element sets do not say, so it comes from defaults, flags and a fleet file."""

from __future__ import annotations

import difflib
from typing import Any, NamedTuple

from stream_sched.feeds.columns import SATELLITE, Column
from stream_sched.feeds.errors import shown
from stream_sched.feeds.events import Fields, first_fault
from stream_sched.feeds.records import json_records, read_records
from stream_sched.feeds.table import Row, Table, table_of
from stream_sched.feeds.tasks import sensor_name
from stream_sched.feeds.text import Source
from stream_sched.model.events import Satellite
from stream_sched.model.limits import MAX_SATELLITES

DEFAULT_FIGURES: Fields = {
    "fov_deg": 4.0,
    "max_slew_deg": 30.0,
    "slew_rate_deg_s": 1.0,
    "settle_s": 5.0,
    "max_open_s": 60.0,
    "max_imaging_per_orbit_s": 600.0,
    "min_sun_elevation_deg": 10.0,
    "sensor": "optical",
}
NIGHT_DEG = -90.0

_WHICH = (*SATELLITE, "name", "OBJECT_NAME", "id", "NORAD_CAT_ID", "norad_id", "norad", "catalog_number")
_COLUMNS = {
    "fov_deg": ("fov", "field_of_view"),
    "max_slew_deg": ("max_slew", "max_roll", "max_off_nadir"),
    "slew_rate_deg_s": ("slew_rate", "slew_rate_deg_s", "slew_rate_deg_per_s"),
    "settle_s": ("settle", "settle_time", "settling_time"),
    "max_open_s": ("max_open", "max_open_time"),
    "max_imaging_per_orbit_s": ("max_imaging_per_orbit", "imaging_per_orbit", "max_imaging"),
    "orbit_period_s": ("orbit_period",),
    "min_sun_elevation_deg": ("min_sun_elevation", "min_sun"),
    "sensor": ("sensor", "sensor_type"),
}
_KNOWN_NAMES = [*_WHICH, *(name for names in _COLUMNS.values() for name in names)]


class FleetRow(NamedTuple):
    place: str
    wanted: str  # a name, pattern or catalogue number
    figures: Fields


def complete(figures: Fields) -> Fields:
    """With the defaults filled in. A radar needs no daylight unless told so."""
    is_radar = figures.get("sensor") in ("sar", "radar")
    figures = DEFAULT_FIGURES | ({"min_sun_elevation_deg": NIGHT_DEG} if is_radar else {}) | figures
    return {name: value for name, value in figures.items() if (name, value) != ("min_sun_elevation_deg", NIGHT_DEG)}


def read_fleet_file(source: Source) -> list[FleetRow]:
    """Raises FeedError at any bad row: a default in place of a real limit could give illegal commands."""
    table = _fleet_table(source)
    if not len(table):
        raise source.error("lists no satellites")
    source.check_limit(len(table), MAX_SATELLITES, "rows")
    which = table.require(*_WHICH)
    columns = {name: column for name, names in _COLUMNS.items() if (column := table.find(*names))}
    _note_unread(table, [which, *columns.values()])
    return [_fleet_row(row, which, columns) for row in table]


def _fleet_table(source: Source) -> Table:
    if source.kind != "json":
        return read_records(source, _KNOWN_NAMES)
    by_name = source.json.get("satellites", source.json) if isinstance(source.json, dict) else None
    if isinstance(by_name, dict) and all(isinstance(figures, dict) for figures in by_name.values()):
        return table_of(source, [{"satellite": name} | figures for name, figures in by_name.items()])
    return table_of(source, [_flat(record) for record in json_records(source)])


def _flat(record: Fields) -> Fields:
    """Figures may be grouped one level down."""
    return record | {name: value for group in record.values() if type(group) is dict for name, value in group.items()}


def _fleet_row(row: Row, which: Column, columns: dict[str, Column]) -> FleetRow:
    if not (wanted := row.text(which)):
        raise row.error("is missing", which)
    figures = {name: value for name, column in columns.items() if (value := _figure(row, name, column)) is not None}
    if fault := first_fault(Satellite, figures, partial=True):
        raise row.error(fault[1], columns.get(fault[0]))
    return FleetRow(row.place, wanted, figures)


def _figure(row: Row, name: str, column: Column) -> Any:
    if name == "sensor":
        return sensor_name(row.text(column)) or None
    if name == "min_sun_elevation_deg" and row.text(column).lower() in ("none", "night", "any"):
        return NIGHT_DEG
    if name == "slew_rate_deg_s":
        if column.unit not in ("", "s", "deg/s", "°/s", "deg/sec"):
            raise row.error("must be in degrees a second", column)
        return row.number(column)
    return row.degrees(column) if name.endswith("_deg") else row.seconds(column)


def _note_unread(table: Table, used: list[Column]) -> None:
    for column in table.unread(used):
        close = difflib.get_close_matches(column.name[:60].lower(), _COLUMNS, 1)
        suggestion = f" (did you mean {shown(close[0])}?)" if close else ""
        table.source.note(f"the column {shown(column.name)} was not read{suggestion}")
