"""From an event to the records that carry it. Inputs are never chunked: a large batch becomes several events."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.limits import MAX_ID_CHARS
from stream_sched.model.parsing import RawEvent, fleet_of, id_in, parse_record
from stream_sched.model.refusals import Refused
from stream_sched.wire.chunks import MAX_VALUE_BYTES

# Part of the ids' meaning: with another size, a log published again would put other tasks under the same ids.
_PART_BYTES = 900_000


class Part(NamedTuple):
    fleet: str
    record: dict[str, Any]  # empty if the value cannot be read
    value: bytes


def parts_of(event: RawEvent) -> list[Part]:
    """Text that cannot be read is passed on as it is, to become a dead letter. A mapping raises Refused."""
    raw = event.encode(errors="surrogatepass") if isinstance(event, str) else event
    try:
        record = parse_record(raw)
    except Refused:
        if not isinstance(raw, bytes):
            raise
        return [Part(DEFAULT_FLEET, {}, raw)]
    fleet, value = fleet_of(record), raw if isinstance(raw, bytes) else orjson.dumps(record)
    if len(value) <= MAX_VALUE_BYTES or not _is_batch(record):
        return [Part(fleet, record, value)]
    *first, last = _groups(record["tasks"])
    # The last part keeps the id, so that the event is known by it only once all of it has arrived.
    records = [record | {"id": _part_id(record["id"], n), "tasks": tasks} for n, tasks in enumerate(first, 1)]
    return [Part(fleet, part, orjson.dumps(part)) for part in [*records, record | {"tasks": last}]]


def _is_batch(record: dict[str, Any]) -> bool:
    listed = record.get("type") in ("tasks", "emergency", "cancel") and isinstance(record.get("tasks"), list)
    return listed and id_in(record) is not None


def _groups(tasks: list[Any]) -> Iterator[list[Any]]:
    group: list[Any] = []
    group_bytes = 0
    for task in tasks:
        task_bytes = len(orjson.dumps(task)) + 1
        if group and group_bytes + task_bytes > _PART_BYTES:
            yield group
            group, group_bytes = [], 0
        group.append(task)
        group_bytes += task_bytes
    yield group


def _part_id(event_id: str, number: int) -> str:
    suffix = f"~part-{number}"
    fits = len(event_id) + len(suffix) <= MAX_ID_CHARS
    return (event_id if fits else hashlib.sha256(event_id.encode()).hexdigest()) + suffix
