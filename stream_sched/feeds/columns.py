"""Column names, compared whatever their case, accents, spacing and unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from stream_sched.feeds.numbers import SECONDS_IN

# The first of each is the name that --column takes.
LATITUDE = ("lat", "latitude", "latitud", "breite", "breitengrad", "широта", "纬度", "緯度", "위도", "y")
LONGITUDE = (
    *("lon", "longitude", "lng", "long"),
    *("longitud", "länge", "längengrad", "долгота", "经度", "経度", "경도", "x"),
)
NAME = (
    *("name", "task", "task_name", "target", "target_name", "site", "site_name", "station", "station_name", "city"),
    *("city_name", "town", "place", "place_name", "title", "label", "location"),
    *("nom", "nombre", "nome", "ort", "stadt", "название", "名称"),
)
SATELLITE = ("satellite", "satellite_id", "satellite_name", "sat", "spacecraft", "platform")

UNITS = {*SECONDS_IN, "d", "days", "deg", "degree", "degrees", "dd", "rad", "radians", "km", "utc", "utcg", "gmt"}
_MAX_NAME_CHARS = 100
# The surest first: a comma may be a decimal mark, and a space may part degrees from minutes.
_BETWEEN_COORDINATES = [
    re.compile(pattern) for pattern in (r" ?[;/] ?", r" ?, | ,", r" (?=[EW] ?\d)", r"(?<=[NS])[ ,]", " ", ",")
]


class Column(NamedTuple):
    position: int
    name: str  # as the file has it
    key: str
    stem: str  # the key without its unit or bracketed remark
    unit: str
    half: int | None = None  # which of the two coordinates in its cells is meant

    def cell(self, cells: Sequence[str]) -> str:
        return cells[self.position] if self.half is None else halves(cells[self.position])[self.half]


def halves(text: str) -> tuple[str, str]:
    """The two coordinates in one cell; or all of it and nothing."""
    inner = text[:_MAX_NAME_CHARS].strip("()[] ")
    splits = (between.split(inner) for between in _BETWEEN_COORDINATES)
    return next(((parts[0], parts[1]) for parts in splits if len(parts) == 2), (text, ""))


def key_of(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name[:_MAX_NAME_CHARS]).casefold()))


def column_at(position: int, name: str) -> Column:
    short = name[:_MAX_NAME_CHARS]
    if bracketed := re.fullmatch(r"(.+?)[(\[]([^(\[]*)[)\]]", short):
        remark = bracketed[2].strip().lower()
        return Column(position, name, key_of(name), key_of(bracketed[1]), remark.removeprefix("in "))
    if (suffixed := re.fullmatch(r"(.+?)(?:[ _]in)?[ _/-]+([A-Za-z]+)", short)) and suffixed[2].lower() in UNITS:
        return Column(position, name, key_of(name), key_of(suffixed[1]), suffixed[2].lower())
    return Column(position, name, key_of(name), key_of(name), "")
