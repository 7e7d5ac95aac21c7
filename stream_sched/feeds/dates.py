"""Dates and times as people, spreadsheets and agencies write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:(?:t|_|,? at |,? )(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?)?"
    r" ?(?P<zone>z|ut|utcg?|gmt)? ?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4}|\d\d)"
_EITHER_ORDER = re.compile(rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}")
_DAY_OF_YEAR = re.compile(r"(?P<year>[12]\d{3})-(?P<day>\d{3})(?!\d)")
_DATES = [
    re.compile(r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?|[a-z]{3})[-/.月] ?(?P<day>\d\d?)(?!\d)[日.]?"),
    _DAY_OF_YEAR,
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?{_YEAR}"),
    re.compile(rf"{_MONTH}[-/ ]{_DAY},?[-/ ]{_YEAR}"),
    _EITHER_ORDER,
]
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC).replace(tzinfo=None)
_MAX_CHARS = 64
_UNREADABLE = "is not a date or time: write it like 2026-07-20T06:12:00Z"


class Moment(NamedTuple):
    """A time as it was written: perhaps with no zone, perhaps a whole day."""

    when: datetime
    whole_day: bool = False

    def ms(self, zone: tzinfo | None = None, *, end_of_day: bool = False) -> int:
        """Since 1970. `zone` is for a time that names none; UTC by default."""
        when = self.when + timedelta(days=self.whole_day and end_of_day)
        if when.tzinfo is None:
            when = when.replace(tzinfo=zone or UTC)
            if when.utcoffset() != when.replace(fold=1).utcoffset():
                raise ValueError(f"is skipped or repeated when the clocks change in {zone}: give its offset")
        return round((when - _UNIX_EPOCH) / timedelta(milliseconds=1))


def _unknown_order() -> bool:
    raise ValueError("could have the day or the month first: write it like 2026-07-20")


def parse_moment(text: str, is_day_first: Callable[[], bool] = _unknown_order) -> Moment:
    """Raises ValueError with the cause. `is_day_first` is asked about a date such as 01/02/2026."""
    text = " ".join(unicodedata.normalize("NFKC", text[: _MAX_CHARS + 1]).lower().replace("\u2212", "-").split())
    if re.fullmatch(r"(\d{5}|\d{10}|\d{13})([.,]\d+)?", text):
        return _from_count(float(text.replace(",", ".")))
    text = _WEEKDAY.sub("", text)
    for pattern in _DATES if len(text) <= _MAX_CHARS else ():
        if (day := pattern.match(text)) and (clock := _CLOCK.fullmatch(text, day.end())):
            return Moment(_combine(_date_parts(day, is_day_first), clock), clock["hour"] is None)
    if re.search(r"\d:\d\d.* (?![ap]m)[a-z]{3,4}$", text):
        raise ValueError("names its time zone by letters, which can mean several: write an offset such as +02:00")
    raise ValueError(_UNREADABLE)


def has_time_of_day(text: str) -> bool:
    try:
        return not parse_moment(text, lambda: True).whole_day
    except ValueError:
        return False


def day_first_signs(cells: Iterable[str]) -> set[bool]:
    """Whether the day comes first, as shown by each date that reads only one way."""
    pairs = ((int(match["first"]), int(match["second"])) for cell in cells if (match := _EITHER_ORDER.match(cell)))
    return {first > 12 for first, second in pairs if max(first, second) > 12}


def _from_count(count: float) -> Moment:
    """A spreadsheet's day number, or seconds or milliseconds since 1970: their ranges lie far apart."""
    if count >= 1e9:
        return Moment(_UNIX_EPOCH + timedelta(seconds=count / 1000 if count >= 1e12 else count))
    if not 30_000 <= count <= 80_000:
        raise ValueError(_UNREADABLE)
    return Moment(_SPREADSHEET_EPOCH + timedelta(seconds=round(count * 86_400)), count.is_integer())


def _date_parts(match: re.Match[str], is_day_first: Callable[[], bool]) -> tuple[int, int, int]:
    year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
    if match.re is _EITHER_ORDER:
        first, second = int(match["first"]), int(match["second"])
        plain = first > 12 or first == second or (match["mark"] == "." and second <= 12)
        return (year, second, first) if plain or (second <= 12 and is_day_first()) else (year, first, second)
    if match.re is _DAY_OF_YEAR:
        day = date(year, 1, 1) + timedelta(days=int(match["day"]) - 1)
        if day.year != year:
            raise ValueError("is not a day of the calendar")
        return year, day.month, day.day
    if match["month"].isdigit():
        return year, int(match["month"]), int(match["day"])
    for number, name in enumerate(_MONTHS.split(), 1):
        if name.startswith(match["month"]):
            return year, number, int(match["day"])
    raise ValueError(_UNREADABLE)


def _combine(day: tuple[int, int, int], clock: re.Match[str]) -> datetime:
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    offset = timedelta(hours=int(clock["zone_hour"] or 0), minutes=int(clock["zone_minute"] or 0))
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0) or offset > timedelta(hours=18):
        raise ValueError("is not a time of day")
    if clock["sign"] and clock["hour"] is None:
        raise ValueError(_UNREADABLE)
    if not 1900 <= day[0] <= 2999:
        raise ValueError("is not in the years 1900 to 2999")
    zone = timezone(-offset if clock["sign"] == "-" else offset) if clock["zone"] or clock["sign"] else None
    try:
        midnight = datetime.combine(date(*day), time(), zone)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{clock['fraction'] or 0}"))
