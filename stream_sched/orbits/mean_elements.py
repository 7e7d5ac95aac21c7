"""SGP4 mean elements, read strictly from a TLE or an OMM. The sgp4 library's own readers let damage through."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

_TLE_LENGTH = 69
_ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_CATALOG_NUMBER = rf" *\d{{1,9}}|[{_ALPHA5_LETTERS}]\d{{4}}"
_DECIMAL = r" *\d*\.\d+ *"
_BLANK_COLUMNS = {1: (2, 9, 18, 33, 44, 53, 62, 64), 2: (2, 8, 17, 26, 34, 43, 52)}
# What an OMM must say, if it says anything, for its numbers to be SGP4's.
_OMM_CONVENTIONS = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "SGP", "TLE"),
}


class OrbitError(ValueError):
    """An element set that cannot be read or propagated. The message names the cause."""


class MeanElements(NamedTuple):
    catalog_number: int
    epoch: datetime
    revolutions_per_day: float
    eccentricity: float
    inclination_deg: float
    ascending_node_deg: float
    perigee_argument_deg: float
    mean_anomaly_deg: float
    bstar: float


def read_tle(line1: str, line2: str) -> MeanElements:
    first, second = _TleLine(1, line1), _TleLine(2, line2)
    if first.catalog_number != second.catalog_number:
        raise OrbitError(
            f"TLE line 1 is for catalogue number {first.catalog_number}, but line 2 is for {second.catalog_number}"
        )
    _refuse_sgp4_xp(first.text[62])
    bstar = first.field("drag term", 54, 61, r"[ +-] *\d+[ +-]\d")
    return MeanElements(
        catalog_number=first.catalog_number,
        epoch=_tle_epoch(first),
        revolutions_per_day=float(second.field("mean motion", 53, 63, _DECIMAL)),
        eccentricity=int(second.field("eccentricity", 27, 33, r" *\d+")) / 1e7,
        inclination_deg=float(second.field("inclination", 9, 16, _DECIMAL)),
        ascending_node_deg=float(second.field("ascending node", 18, 25, _DECIMAL)),
        perigee_argument_deg=float(second.field("argument of perigee", 35, 42, _DECIMAL)),
        mean_anomaly_deg=float(second.field("mean anomaly", 44, 51, _DECIMAL)),
        bstar=float(f"{bstar[0]}0.{int(bstar[1:6]):05}e{int(bstar[6:])}"),
    )


def read_omm(fields: Mapping[str, Any]) -> MeanElements:
    for key, accepted in _OMM_CONVENTIONS.items():
        stated = _text(fields, key)
        if stated and stated.upper() not in accepted:
            raise OrbitError(f"OMM {key} is {stated[:40]!r}; only {accepted[0]} is supported")
    _refuse_sgp4_xp(_text(fields, "EPHEMERIS_TYPE"))
    return MeanElements(
        catalog_number=_omm_catalog_number(fields),
        epoch=_omm_epoch(_required(fields, "EPOCH")),
        revolutions_per_day=_number(fields, "MEAN_MOTION"),
        eccentricity=_number(fields, "ECCENTRICITY"),
        inclination_deg=_number(fields, "INCLINATION"),
        ascending_node_deg=_number(fields, "RA_OF_ASC_NODE"),
        perigee_argument_deg=_number(fields, "ARG_OF_PERICENTER"),
        mean_anomaly_deg=_number(fields, "MEAN_ANOMALY"),
        bstar=_number(fields, "BSTAR"),
    )


def tle_checksum(line: str) -> int:
    """The digit that belongs in a line's last column."""
    return sum(int(mark) if "0" <= mark <= "9" else mark == "-" for mark in line[: _TLE_LENGTH - 1]) % 10


