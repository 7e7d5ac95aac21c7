"""GDACS: the RSS feeds, and the GeoJSON of its event list, event data and geometry."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from stream_sched.feeds.alerts import georss, places
from stream_sched.feeds.alerts.alert import Alert, Kind, Level, Place
from stream_sched.feeds.alerts.fields import Fields, Item, children, required
from stream_sched.feeds.alerts.names import gdacs_name, storm_names, usgs_name
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.text import Source

_KINDS = {
    "EQ": Kind.EARTHQUAKE,
    "TC": Kind.STORM,
    "FL": Kind.FLOOD,
    "DR": Kind.DROUGHT,
    "WF": Kind.WILDFIRE,
    "VO": Kind.VOLCANO,
}
_KM_H_A_KNOT = 1.852
_AFFECTED_AREAS = ("poly_affected", "poly_area")
_USGS_ID = re.compile(r"[a-z]{2}\w{0,30}\d\w{0,30}", re.IGNORECASE)


def is_event(fields: Fields) -> bool:
    return {"eventtype", "eventid"} <= fields.values.keys()


def read_features(source: Source, features: list[Any], severity: SeverityTable) -> Iterator[Item]:
    """An event has many features: its centroid, and tracks, cones and wind fields that are not to be imaged."""
    events: dict[object, list[tuple[int, Fields]]] = defaultdict(list)
    for number, feature in enumerate(map(Fields, features), 1):
        event = feature.inner("properties")
        key = event.text("eventtype"), event.text("eventid")
        events[key if all(key) else number].append((number, feature))
    for members in events.values():
        read = partial(_from_features, [feature for _, feature in members], severity)
        yield Item(f"{source.name}: feature {members[0][0]}", read)


def read_entry(entry: Element, severity: SeverityTable) -> Alert:
    values = dict(Fields.of_children(entry).values)
    values["severity"] = next((element.get("value") for element in children(entry, "severity")), None)
    return read_event(Fields(values), georss.place_of(entry), severity)


def read_event(event: Fields, place: Place | None, severity: SeverityTable) -> Alert:
    event_type = required(event.text("eventtype"), "eventtype").upper()
    own_name = gdacs_name(event_type, required(event.text("eventid"), "eventid"))
    kind = _KINDS.get(event_type, Kind.OTHER)
    observed_ms = required(event.time_ms("todate", "fromdate", "pubDate"), "todate")
    value = event.number("severity") if kind in (Kind.EARTHQUAKE, Kind.STORM) else None
    # A quake is over at once: that GDACS has moved on says nothing of the damage.
    not_current = "no longer current" if event.text("iscurrent").lower() == "false" else ""
    return Alert(
        source="GDACS",
        title=event.text("name", "title") or own_name,
        link=event.inner("url").text("report") or event.text("link"),
        kind=kind,
        names=(*_shared_names(event, kind, observed_ms), own_name),
        issued_ms=event.time_ms("datemodified") or max(observed_ms, event.time_ms("pubDate") or observed_ms),
        observed_ms=observed_ms,
        place=place,
        level=_level(event.text("alertlevel"), kind, value, severity),
        magnitude=value if kind is Kind.EARTHQUAKE else None,
        ended="" if kind is Kind.EARTHQUAKE else not_current,
        ignored=not_current if kind is Kind.EARTHQUAKE else "",
    )


def _from_features(features: list[Fields], severity: SeverityTable) -> Alert:
    def of_class(*classes: str) -> list[Fields]:
        return [feature for feature in features if feature.inner("properties").text("Class").lower() in classes]

    centroids = of_class("point_centroid", "")
    main = max(centroids or features, key=lambda feature: feature.inner("properties").number("episodeid") or 0)
    outlines = of_class(*_AFFECTED_AREAS) or ([main] if centroids else [])
    shapes = [place for feature in outlines if (place := places.from_geojson(feature.values.get("geometry")))]
    event = main.inner("properties")
    return read_event(Fields({**event.values, **event.inner("severitydata").values}), places.union(shapes), severity)


def _shared_names(event: Fields, kind: Kind, observed_ms: int) -> tuple[str, ...]:
    if kind is Kind.STORM:
        return storm_names(re.sub(r"-\d+$", "", event.text("eventname")), event.time_ms("fromdate") or observed_ms)
    from_usgs = kind is Kind.EARTHQUAKE and event.text("source").upper() in ("NEIC", "USGS", "")
    return (usgs_name(event.text("sourceid")),) if from_usgs and _USGS_ID.fullmatch(event.text("sourceid")) else ()


def _level(colour: str, kind: Kind, value: float | None, severity: SeverityTable) -> Level:
    """The colour is a verdict on the harm done, so strength alone lifts it only so far."""
    if value is None:
        return severity.grade(colour)
    measured = (
        severity.grade("", "wind_kt", value / _KM_H_A_KNOT) if kind is Kind.STORM else severity.grade(value=value)
    )
    highest = Level.MODERATE if kind is Kind.STORM else Level.SEVERE  # the wind is the track's greatest, at sea too
    return max(severity.grade(colour), min(measured, highest)) if colour else measured
