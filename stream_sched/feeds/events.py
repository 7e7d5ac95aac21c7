"""The events that imported files become. Their ids come from their content, so importing twice adds nothing."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
from pydantic import ValidationError

from stream_sched.model.events import Record
from stream_sched.model.times import HOUR_MS, format_time

# A horizon is opened this long before its start, so that a fleet with stations has contacts to take its baseline.
PREPARATION_MS = 3 * HOUR_MS
MAX_BATCH_TASKS = 500
MAX_BATCH_BYTES = 500_000  # half of Kafka's default limit on a record

Fields = dict[str, Any]


@dataclass
class Remarks:
    """What the user must be told of an import."""

    problems: list[str] = field(default_factory=list)  # refused rows and element sets
    warnings: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)  # how the files were understood


def make_event(kind: str, fleet: str, time_ms: int, body: Mapping[str, Any]) -> Fields:
    content = {"fleet": fleet, "time": format_time(time_ms), **body}
    digest = hashlib.sha256(orjson.dumps(content)).hexdigest()[:16]
    return {"type": kind, "id": f"{kind}-{digest}", **content}


def horizon_event(fleet: str, time_ms: int, start_ms: int, end_ms: int) -> Fields:
    return make_event("horizon", fleet, time_ms, {"start": format_time(start_ms), "end": format_time(end_ms)})


def tasks_events(fleet: str, time_ms: int, tasks: Sequence[Fields]) -> list[Fields]:
    return [make_event("tasks", fleet, time_ms, {"tasks": batch}) for batch in _batches(tasks)]


def _batches(tasks: Sequence[Fields]) -> Iterator[list[Fields]]:
    batch: list[Fields] = []
    batch_bytes = 0
    for task in tasks:
        task_bytes = len(orjson.dumps(task))
        if batch and (len(batch) == MAX_BATCH_TASKS or batch_bytes + task_bytes > MAX_BATCH_BYTES):
            yield batch
            batch, batch_bytes = [], 0
        batch.append(task)
        batch_bytes += task_bytes
    if batch:
        yield batch


def first_fault(model: type[Record], fields: Mapping[str, Any], *, partial: bool = False) -> tuple[str, str] | None:
    """The field for which the engine would refuse this record (none: the record as a whole), and the cause."""
    try:
        model.model_validate(fields)
    except ValidationError as error:
        for fault in error.errors(include_url=False):
            if not (partial and fault["type"] == "missing"):
                cause = re.sub(r"^(Value error,|Input|String|List) ", "", fault["msg"])
                return str(fault["loc"][0]) if fault["loc"] else "", cause
    return None
