"""Time is kept in whole milliseconds since 1970 UTC, so that every comparison is exact."""

from __future__ import annotations

import re
import time
from datetime import UTC, datetime, timedelta

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
NEVER_MS = 2**62
SAME_PASS_MS = 900_000  # two starts on one satellite that differ by less are on the same pass

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = _EPOCH.replace(tzinfo=None)
_MILLISECOND = timedelta(milliseconds=1)
_FIRST_MS, _LAST_MS = -62_135_596_800_000, 253_402_300_799_999  # the years 1 to 9999
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:(\d\d)(?:\.\d+)?([Zz]|[+-]\d\d:\d\d)?", re.ASCII)


def parse_time(text: object, *, round_up: bool = False) -> int:
    """Read an RFC 3339 time. Raises ValueError with the cause."""
    if not isinstance(text, str) or not (match := _RFC_3339.fullmatch(text)):
        raise ValueError("must be an RFC 3339 time, such as 2026-07-20T06:12:00Z")
    if not match[2]:
        raise ValueError("has no time zone: end it with Z for UTC, or with an offset")
    if match[2][1:3] > "23" or match[2][4:] > "59":
        raise ValueError("has an impossible offset: hours go up to 23 and minutes to 59")
    leap_second = match[1] == "60"
    since = datetime.fromisoformat((f"{text[:17]}59{text[19:]}" if leap_second else text).upper()) - _EPOCH
    time_ms = -(-since // _MILLISECOND) if round_up else since // _MILLISECOND
    return min(max(time_ms + 1000 * leap_second, _FIRST_MS), _LAST_MS)


def format_time(time_ms: int) -> str:
    return (_NAIVE_EPOCH + _MILLISECOND * min(time_ms, _LAST_MS)).isoformat(timespec="milliseconds") + "Z"


def wall_clock_ms() -> int:
    return time.time_ns() // 1_000_000