class _TleLine:
    """One line whose length, checksum and layout have been checked."""

    def __init__(self, number: int, text: str) -> None:
        self.name = f"TLE line {number}"
        self.text = text = text.replace("\N{NO-BREAK SPACE}", " ").strip()  # as pasted from a web page
        if not text.startswith(f"{number} "):
            raise OrbitError(f"{self.name} must start with '{number} ', not {text[:12]!r}")
        if len(text) != _TLE_LENGTH:
            raise OrbitError(f"{self.name} has {len(text)} characters, not {_TLE_LENGTH}: its columns are fixed")
        if text[-1] != str(tle_checksum(text)):
            raise OrbitError(f"{self.name} fails its checksum: it ends in {text[-1]!r}, not {tle_checksum(text)}")
        for column in _BLANK_COLUMNS[number]:
            if text[column - 1] != " ":
                raise OrbitError(f"{self.name}, column {column} must be blank, not {text[column - 1]!r}")
        self.catalog_number = _decode_alpha5(self.field("catalogue number", 3, 7, _CATALOG_NUMBER))

    def field(self, name: str, first_column: int, last_column: int, pattern: str) -> str:
        text = self.text[first_column - 1 : last_column]
        if not re.fullmatch(pattern, text, re.ASCII):
            raise OrbitError(f"{self.name}, columns {first_column}-{last_column}: {text!r} is not a valid {name}")
        return text


def _decode_alpha5(text: str) -> int:
    if text[0] in _ALPHA5_LETTERS:
        return (10 + _ALPHA5_LETTERS.index(text[0])) * 10_000 + int(text[1:])
    return int(text)


def _refuse_sgp4_xp(ephemeris_type: str) -> None:
    if ephemeris_type == "4":
        raise OrbitError("ephemeris type 4 is SGP4-XP; only SGP4 is supported")


def _tle_epoch(line: _TleLine) -> datetime:
    year = int(line.field("epoch year", 19, 20, r"[ \d]\d"))
    day = float(line.field("epoch day", 21, 32, _DECIMAL))
    if day >= 367:
        raise OrbitError(f"{line.name}, columns 21-32: a year has no day {int(day)}")
    return datetime(year + (1900 if year >= 57 else 2000), 1, 1, tzinfo=UTC) + timedelta(days=day - 1)


def _omm_epoch(text: str) -> datetime:
    """Calendar or day-of-year form, with any fraction, a leap second or a zone. No zone means UTC."""
    iso = text.upper().removesuffix("UTC").strip()
    try:
        if ordinal := re.fullmatch(r"(\d{4})-(\d{3})([T ].*)?", iso):
            day = datetime(int(ordinal[1]), 1, 1, tzinfo=UTC) + timedelta(days=int(ordinal[2]) - 1)
            if day.year != int(ordinal[1]):
                raise ValueError("no such day of the year")
            iso = f"{day.date()}{ordinal[3] or ''}"
        iso, leap_s = re.subn(r"(?<=23:59:)60", "59", iso)
        epoch = datetime.fromisoformat(iso) + timedelta(seconds=leap_s)
        return epoch.astimezone(UTC) if epoch.tzinfo else epoch.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise OrbitError(f"OMM EPOCH is {text[:40]!r}, not a time such as 2026-07-20T06:00:00.000") from None


def _omm_catalog_number(fields: Mapping[str, Any]) -> int:
    """0 for an object that has none yet."""
    text = _text(fields, "NORAD_CAT_ID").removesuffix(".0") or "0"
    if not re.fullmatch(_CATALOG_NUMBER, text, re.ASCII):
        raise OrbitError(f"OMM NORAD_CAT_ID is {text[:40]!r}, not a catalogue number of up to nine digits")
    return _decode_alpha5(text)


def _text(fields: Mapping[str, Any], key: str) -> str:
    value = fields.get(key)
    return "" if value is None else str(value).strip()


def _required(fields: Mapping[str, Any], key: str) -> str:
    if text := _text(fields, key):
        return text
    raise OrbitError(f"OMM {key} is missing")


def _number(fields: Mapping[str, Any], key: str) -> float:
    text = _required(fields, key)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise OrbitError(f"OMM {key} is {text[:40]!r}, not a finite number")
    return number
