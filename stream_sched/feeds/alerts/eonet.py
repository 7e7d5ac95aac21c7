"""NASA EONET: the event list, one event, and the GeoJSON endpoint."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import Alert, BadAlert, Kind, Level, Place
from stream_sched.feeds.alerts.fields import Fields, Item, items_of, required
from stream_sched.feeds.alerts.names import gdacs_name, name, storm_names, usgs_name
from stream_sched.feeds.alerts.severity import Scale, SeverityTable
from stream_sched.feeds.columns import key_of
from stream_sched.feeds.text import Source

_KINDS = {
    "earthquakes": Kind.EARTHQUAKE,
    "severestorms": Kind.STORM,
    "wildfires": Kind.WILDFIRE,
    "floods": Kind.FLOOD,
    "volcanoes": Kind.VOLCANO,
    "drought": Kind.DROUGHT,
}
_HARMLESS = {"sealakeice": "sea or lake ice", "seaandlakeice": "sea or lake ice", "watercolor": "water colour"}
_UNITS: dict[str, tuple[Scale, float]] = {
    "kts": ("wind_kt", 1),
    "acres": ("burned_ha", 0.404686),
    "hectare": ("burned_ha", 1),
    "hectares": ("burned_ha", 1),
}
_NAMED_STORM = re.compile(r"\b(?:tropical (?:storm|depression)|cyclone|cyclonic storm|hurricane|typhoon) (\S+)", re.I)
_USGS_PAGE = re.compile(r"earthquake\.usgs\.gov/earthquakes/eventpage/(\w+)")


def is_event(fields: Fields) -> bool:
    return {"categories", "sources", "id"} <= fields.values.keys()


def read_events(source: Source, events: list[Any], severity: SeverityTable) -> Iterator[Item]:
    def read(event: Any) -> Alert:
        fields = Fields(event)
        return _alert(fields, fields.each("geometry") or fields.each("geometries"), severity)

    return items_of(source, "event", events, read)


def read_features(source: Source, features: list[Any], severity: SeverityTable) -> Iterator[Item]:
    """An event has a feature for each dated shape, or one line for its whole track."""
    events: dict[object, list[tuple[int, Fields]]] = defaultdict(list)
    for number, feature in enumerate(map(Fields, features), 1):
        events[feature.inner("properties").text("id") or number].append((number, feature))

    def read(members: list[tuple[int, Fields]]) -> Alert:
        shapes = [shape for _, feature in members for shape in _dated_shapes(feature)]
        return _alert(members[-1][1].inner("properties"), shapes, severity)

    return (Item(f"{source.name}: feature {members[0][0]}", partial(read, members)) for members in events.values())


def _dated_shapes(feature: Fields) -> list[Fields]:
    properties, geometry = feature.inner("properties").values, feature.inner("geometry").values
    dates, track = properties.get("geometryDates"), geometry.get("coordinates")
    if not isinstance(dates, list) or not dates or "date" in properties:
        return [Fields({**properties, **geometry})]
    if geometry.get("type") != "LineString":
        return [Fields({**properties, **geometry, "date": dates[-1]})]
    if not isinstance(track, list) or len(track) != len(dates):
        raise BadAlert("geometryDates must have a date for each point of the track")
    return [Fields({"type": "Point", "coordinates": at, "date": date}) for at, date in zip(track, dates, strict=True)]


def _alert(event: Fields, shapes: list[Fields], severity: SeverityTable) -> Alert:
    title = event.text("title") or required(event.text("id"), "id")
    categories = [key_of(category.text(field)) for category in event.each("categories") for field in ("id", "title")]
    kind = next((_KINDS[category] for category in categories if category in _KINDS), Kind.OTHER)
    harmless = next((_HARMLESS[category] for category in categories if category in _HARMLESS), "")
    dated = sorted(((required(shape.time_ms("date"), "date"), shape) for shape in shapes), key=lambda pair: pair[0])
    observed_ms, latest = dated[-1] if dated else (None, Fields(None))
    closed_ms = event.time_ms("closed")
    storm = _NAMED_STORM.search(title) if kind is Kind.STORM else None
    storms = storm_names(storm[1], dated[0][0]) if storm and dated else ()
    return Alert(
        source="EONET",
        title=title,
        link=event.text("link"),
        kind=kind,
        names=(*storms, *_relayed_names(event), name("eonet", required(event.text("id"), "id").removeprefix("EONET_"))),
        issued_ms=max(filter(None, (observed_ms, closed_ms)), default=None),
        observed_ms=observed_ms,
        place=_place(
            latest, swapped=kind is Kind.FLOOD and any(s.text("id") == "GDACS" for s in event.each("sources"))
        ),
        level=_level([shape for _, shape in dated], severity),
        ended="closed" if closed_ms else "",
        ignored="a prescribed burn" if title.lower().startswith("prescribed fire") else harmless,
    )


def _relayed_names(event: Fields) -> Iterator[str]:
    """The ids of the agencies that EONET took the event from."""
    for url in (source.text("url") for source in event.each("sources")):
        query = dict(parse_qsl(url.partition("?")[2].replace("&amp;", "&")))
        if "gdacs.org" in url and {"eventtype", "eventid"} <= query.keys():
            yield gdacs_name(query["eventtype"], query["eventid"])
        elif quake := _USGS_PAGE.search(url):
            yield usgs_name(quake[1])


def _place(shape: Fields, *, swapped: bool) -> Place | None:
    """The outlines of floods relayed from GDACS come latitude first."""
    geometry = {"type": shape.text("type"), "coordinates": shape.values.get("coordinates")}
    if swapped and "Polygon" in shape.text("type"):
        turned = _swapped(geometry["coordinates"])
        if _fits_the_globe(turned):
            geometry["coordinates"] = turned
    return places.from_geojson(geometry)


def _swapped(nested: Any, depth: int = 4) -> Any:
    if not isinstance(nested, list) or not depth:
        return nested
    return [_swapped(member, depth - 1) for member in nested] if _is_nested(nested) else nested[1::-1]


def _fits_the_globe(nested: Any, depth: int = 4) -> bool:
    if _is_nested(nested) and depth:
        return all(_fits_the_globe(member, depth - 1) for member in nested)
    return isinstance(nested, list) and all(isinstance(lat, int | float) and abs(lat) <= 90 for lat in nested[1:2])


def _is_nested(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _level(shapes: list[Fields], severity: SeverityTable) -> Level:
    """By the latest measurement, since EONET gives no severity."""
    for shape in reversed(shapes):
        unit, value = shape.text("magnitudeUnit").lower(), shape.number("magnitudeValue")
        if unit in _UNITS and value is not None:
            scale, factor = _UNITS[unit]
            return severity.grade("", scale, value * factor)
    return severity.grade()
