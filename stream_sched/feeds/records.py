"""Files that hold a list of records, whether as a table or as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from stream_sched.feeds.table import Table, read_table, table_of
from stream_sched.feeds.text import Source, local_name
from stream_sched.model.events import EVENT_TYPES


def json_records(source: Source) -> list[dict[str, Any]]:
    """A list of objects, bare or as the one such list in a wrapper; or a single object."""
    document = source.json
    if isinstance(document, dict) and not is_event(document) and "geometry" not in document:
        lists = [value for value in document.values() if isinstance(value, list) and value and type(value[0]) is dict]
        if document.get("type") == "FeatureCollection" or "features" in document:
            document = document.get("features")
        elif len(lists) == 1:
            document = lists[0]
    records = document if isinstance(document, list) else [document]
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise source.error(f"should hold a list of JSON objects, and item {number} is not one")
    if records and is_event(records[0]):
        raise source.error("is an event log already: give it to `stream-sched replay`")
    return records


def read_records(source: Source, expected: Iterable[str]) -> Table:
    """CSV, TSV, xlsx, or JSON objects."""
    if source.kind == "json":
        return table_of(source, json_records(source))
    if source.kind == "xml":
        raise source.error(f"is XML (<{local_name(source.xml)[:40]}>): save it as CSV, xlsx or GeoJSON")
    return read_table(source, expected)


def is_event(record: dict[str, Any]) -> bool:
    kind = record.get("type")
    return (
        isinstance(kind, str) and kind in EVENT_TYPES and "time" in record and not record.keys() & {"lat", "geometry"}
    )
