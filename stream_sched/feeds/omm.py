"""Orbit mean-element messages as XML, KVN, JSON or a table. Each becomes a place and its fields, as text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from stream_sched.feeds.grids import clean
from stream_sched.feeds.numbers import parse_number
from stream_sched.feeds.table import Row, Table
from stream_sched.feeds.text import Source, local_name
from stream_sched.model.times import format_time

ELEMENTS = (
    *("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"),
    *("BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
)
_COUNTS = ("NORAD_CAT_ID", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH")
KEYS = (
    *("OBJECT_NAME", "OBJECT_ID", "EPOCH", *ELEMENTS, *_COUNTS, "CLASSIFICATION_TYPE"),
    *("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY"),
)
_KVN_LINE = re.compile(r"[^\S\n]*+([A-Za-z_]{1,40})[^\S\n]*+=(.*)")
_EXACT_EPOCH = re.compile(r"\d{4}-(\d\d-\d\d|\d{3})[T ]\d\d:\d\d:\d\d.*")
_MAX_VALUE_CHARS = 200

Message = tuple[str, dict[str, str]]


def is_kvn(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*+(CCSDS_\w{3}_VERS|MEAN_MOTION)[^\S\n]*+=", text[: 2**16], re.M | re.I))


def from_kvn(source: Source) -> Iterator[Message]:
    fields: dict[str, str] = {}
    first_line = 1
    for number, line in enumerate(source.text.split("\n"), 1):
        if not (match := _KVN_LINE.match(line)):
            continue
        key = match[1].upper()
        if key == "CCSDS_OMM_VERS" or key in fields:
            if fields:
                yield f"{source.name}: line {first_line}", fields
            fields, first_line = {}, number
        if key in KEYS:
            value = clean(match[2][:_MAX_VALUE_CHARS])
            fields[key] = value if key == "OBJECT_NAME" else value.partition("[")[0].strip()  # less its [unit]
    if fields:
        yield f"{source.name}: line {first_line}", fields


def from_xml(source: Source) -> Iterator[Message]:
    messages = (element for element in source.xml.iter() if local_name(element).lower() == "omm")
    number = 0
    for number, message in enumerate(messages, 1):
        if any(local_name(inner).lower() == "omm" for inner in message.iterfind(".//*")):
            raise source.error(f"message {number} has another <omm> inside it")
        values = ((local_name(element).upper(), element.text or "") for element in message.iter())
        yield f"{source.name}: message {number}", {k: clean(v[:_MAX_VALUE_CHARS]) for k, v in values if k in KEYS}
    if not number:
        raise source.error(f"is XML (<{local_name(source.xml)[:40]}>) with no <omm> in it")


class OmmTable:
    """Rows under CelesTrak's column names, perhaps saved again by a spreadsheet."""

    def __init__(self, table: Table) -> None:
        self._columns = {key: column for key in KEYS if (column := table.find(key))}

    def fields(self, row: Row) -> dict[str, str]:
        """Raises RowError."""
        fields = {key: row.text(column)[:_MAX_VALUE_CHARS] for key, column in self._columns.items()}
        if fields.get("EPOCH") and not _EXACT_EPOCH.fullmatch(fields["EPOCH"]):
            fields["EPOCH"] = self._respelled_epoch(row)
        return fields

    def _respelled_epoch(self, row: Row) -> str:
        column = self._columns["EPOCH"]
        if row.text(column).count(":") < 2:
            raise row.error("is not a time to the second: a spreadsheet may have cut it short", column)
        return format_time(row.time_ms(column) or 0).removesuffix("Z")


def typed(fields: Mapping[str, str]) -> dict[str, Any]:
    """As CelesTrak's JSON has them. What is no number stays text, for the orbit's own checks to name."""
    values: dict[str, Any] = {key: fields[key] for key in KEYS if fields.get(key)}
    if _EXACT_EPOCH.fullmatch(values.get("EPOCH", "")):
        values["EPOCH"] = values["EPOCH"].replace(" ", "T", 1)
    for key in values.keys() & ELEMENTS:
        with suppress(ValueError):
            values[key] = parse_number(values[key])
    for key in values.keys() & _COUNTS:
        with suppress(ValueError):
            count = parse_number(values[key], is_decimal=lambda mark: False)
            values[key] = int(count) if count.is_integer() and abs(count) < 1e15 else count
    return values
