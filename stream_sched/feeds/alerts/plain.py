"""A table or GeoJSON file of the user's own. Only a place is needed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import Alert, Kind, Place
from stream_sched.feeds.alerts.fields import Item
from stream_sched.feeds.alerts.names import digest, safe
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.columns import LATITUDE, LONGITUDE, NAME
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.events import first_fault
from stream_sched.feeds.places import WKT, Places
from stream_sched.feeds.records import json_records
from stream_sched.feeds.table import Row
from stream_sched.feeds.tasks import sensor_name
from stream_sched.model.events import Task
from stream_sched.model.times import format_time

_NAMES = {
    "id": ("id", "identifier", "alert_id", "event_id", "guid"),
    "name": (*NAME, "headline", "event"),
    "time": ("time", "issued", "sent", "datetime", "timestamp", "date", "published", "reported"),
    "updated": ("updated", "modified", "last_updated"),
    "severity": ("severity", "alert_level", "priority"),
    "magnitude": ("magnitude", "mag"),
    "hazard": ("hazard", "type", "kind", "category"),
    "status": ("status",),
    "radius": ("radius",),
    "weight": ("weight",),
    "duration_s": ("duration", "duration_s"),
    "not_before": ("not_before", "onset"),
    "deadline": ("deadline", "due", "expires"),
    "sensor": ("sensor",),
    "link": ("link", "url"),
}
COLUMNS = tuple(name for names in _NAMES.values() for name in names)
_ENDED = ("cancel", "cancelled", "canceled", "closed", "ended", "withdrawn", "all clear", "allclear", "deleted")
_DRILLS = ("test", "exercise", "drill", "draft")
_GEOJSON_SHAPES = ("geometry", "geometries", "coordinates")
_KILOMETRES = re.compile(r"([0-9]+([.,][0-9]{1,2})?) ?km", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d")


def read_rows(sites: Places, severity: SeverityTable) -> Iterator[Item]:
    sites.check()
    sheet = _Sheet(sites, severity)
    return (Item(row.place, partial(sheet.read, row)) for row in sites.table)


class _Sheet:
    def __init__(self, sites: Places, severity: SeverityTable) -> None:
        self._sites, self._source, self._severity = sites, sites.table.source, severity
        self._columns = {own: sites.table.find(*names) for own, names in _NAMES.items()}
        self._day = sites.table.find("date")
        self._coordinates = [sites.table.find(*names) for names in (LATITUDE, LONGITUDE, WKT)]
        self._records = json_records(self._source) if self._source.kind == "json" else []

    def read(self, row: Row) -> Alert:
        texts = {own: row.text(column) for own, column in self._columns.items()}
        place = self._widened(row, self._place(row))
        kind = next((kind for kind in Kind if kind == texts["hazard"].lower()), Kind.OTHER)
        magnitude = row.number(self._columns["magnitude"])
        if texts["severity"] and texts["severity"].lower() not in self._severity.words:
            self._source.note(
                "a severity that the table has no word for counts as unknown; "
                f"--severity-table can add to {', '.join(self._severity.words)}"
            )
        observed_ms = self._time_ms(row)
        issued_ms = row.time_ms(self._columns["updated"]) or observed_ms
        if issued_ms is None:
            self._source.note("an alert with no time is taken as already issued, and has no deadline unless given one")
        own_name = safe(texts["id"]) if texts["id"] else f"alert-{digest([texts['name'], place and place[:2]])}"
        return Alert(
            source="file",
            title=texts["name"] or texts["id"] or row.place,
            link=texts["link"],
            kind=kind,
            names=(own_name,),
            issued_ms=issued_ms,
            observed_ms=observed_ms,
            onset_ms=(onset_ms := row.time_ms(self._columns["not_before"])),
            place=place,
            level=self._severity.grade(texts["severity"], "magnitude", magnitude),
            magnitude=magnitude,
            given=self._task_fields(row, onset_ms),
            ended="cancelled" if texts["status"].lower() in _ENDED else "",
            ignored="a test or drill" if texts["status"].lower() in _DRILLS else "",
        )

    def _time_ms(self, row: Row) -> int | None:
        """Spreadsheets often keep the date and the time of day in two columns."""
        column = self._columns["time"]
        if not _CLOCK.match(clock := row.text(column)) or (day_ms := row.time_ms(self._day)) is None:
            return row.time_ms(column if clock else self._day)
        try:
            return day_ms + parse_moment(f"1970-01-01 {clock}").ms()
        except ValueError as error:
            raise row.error(str(error), column) from None

    def _place(self, row: Row) -> Place | None:
        record = self._records[row.position - 1] if self._records else {}
        if not any(map(row.text, self._coordinates)) and not any(map(record.get, _GEOJSON_SHAPES)):
            return None
        parts = self._sites.of(row)
        places.check_count(parts)
        shapes = [places.area(p["geometry"]) if "geometry" in p else places.point(p["lat"], p["lon"]) for p in parts]
        return places.union(shapes)

    def _widened(self, row: Row, place: Place | None) -> Place | None:
        column = self._columns["radius"]
        if not column or not place or place.geometry:
            return place
        if typed := _KILOMETRES.fullmatch(row.text(column)):
            return places.circle(place, float(typed[1].replace(",", ".")))
        if not (radius := row.number(column)):
            return place
        if column.unit not in ("", "km", "m"):
            raise row.error("must be in km", column)
        return places.circle(place, radius / 1000 if column.unit == "m" else radius)

    def _task_fields(self, row: Row, onset_ms: int | None) -> dict[str, Any]:
        """What the file says of the task itself, in place of the severity table."""
        deadline_ms = row.time_ms(self._columns["deadline"], end_of_day=True)
        if deadline_ms is not None and onset_ms is not None and deadline_ms <= onset_ms:
            raise row.error("must be later than not_before", self._columns["deadline"])
        fields = {
            "weight": row.number(self._columns["weight"]),
            "duration_s": row.seconds(self._columns["duration_s"]),
            "deadline": None if deadline_ms is None else format_time(deadline_ms),
            "sensor": sensor_name(row.text(self._columns["sensor"])) or None,
        }
        given = {field: value for field, value in fields.items() if value is not None}
        if fault := first_fault(Task, given, partial=True):
            raise row.error(fault[1], self._columns.get(fault[0]))
        return given
