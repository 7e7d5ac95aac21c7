"""Numbers, coordinates and durations as people type them. Each parser raises ValueError with the cause."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand, or a little over one
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])(?:\d\d\2)*\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_ONE_MARK = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?){_PART}(?:\s*(?:[°o:d ]|deg(?:rees)?)\s*(?:{_PART}[':m]?\s*(?:{_PART}(?:\"|'')?)?)?)?"
)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2019": "'", "\u2032": "'", "\u201d": '"'})
_MAX_CHARS = 64

SECONDS_IN = {
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_KILOMETRES_IN = {"km": 1.0, "m": 0.001}


def parse_number(text: str, is_decimal: Callable[[str], bool] = lambda mark: True) -> float:
    """`is_decimal` is asked about the mark in a number such as 1,234, which reads two ways."""
    text = _tidy(text)
    if _EITHER.fullmatch(text):
        mark = text[-4]
        text = text.replace(mark, "." if is_decimal(mark) else "")
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    if not _PLAIN.fullmatch(text := text.replace(",", ".")) or not math.isfinite(number := float(text)):
        raise ValueError("is not a number")
    return number


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells show, beyond doubt, to be decimal marks."""
    marks = set()
    for cell in cells:
        if len(cell) > _MAX_CHARS or _EITHER.fullmatch(cell):
            continue
        if match := _ONE_MARK.fullmatch(cell):
            marks.add(match[1])
        elif (match := _GROUPED.fullmatch(cell)) and match[2] in ".,":
            marks.add("." if match[2] == "," else ",")
    return marks


def parse_degrees(text: str, hemispheres: str = "") -> float:
    """An angle: -33.9, 33.9 S or 33°54'S. `hemispheres` is "NS" or "EW", the positive one first."""
    if len(text) <= _MAX_CHARS and _PLAIN.fullmatch(text) and math.isfinite(degrees := float(text)):
        return degrees
    text, sign = _tidy(text.replace("\u02da", "°")), 0
    for letter, rest in ((text[-1:], text[:-1]), (text[:1], text[1:])):
        if letter and letter.upper() in hemispheres:
            text, sign = rest.strip(), 1 if letter.upper() == hemispheres[0] else -1
            break
    if not (match := _SEXAGESIMAL.fullmatch(text)):
        degrees = parse_number(text if _ONE_MARK.fullmatch(text) or _PLAIN.fullmatch(text) else "")
    else:
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:])
        if max(minutes, seconds) >= 60 or (match[3] and not match[2].isdigit()):
            raise ValueError("is not an angle")
        degrees = round(whole + minutes / 60 + seconds / 3600, 9) * (-1 if match[1] == "-" else 1)
    if sign and degrees < 0:
        raise ValueError("has both a minus sign and a compass letter")
    return degrees * (sign or 1)


def parse_seconds(text: str, unit: str, is_decimal: Callable[[str], bool]) -> float:
    """A duration: 90, 90 s, 1.5 min or 0:01:30. `unit` is its column's, for a bare number."""
    text = _tidy(text)
    if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
    if ":" in text:
        raise ValueError("could be minutes or hours: write seconds, or H:MM:SS")
    return _measure(text, unit, SECONDS_IN, is_decimal)


def parse_kilometres(text: str, unit: str, is_decimal: Callable[[str], bool]) -> float:
    """A distance: 20, 20 km or 500 m. `unit` is its column's, for a bare number."""
    return _measure(_tidy(text), unit, _KILOMETRES_IN, is_decimal)


def _measure(text: str, unit: str, factors: Mapping[str, float], is_decimal: Callable[[str], bool]) -> float:
    if suffix := re.fullmatch(r"(.*\d) ?([A-Za-z]+)\.?", text):
        text, unit = suffix[1], suffix[2].lower()
    if unit and unit not in factors:
        shortest = {factor: name for name, factor in sorted(factors.items(), key=lambda pair: -len(pair[0]))}
        raise ValueError(f"is in {unit}, which is not one of {', '.join(map(shortest.__getitem__, sorted(shortest)))}")
    return round(parse_number(text, is_decimal) * factors.get(unit, 1.0), 6)


def wrap_longitude(lon_deg: float) -> float:
    return lon_deg if -180 <= lon_deg <= 180 else round((lon_deg + 180) % 360 - 180, 9)


def _tidy(text: str) -> str:
    if len(text) > _MAX_CHARS:
        raise ValueError("is not a number")
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    if negative := re.fullmatch(r"\(([\d.,' ]+)\)|([\d.,' ]+)-", text):
        return f"-{(negative[1] or negative[2]).strip()}"
    return text
