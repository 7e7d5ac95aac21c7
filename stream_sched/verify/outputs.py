"""A run's outputs, checked for shape and sorted by fleet and kind. Only the deltas' order matters."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from stream_sched.logs import LogLine
from stream_sched.model.outputs import SCHEMA, DeadLetter, Decision, Delta, Snapshot
from stream_sched.model.parsing import fleet_of
from stream_sched.model.times import format_time, parse_time

_TYPES: dict[str, Any] = {"delta": Delta, "snapshot": Snapshot, "decision": Decision, "dead_letter": DeadLetter}


@dataclass
class FleetOutputs:
    deltas: deque[Delta] = field(default_factory=deque)
    snapshots: dict[int, list[Snapshot]] = field(default_factory=lambda: defaultdict(list))  # by version
    decisions: dict[tuple[str, int], list[Decision]] = field(default_factory=lambda: defaultdict(list))  # by cause too
    dead_letters: list[DeadLetter] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def sort_outputs(outputs: Iterable[LogLine | Mapping[str, Any]]) -> dict[str, FleetOutputs]:
    fleets: dict[str, FleetOutputs] = defaultdict(FleetOutputs)
    for number, output in enumerate(outputs, 1):
        record: Any = None
        try:
            record = orjson.loads(output.data if isinstance(output, LogLine) else orjson.dumps(output, default=dict))
            _check_shape(record)
        except (ValueError, orjson.JSONEncodeError) as error:
            source = output.source if isinstance(output, LogLine) else f"output {number}"
            fleets[fleet_of(record)].unreadable.append(f"{source} {_describe(error)}")
        else:
            _file(record, fleets[record["fleet"]])
    return fleets


def _file(record: Any, fleet: FleetOutputs) -> None:
    match record["type"]:
        case "delta":
            fleet.deltas.append(record)
        case "snapshot":
            fleet.snapshots[record["version"]].append(record)
        case "decision":
            fleet.decisions[record["cause"], record["version"]].append(record)
        case _:
            fleet.dead_letters.append(record)


def _check_shape(record: Any) -> None:
    kind = record.get("type") if isinstance(record, dict) else None
    if not isinstance(kind, str) or kind not in _TYPES:
        raise ValueError(f"is none of: {', '.join(_TYPES)}")
    _adapter(kind).validate_python(record, strict=True)
    if record["schema"] != SCHEMA:
        raise ValueError(f"has schema {record['schema']}, not {SCHEMA}")
    for text in _times(record):
        if not _is_output_time(text):
            raise ValueError(f"has the time {text!r}, which is not UTC with milliseconds and Z")
    if kind == "delta" and any(abs(o["roll_deg"]) > 180 for o in record["added"] + record["changed"]):
        raise ValueError("has a roll_deg past 180")


def _times(record: dict[str, Any]) -> Iterator[str]:
    yield record["time"]
    spans = []
    if record["type"] == "delta":
        yield from record["upload_by"].values()
        spans = record["added"] + record["changed"]
    elif record["type"] == "decision":
        spans = [record[name] for name in ("upload", "downlink") if name in record]
    for span in spans:
        yield from (span["start"], span["end"])


def _is_output_time(text: str) -> bool:
    try:
        return format_time(parse_time(text)) == text
    except ValueError:
        return False


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_TYPES[kind])


def _describe(error: Exception) -> str:
    if isinstance(error, ValidationError):
        fault = error.errors()[0]
        return f"has a bad field, {'.'.join(map(str, fault['loc']))}: {fault['msg'].lower()}"
    if isinstance(error, orjson.JSONDecodeError | orjson.JSONEncodeError):
        return f"is cut short or is not JSON: {error}"
    return str(error)
