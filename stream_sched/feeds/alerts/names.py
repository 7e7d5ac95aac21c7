"""Task ids. Feeds that report the same hazard must arrive at the same name without knowing of each other."""

from __future__ import annotations

import hashlib
import re
from typing import Any

import orjson

from stream_sched.model.times import format_time

_MAX_CHARS = 200  # leaves room for an event's revision and a tile's number
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f]|#(?=[0-9]+$)")
_NUMBER_WORDS = "one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|[a-z]+teen|(twenty|thirty|forty).*"
_UNNAMED_STORM = re.compile(rf"({_NUMBER_WORDS})(-[a-z])?|invest|unnamed|noname|storm|cyclone|depression|system")


def digest(value: Any, chars: int = 12) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:chars]


def safe(identifier: str) -> str:
    """Short, printable, and never taken for a tile's id. Different identifiers keep different names."""
    tidy = _UNSAFE.sub("_", identifier[:_MAX_CHARS])
    return tidy if tidy == identifier else f"{tidy}-{digest(identifier, 8)}"


def name(feed: str, identifier: str) -> str:
    return safe(f"{feed}-{identifier}")


def usgs_name(event_id: str) -> str:
    return name("usgs", event_id.lower())


def gdacs_name(event_type: str, event_id: str) -> str:
    return name("gdacs", event_type.upper() + event_id)


def storm_names(storm: str, began_ms: int) -> tuple[str, ...]:
    """One name for a named storm; none while it has only a number, which each basin has too."""
    storm = storm.lower()
    if not re.fullmatch(r"[a-z]+(-[a-z]+)?", storm) or _UNNAMED_STORM.fullmatch(storm):
        return ()
    return (name("storm", f"{storm}-{format_time(began_ms)[:4]}"),)
