"""The element sets in a file of any format, each checked by building its orbit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sgp4.alpha5 import from_alpha5

from stream_sched.feeds import omm, tle
from stream_sched.feeds.columns import SATELLITE
from stream_sched.feeds.errors import RowError, shown
from stream_sched.feeds.events import Fields
from stream_sched.feeds.records import json_records
from stream_sched.feeds.table import Row, Table, read_table, table_of
from stream_sched.feeds.text import Source
from stream_sched.orbits.elements import Orbit, OrbitError

MAX_ELEMENT_SETS = 200_000

_NAME = ("OBJECT_NAME", "name", *SATELLITE, "tle_line0", "line0", "tle0")
_LINE_1, _LINE_2 = ("line1", "tle_line1", "tle1"), ("line2", "tle_line2", "tle2")
_NO_NAME = ("", "UNKNOWN", "TBA", "TBA - TO BE ASSIGNED")


@dataclass(frozen=True, eq=False)
class ElementSet:
    place: str
    name: str  # empty if it has none
    number: int  # 0 if it has none
    fields: Fields = field(default_factory=dict)  # a satellite's `tle` or `omm`
    orbit: Orbit | None = None
    fault: str = ""  # why it has no orbit, with its place


def read_element_sets(source: Source) -> list[ElementSet]:
    sets = list(islice(_element_sets(source), MAX_ELEMENT_SETS + 1))
    source.check_limit(len(sets), MAX_ELEMENT_SETS, "element sets")
    if not sets:
        raise source.error("has no element sets")
    return sets


def _element_sets(source: Source) -> Iterator[ElementSet]:
    if source.kind == "json":
        yield from _from_table(table_of(source, [_flat(record) for record in json_records(source)]))
    elif source.kind == "xml":
        yield from (_from_omm(*message) for message in omm.from_xml(source))
    elif source.kind == "text" and omm.is_kvn(source.text):
        yield from (_from_omm(*message) for message in omm.from_kvn(source))
    elif source.kind == "text" and tle.has_tle(source.text):
        for found in tle.find_tles(source.text):
            yield _from_tle(f"{source.name}: line {found.line_number}", found.name, found.line1, found.line2)
    else:
        yield from _from_table(read_table(source, (*omm.KEYS, *_NAME, *_LINE_1, *_LINE_2)))


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A satellite as our own events have it, with its elements one level down."""
    if isinstance(lines := record.get("tle"), list) and len(lines) >= 2:
        return {"OBJECT_NAME": record.get("name") or record.get("id"), "line1": lines[-2], "line2": lines[-1]}
    if isinstance(message := record.get("omm"), dict):
        return {"OBJECT_NAME": record.get("name") or record.get("id")} | message
    return record


def _from_table(table: Table) -> Iterator[ElementSet]:
    name, line1, line2, epoch = (table.find(*names) for names in (_NAME, _LINE_1, _LINE_2, ["EPOCH"]))
    messages = omm.OmmTable(table) if epoch and table.find("MEAN_MOTION") else None
    if not messages and not (line1 and line2) and table.columns:
        start = table.source.text.strip().partition("\n")[0] if table.delimiter else ""
        found = f"it starts {shown(start)}" if start else table.describe_columns()
        raise table.source.error(f"holds no TLE, and no OMM with EPOCH and MEAN_MOTION; {found}")

    def read(row: Row) -> ElementSet:
        if messages and (row.text(epoch) or not row.text(line1)):
            return _from_omm(row.place, messages.fields(row) | {"OBJECT_NAME": row.text(name)})
        lines = (tle.in_columns(row.text(line)) for line in (line1, line2))
        return _from_tle(row.place, row.text(name).removeprefix("0 "), *lines)

    for row in table:
        try:
            yield read(row)
        except RowError as error:
            yield ElementSet(row.place, "", 0, fault=str(error))


def _from_tle(place: str, name: str, line1: str, line2: str) -> ElementSet:
    try:
        if not line1 or not line2:
            raise OrbitError(f"TLE line {2 if line1 else 1} is missing")
        orbit = Orbit.from_tle(line1, line2)
    except OrbitError as error:
        return _broken(place, name, (line1 or line2)[2:7], error)
    return ElementSet(place, _given(name), orbit.catalog_number, {"tle": [line1, line2]}, orbit)


def _from_omm(place: str, text: Mapping[str, str]) -> ElementSet:
    fields, name = omm.typed(text), text.get("OBJECT_NAME", "")
    try:
        orbit = Orbit.from_omm(fields)
    except OrbitError as error:
        return _broken(place, name, text.get("NORAD_CAT_ID", ""), error)
    return ElementSet(place, _given(name), orbit.catalog_number, {"omm": fields}, orbit)


def _broken(place: str, name: str, number: str, error: OrbitError) -> ElementSet:
    subject = f" ({shown(name)})" if name else ""
    return ElementSet(place, _given(name), catalog_number(number), fault=f"{place}{subject}: {error}")


def _given(name: str) -> str:
    return "" if name.upper() in _NO_NAME else name


def catalog_number(text: str) -> int:
    """Digits or alpha-5; 0 for anything else."""
    text = text.strip().upper()
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text):
        return int(from_alpha5(text))
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0
