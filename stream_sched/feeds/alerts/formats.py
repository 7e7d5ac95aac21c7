"""Tells a feed's format from its content, and hands it to its reader."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from stream_sched.areas import AreaError
from stream_sched.feeds.alerts import cap, eonet, firms, gdacs, plain, usgs
from stream_sched.feeds.alerts.alert import DRILL, Alert, BadAlert
from stream_sched.feeds.alerts.fields import Fields, Item, descendants, items_of
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.errors import FeedError, RowError
from stream_sched.feeds.places import Places
from stream_sched.feeds.shapes import ShapeError
from stream_sched.feeds.text import Source, local_name

_FORMATS = "USGS, GDACS, CAP, EONET, FIRMS, GeoJSON or a table"
_FEED_ROOTS = ("rss", "feed", "RDF", "alerts", "EDXLDistribution")
_ESCAPED_CAP = re.compile(r"\s*+(<\?[^>]*+>\s*+)*+<(\w++:)?alert\b")
_SAMPLE = 20


def read_alerts(source: Source, severity: SeverityTable, problems: list[str]) -> list[Alert]:
    """A bad item adds a line to `problems`. Raises FeedError if the file as a whole cannot be read."""
    alerts = []
    for item in _items(source, severity, problems):
        try:
            alerts.append(item.read())
        except RowError as error:
            problems.append(str(error))
        except (BadAlert, ShapeError, AreaError) as error:
            problems.append(f"{item.place}: {error}")
    return alerts


def _items(source: Source, severity: SeverityTable, problems: list[str]) -> Iterator[Item]:
    if source.kind == "xml":
        return _xml_items(source, severity)
    if source.kind == "json" and (items := _agency_json_items(source, severity)):
        return items
    sites = Places(source, (*usgs.COLUMNS, *firms.COLUMNS, *plain.COLUMNS))
    if firms.is_table(sites.table):
        return firms.read_rows(sites, severity, problems)
    return usgs.read_rows(sites.table, severity) if usgs.is_table(sites.table) else plain.read_rows(sites, severity)


def _agency_json_items(source: Source, severity: SeverityTable) -> Iterator[Item] | None:
    documents = source.json if isinstance(source.json, list) else [source.json]
    records = [record for document in documents for record in _records(source, document)]
    sample = [Fields(record) for record in records[:_SAMPLE]]
    properties = [fields.inner("properties") for fields in sample]
    if any(map(eonet.is_event, sample)):
        return eonet.read_events(source, records, severity)
    if any(map(eonet.is_event, properties)):
        return eonet.read_features(source, records, severity)
    if any(map(gdacs.is_event, properties)):
        return gdacs.read_features(source, records, severity)
    if any(map(usgs.is_feature, properties)):
        return usgs.read_features(source, records, severity)
    if any(map(cap.is_feature, properties)):
        return items_of(source, "feature", records, partial(cap.read_feature, severity=severity))
    return None if records else iter(())


def _records(source: Source, document: Any) -> list[Any]:
    for name in ("features", "events"):
        if name in Fields(document).values:
            if not isinstance(records := document[name], list):
                raise source.error(f"{name} must be a list")
            return records
    return [document]


def _xml_items(source: Source, severity: SeverityTable) -> Iterator[Item]:
    root = source.xml
    found = _outermost(root)
    if not found and local_name(root) not in _FEED_ROOTS:
        raise source.error(f"is XML with the root <{local_name(root)[:60]}>, not alerts from {_FORMATS}")
    if not found and descendants(root, "contentObject"):
        raise source.error("is an EDXL envelope whose content is not a CAP message in XML")
    if Fields.of_children(root).text("distributionStatus").lower() in cap.NOT_ACTUAL:
        return items_of(source, "alert", found, lambda each: replace(_read_element(each, severity), ignored=DRILL))
    return items_of(source, "alert", found, partial(_read_element, severity=severity))


def _outermost(root: Element) -> list[Element]:
    """Each CAP message, however it is wrapped, and each entry of a feed that holds none."""
    found, pending = [], [root]
    while pending:
        element = pending.pop()
        if local_name(element) == "alert" and len(element):
            found.append(element)
        elif local_name(element) in ("item", "entry"):
            found += [message for message in descendants(element, "alert") if len(message)] or [element]
        else:
            pending += reversed(element)
    return found


def _read_element(element: Element, severity: SeverityTable) -> Alert:
    if local_name(element) == "alert":
        return cap.read_message(element, severity)
    entry = Fields.of_children(element)
    if _ESCAPED_CAP.match(text := entry.values.get("content") or entry.values.get("description") or ""):
        try:
            return cap.read_message(Source("its content", text.encode()).xml, severity)
        except FeedError as error:
            raise BadAlert(str(error)) from None
    if gdacs.is_event(entry):
        return gdacs.read_entry(element, severity)
    if usgs.is_entry(entry):
        return usgs.read_entry(element, severity)
    return cap.read_entry(element, severity)
