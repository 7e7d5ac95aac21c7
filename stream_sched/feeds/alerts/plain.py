"""A table or GeoJSON file of the user's own. Only a place is needed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import partial
from typing import Any

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import DRILL, Alert, Kind
from stream_sched.feeds.alerts.fields import Item
from stream_sched.feeds.alerts.names import digest, safe
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.columns import NAME
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.errors import shown, some_of
from stream_sched.feeds.events import first_fault
from stream_sched.feeds.places import Places
from stream_sched.feeds.table import Row
from stream_sched.feeds.tasks import sensor_name
from stream_sched.model.events import Task
from stream_sched.model.times import format_time

_NAMES = {
    "id": ("id", "identifier", "alert_id", "event_id", "guid"),
    "name": (*NAME, "headline", "event"),
    "time": ("time", "issued", "sent", "datetime", "timestamp", "date", "published", "reported", "event_time"),
    "updated": ("updated", "modified", "last_updated", "last_update"),
    "severity": ("severity", "alert_level", "level", "priority"),
    "magnitude": ("magnitude", "mag"),
    "hazard": ("hazard", "hazard_type", "event_type", "disaster_type", "type", "kind", "category"),
    "status": ("status",),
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
_QUAKE = re.compile(r"quake|seism|shock|tremor|tsunami|^eq$")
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
        self._note_unread()

    def read(self, row: Row) -> Alert:
        texts = {own: row.text(column) for own, column in self._columns.items()}
        texts |= {own: _word(texts[own]) for own in ("severity", "hazard", "status")}
        shapes = self._sites.given(row)
        places.check_count(shapes)
        place = places.from_shapes([self._sites.widened(row, shape) for shape in shapes])
        magnitude = self._magnitude(row, texts["hazard"])
        named = next((kind for kind in Kind if kind == texts["hazard"]), Kind.OTHER)
        if texts["severity"] and texts["severity"] not in self._severity.words:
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
            kind=named if magnitude is None else Kind.EARTHQUAKE,
            names=(own_name,),
            issued_ms=issued_ms,
            observed_ms=observed_ms,
            onset_ms=(onset_ms := row.time_ms(self._columns["not_before"])),
            place=place,
            level=self._severity.grade(texts["severity"], "magnitude", magnitude),
            magnitude=magnitude,
            given=self._task_fields(row, onset_ms),
            ended="cancelled" if texts["status"] in _ENDED else "",
            ignored=DRILL if texts["status"] in _DRILLS else "",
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

    def _magnitude(self, row: Row, hazard: str) -> float | None:
        """A tornado's 3 or a flood's 2 would be skipped as a slight quake."""
        column = self._columns["magnitude"]
        if not hazard or _QUAKE.search(hazard):
            return row.number(column)
        if row.text(column):
            self._source.note("a magnitude counts only for an earthquake: give other hazards a severity")
        return None

    def _note_unread(self) -> None:
        """Where a default stands in for a column that the file may have under another name."""
        sites, columns = self._sites, self._columns
        unread = sites.table.unread([*columns.values(), *sites.columns.values(), sites.radius, self._day])
        rated = columns["severity"] or columns["magnitude"] or columns["weight"]
        for role, found in (("severity", rated), ("time", columns["time"])):
            if unread and not found:
                names = some_of([shown(column.name) for column in unread])
                self._source.note(f"has no {role} column; if it is among {names}, add --column {role}=NAME")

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


def _word(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().rstrip(".!")
