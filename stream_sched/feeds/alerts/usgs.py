"""USGS earthquakes: the GeoJSON feeds, one event's detail, the Atom feeds and the CSV catalogue."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from stream_sched.feeds.alerts import georss, places
from stream_sched.feeds.alerts.alert import Alert, Kind, Level, Place
from stream_sched.feeds.alerts.fields import Fields, Item, items_of, required
from stream_sched.feeds.alerts.names import usgs_name
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.columns import LATITUDE, LONGITUDE
from stream_sched.feeds.table import Row, Table
from stream_sched.feeds.text import Source

COLUMNS = ("mag", "magType", "net", "id", "updated", "place", "type", "status")
_ENTRY_ID = "urn:earthquake-usgs-gov:"
_ENTRY_TITLE = re.compile(r"M (?P<mag>-?[\d.]++)\D*? - (?P<place>.*)")
_EVENT_PAGE = "https://earthquake.usgs.gov/earthquakes/eventpage/"


def is_feature(properties: Fields) -> bool:
    return "mag" in properties.values and bool(properties.values.keys() & {"ids", "net", "magType", "updated"})


def is_table(table: Table) -> bool:
    """Other agencies' catalogues have `mag` and `magType` too."""
    layouts = ("mag", "id", "net"), ("mag", "id", "magType", "place")
    return any(all(map(table.find, names)) for names in layouts)


def read_features(source: Source, features: list[Any], severity: SeverityTable) -> Iterator[Item]:
    def read(feature: Any) -> Alert:
        whole = Fields(feature)
        place = places.from_geojson(whole.values.get("geometry"))
        return _quake(Fields({"id": whole.text("id"), **whole.inner("properties").values}), place, severity)

    return items_of(source, "feature", features, read)


def read_rows(table: Table, severity: SeverityTable) -> Iterator[Item]:
    lat, lon, time = table.require(*LATITUDE), table.require(*LONGITUDE), table.require("time")
    columns = {name: table.find(name) for name in COLUMNS}

    def read(row: Row) -> Alert:
        values: dict[str, Any] = {name: row.text(column) for name, column in columns.items()}
        values |= {"mag": row.number(columns["mag"]), "time": row.time_ms(time)}
        values["updated"] = row.time_ms(columns["updated"])
        place = places.point(*row.point(lat, lon)) if row.text(lat) or row.text(lon) else None
        return _quake(Fields(values), place, severity)

    return (Item(row.place, partial(read, row)) for row in table)


def is_entry(entry: Fields) -> bool:
    return entry.text("id").startswith(_ENTRY_ID)


def read_entry(entry: Element, severity: SeverityTable) -> Alert:
    """The Atom feeds have the magnitude only in the title, and the origin time only in a summary for people."""
    fields = Fields.of_children(entry)
    title = _ENTRY_TITLE.fullmatch(fields.text("title"))
    values = {"id": fields.text("id").removeprefix(_ENTRY_ID).replace(":", ""), "time": fields.text("updated")}
    return _quake(Fields(values | (title.groupdict() if title else {})), georss.place_of(entry), severity)


def _quake(quake: Fields, place: Place | None, severity: SeverityTable) -> Alert:
    ids = _ids(quake)
    names = tuple(map(usgs_name, ids))
    origin_ms = required(quake.time_ms("time"), "time")
    magnitude, colour = quake.number("mag"), quake.text("alert")
    kind = quake.text("type").lower() or "earthquake"
    size = "" if magnitude is None else f"M {magnitude:.1f}"
    return Alert(
        source="USGS",
        title=" - ".join(filter(None, [size, quake.text("place")])) or ids[0],
        link=_EVENT_PAGE + ids[0],
        kind=Kind.EARTHQUAKE,
        names=names,
        replaces=names[1:],
        issued_ms=max(origin_ms, quake.time_ms("updated") or origin_ms),
        observed_ms=origin_ms,
        place=place,
        level=severity.grade(colour, "magnitude", magnitude) if magnitude is not None or colour else Level.MINOR,
        magnitude=magnitude,
        ended="deleted by its agency" if quake.text("status").lower() == "deleted" else "",
        ignored="a planned blast" if "blast" in kind or kind in ("quarry", "mining explosion") else "",
    )


def _ids(quake: Fields) -> list[str]:
    """The national centre's id first: it stays when the preferred id changes, and GDACS quotes it."""
    given = [quake.text("id") or quake.text("net") + quake.text("code"), *quake.text("ids").split(",")]
    ids = list(dict.fromkeys(filter(None, (alias.strip().lower() for alias in given))))
    required(ids or None, "id")
    return sorted(ids, key=lambda alias: not alias.startswith("us") or alias.startswith("usauto"))
