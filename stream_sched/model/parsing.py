"""From bytes to a JSON object, within the limits on size and nesting."""

from __future__ import annotations

import codecs
import json
import math
from collections.abc import Mapping
from typing import Any

import orjson

from stream_sched.model import limits
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.refusals import Refused
from stream_sched.model.times import parse_time

RawEvent = bytes | str | Mapping[str, Any]
_TOO_DEEP = f"the event is nested past the limit of {limits.MAX_NESTING} levels"


def parse_record(raw: RawEvent) -> dict[str, Any]:
    """The event as a JSON object of our own, which the caller's later changes cannot reach. Raises Refused."""
    data = _encode(raw).removeprefix(codecs.BOM_UTF8)
    if len(data) > limits.MAX_EVENT_BYTES:
        raise Refused("too_large", f"the event is over the limit of {limits.MAX_EVENT_BYTES:,} bytes")
    try:
        record = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        record = _parse_with_nan(data, error)
    if not isinstance(record, dict):
        raise Refused("bad_json", "an event must be one JSON object")
    _check_nesting(record)
    return record


def fleet_of(record: Mapping[str, Any]) -> str:
    """The fleet that an event belongs to, or whose dead letter it becomes."""
    return id_in(record, "fleet") or DEFAULT_FLEET


def sent_ms(record: Mapping[str, Any]) -> int:
    """The time that an event claims, valid or not; 0 if it has none."""
    try:
        return parse_time(record.get("received") or record.get("time"), round_up=True)
    except ValueError:
        return 0


def id_in(record: object, field: str = "id") -> str | None:
    value = record.get(field) if isinstance(record, Mapping) else None
    return value if isinstance(value, str) and 0 < len(value) <= limits.MAX_ID_CHARS else None


def _encode(raw: RawEvent) -> bytes:
    if isinstance(raw, bytes):
        return raw
    if isinstance(raw, str):
        return raw.encode(errors="surrogatepass")
    try:
        # Not orjson, which would turn a NaN into null and so hide it.
        return json.dumps(raw, default=_plain).encode()
    except RecursionError:
        raise Refused("too_large", _TOO_DEEP) from None
    except (TypeError, ValueError) as error:
        raise Refused("bad_json", f"the event cannot be written as JSON: {error}") from None


def _plain(value: object) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return orjson.loads(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY))


def _parse_with_nan(data: bytes, error: orjson.JSONDecodeError) -> Any:
    """Python's json writes NaN bare. Read it as text, so that it costs one task and not its whole batch."""
    try:
        text = data.decode()
    except UnicodeDecodeError as bad:
        raise Refused("bad_json", f"byte {bad.start + 1} is not UTF-8: save the event as UTF-8") from None
    try:
        return orjson.loads(json.dumps(json.loads(text, parse_constant=str, parse_float=_finite_or_text)))
    except RecursionError:
        raise Refused("too_large", _TOO_DEEP) from None
    except ValueError:
        raise Refused("bad_json", f"broken JSON at character {error.pos + 1}: {error.msg}") from None


def _finite_or_text(text: str) -> float | str:
    return number if math.isfinite(number := float(text)) else text


def _check_nesting(record: dict[str, Any]) -> None:
    level: list[Any] = [record]
    for _ in range(limits.MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) is dict or type(child) is list
        ]
        if not level:
            return
    raise Refused("too_large", _TOO_DEEP)
