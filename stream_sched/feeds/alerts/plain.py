"""A table or GeoJSON file of the user's own. Only a place is needed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import Alert, Kind, Place
from stream_sched.feeds.alerts.fields import Fields, Item
from stream_sched.feeds.alerts.names import digest, safe
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.columns import LATITUDE, LONGITUDE
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.table import Row, Table, table_of
from stream_sched.feeds.text import Source
from stream_sched.model.limits import MAX_HORIZON_DAYS, MAX_WEIGHT
from stream_sched.model.times import DAY_MS, format_time

_ALIASES = {
    "id": ("identifier", "alert_id", "event_id", "guid"),
    "name": ("title", "headline", "event", "place", "location", "label"),
    "time": ("issued", "sent", "datetime", "timestamp", "date", "published", "reported"),
    "updated": ("modified", "last_updated"),
    "severity": ("level", "alert_level", "alert"),
    "magnitude": ("mag",),
    "hazard": ("type", "kind", "category"),
    "status": (),
    "radius": ("radius_km",),
    "weight": ("priority",),
    "duration": ("duration_s",),
    "not_before": ("onset",),
    "deadline": ("due", "expires"),
    "sensor": (),
    "link": ("url",),
}
COLUMNS = tuple(alias for own, aliases in _ALIASES.items() for alias in (own, *aliases))
_ENDED = ("cancel", "cancelled", "canceled", "closed", "ended", "withdrawn", "all clear", "allclear", "deleted")
_DRILLS = ("test", "exercise", "drill", "draft")
_MAX_SENSOR_CHARS = 100
_CLOCK = re.compile(r"\d\d?:\d\d")


def read_rows(table: Table, severity: SeverityTable) -> Iterator[Item]:
    lat, lon = table.require(*LATITUDE), table.require(*LONGITUDE)

    def locate(row: Row) -> Place | None:
        return places.point(*row.point(lat, lon)) if row.text(lat) or row.text(lon) else None

    sheet = _Sheet(table, severity)
    return (Item(row.place, partial(sheet.read, row, partial(locate, row))) for row in table)


def read_features(source: Source, features: list[Any], severity: SeverityTable) -> Iterator[Item]:
    wholes = [Fields({"geometry": record} if "coordinates" in Fields(record).values else record) for record in features]
    properties = [{"id": whole.text("id"), **whole.inner("properties").values} for whole in wholes]
    named_otherwise = any(key != "id" and key.lower() == "id" for values in properties for key in values)
    if named_otherwise or not any(values["id"] for values in properties):
        properties = [dict(whole.inner("properties").values) for whole in wholes]
    table = table_of(source, properties, "feature")
    sheet = _Sheet(table, severity)
    for row, whole in zip(table, wholes, strict=True):
        yield Item(row.place, partial(sheet.read, row, partial(places.from_geojson, whole.values.get("geometry"))))


class _Sheet:
    def __init__(self, table: Table, severity: SeverityTable) -> None:
        self._source, self._severity = table.source, severity
        self._columns = {own: table.find(own, *aliases) for own, aliases in _ALIASES.items()}
        self._day = table.find("date")

    def read(self, row: Row, locate: Callable[[], Place | None]) -> Alert:
        texts = {own: row.text(column) for own, column in self._columns.items()}
        place = self._widened(row, locate())
        kind = next((kind for kind in Kind if kind == texts["hazard"].lower()), Kind.OTHER)
        magnitude = row.number(self._columns["magnitude"])
        if texts["severity"] and texts["severity"].lower() not in self._severity.words:
            known = ", ".join(self._severity.words)
            raise row.error(f"is not in the severity table, which has {known}", self._columns["severity"])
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

    def _widened(self, row: Row, place: Place | None) -> Place | None:
        column = self._columns["radius"]
        if not column or not (radius := row.number(column)) or not place or place.geometry:
            return place
        if column.unit not in ("", "km", "m"):
            raise row.error("must be in km", column)
        return places.circle(place, radius / 1000 if column.unit == "m" else radius)

    def _task_fields(self, row: Row, onset_ms: int | None) -> dict[str, Any]:
        weight, duration_s = row.number(self._columns["weight"]), row.seconds(self._columns["duration"])
        deadline_ms = row.time_ms(self._columns["deadline"], end_of_day=True)
        sensor = row.text(self._columns["sensor"])
        if weight is not None and not 0 < weight <= MAX_WEIGHT:
            raise row.error(f"must be above 0 and at most {MAX_WEIGHT:,.0f}", self._columns["weight"])
        if duration_s is not None and not 1 <= duration_s * 1000 <= MAX_HORIZON_DAYS * DAY_MS:
            raise row.error(f"must be from 0.001 s to {MAX_HORIZON_DAYS} days", self._columns["duration"])
        if deadline_ms is not None and onset_ms is not None and deadline_ms <= onset_ms:
            raise row.error("must be later than not_before", self._columns["deadline"])
        deadline = None if deadline_ms is None else format_time(deadline_ms)
        given = {"weight": weight, "duration_s": duration_s, "deadline": deadline, "sensor": sensor[:_MAX_SENSOR_CHARS]}
        return {field: value for field, value in given.items() if value}
