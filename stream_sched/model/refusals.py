"""Why an input, or a part of it, was refused; and the dead letter that says so."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import orjson

from stream_sched.model.outputs import SCHEMA, DeadLetter
from stream_sched.model.times import format_time

_MAX_QUOTED_BYTES = 16 * 2**10


@dataclass(frozen=True)
class Refusal:
    reason: str
    detail: str
    part: Any = None  # the one list item refused, where the rest of the event goes on
    partial: bool = False
    task: str | None = None
    satellite: str | None = None

    def dead_letter(self, raw: object, *, fleet: str, time_ms: int, cause: str | None, source: str) -> DeadLetter:
        quoted = _as_bytes(self.part if self.partial else raw)
        letter: DeadLetter = {
            "type": "dead_letter",
            "schema": SCHEMA,
            "fleet": fleet,
            "time": format_time(time_ms),
            "cause": cause,
            "source": source.encode(errors="replace").decode(),
            "reason": self.reason,
            "detail": self.detail.encode(errors="replace").decode(),
            "partial": self.partial,
            "input": quoted[:_MAX_QUOTED_BYTES].decode(errors="replace"),
            "input_cut": len(quoted) > _MAX_QUOTED_BYTES,
        }
        if self.task is not None:
            letter["task"] = self.task
        if self.satellite is not None:
            letter["satellite"] = self.satellite
        return letter


class Refused(ValueError):
    """A whole event is refused."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.refusal = Refusal(reason, detail)


def _as_bytes(raw: object) -> bytes:
    if isinstance(raw, bytes):
        return raw
    if isinstance(raw, str):
        return raw.encode(errors="replace")
    try:
        return orjson.dumps(raw, default=repr)
    except orjson.JSONEncodeError:
        return b""
