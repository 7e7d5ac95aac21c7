"""From a JSON object to a valid event, less any tasks or satellites that are not."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import orjson
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from stream_sched.model.events import EVENT_TYPES, Event, Policy, Record, Satellite, Station, Task, Window
from stream_sched.model.parsing import id_in
from stream_sched.model.refusals import Refusal, Refused

_MAX_FAULTS_NAMED = 5
_MAX_WARNINGS = 20
_ITEMS = {"fleet": "satellites", "tasks": "tasks", "emergency": "tasks", "cancel": "tasks"}
_NESTED: dict[str, type[Record]] = {
    "satellites": Satellite,
    "stations": Station,
    "policy": Policy,
    "tasks": Task,
    "windows": Window,
}


class Decoded(NamedTuple):
    event: Event
    refusals: list[Refusal]
    warnings: list[str]
    positions: list[int]  # where each task or satellite that was kept stood in the input's list


def decode_event(record: dict[str, Any]) -> Decoded:
    """Raises Refused if the event itself is bad. One whose every task is bad comes back with none."""
    kind = record.get("type")
    if not isinstance(kind, str) or kind not in EVENT_TYPES:
        raise Refused("missing_field" if kind is None else "invalid_field", _describe_type(kind))
    model, field = EVENT_TYPES[kind], _ITEMS.get(kind, "")
    refusals: dict[int, Refusal] = {}
    try:
        event = model.model_validate(record)
    except ValidationError as error:
        refusals = _refuse_items(record, field, error)
        event = _without_items(model, record, field, refusals)
    positions = [i for i in range(len(record[field])) if i not in refusals] if field else []
    return Decoded(event, list(refusals.values()), _warnings(model, record), positions)


def refuse_item(record: dict[str, Any], field: str, position: int, reason: str, detail: str) -> Refusal:
    """The refusal of one task or satellite of an event."""
    item = record[field][position]
    name = id_in(item)
    task, satellite = (name, None) if field == "tasks" else (None, name)
    label = f"{field[:-1]} {quote(name)}: " if name else ""
    return Refusal(reason, label + detail, part=item, partial=True, task=task, satellite=satellite)


def quote(value: object) -> str:
    text = orjson.dumps(value).decode()
    return text if len(text) <= 80 else text[:77] + "..."


def _refuse_items(record: dict[str, Any], field: str, error: ValidationError) -> dict[int, Refusal]:
    by_item: dict[int | None, list[ErrorDetails]] = defaultdict(list)
    for fault in error.errors(include_url=False):
        place = fault["loc"]
        position = place[1] if len(place) > 1 and place[0] == field and isinstance(place[1], int) else None
        # Leaving out a satellite with no id could drop a real one from the fleet.
        nameless = field == "satellites" and position is not None and not id_in(record[field][position])
        by_item[None if nameless else position].append(fault)
    if None in by_item:
        raise Refused(*_describe(by_item[None]))
    return {i: refuse_item(record, field, i, *_describe(faults)) for i, faults in by_item.items() if i is not None}


def _without_items(model: type[Event], record: dict[str, Any], field: str, refused: dict[int, Refusal]) -> Event:
    if kept := [item for i, item in enumerate(record[field]) if i not in refused]:
        return model.model_validate(record | {field: kept})
    # Some lists may not be sent empty, so validate around a stand-in.
    stand_in = {"id": "-", "weight": 1, "duration_s": 1, "windows": []}
    if field != "tasks":
        first = next(iter(refused.values()))
        raise Refused(first.reason, f"no satellite is valid; {first.detail}")
    items = ["-"] if record["type"] == "cancel" else [stand_in]
    return model.model_validate(record | {field: items}).model_copy(update={field: []})


def _describe(faults: list[ErrorDetails]) -> tuple[str, str]:
    """A reason code, and a sentence that names each field and its fault."""
    sentences = [_describe_fault(fault) for fault in faults[:_MAX_FAULTS_NAMED]]
    if len(faults) > _MAX_FAULTS_NAMED:
        sentences.append(f"and {len(faults) - _MAX_FAULTS_NAMED} more")
    codes = {"missing": "missing_field", "too_long": "too_large"}
    return codes.get(faults[0]["type"], "invalid_field"), "; ".join(sentences)


def _describe_fault(fault: ErrorDetails) -> str:
    place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"]).lstrip(".")
    value = fault["input"]
    if fault["type"] == "missing":
        return f"{place} is missing"
    if fault["type"] == "too_long":
        return f"{place} has {len(value):,} items, over the limit of {fault['ctx']['max_length']:,}"
    message = fault["msg"].removeprefix("Value error, ").replace(" after validation", "")
    if fault["type"] in ("model_type", "dict_type"):
        message = "should be an object"
    for subject in ("Input ", "String ", "List "):
        message = message.removeprefix(subject)
    got = "" if isinstance(value, dict | list) else f" (got {quote(value)})"
    return f"{place}: {message}{got}" if place else message


def _describe_type(kind: object) -> str:
    known = [name for name in EVENT_TYPES if name != "baseline"]
    fault = "type is missing" if kind is None else f"type: {quote(kind)} is unknown{suggest(str(kind), known)}"
    return f"{fault}; the types are {', '.join(known)}"


def suggest(name: str, known: Iterable[str]) -> str:
    spelling = {known_name.lower(): known_name for known_name in sorted(known)}
    name, names = name[:80].lower(), list(spelling)
    close = difflib.get_close_matches(name, names, n=1) or [
        n for n in names if name.startswith(n) or n in name.split("_")
    ]
    return f" (did you mean {quote(spelling[close[0]])}?)" if close else ""


def _warnings(model: type[Record], record: dict[str, Any]) -> list[str]:
    """One warning for each unknown name, however many items carry it."""
    found: dict[tuple[type[Record], str], str] = {}
    for owner, place, name in _unknown_fields(model, record, ""):
        if (owner, name) not in found:
            where = f" in {place.lstrip('.')}" if place else ""
            found[owner, name] = f"unknown field {quote(name)}{where} is ignored{suggest(name, _names(owner))}"
            if len(found) == _MAX_WARNINGS:
                break
    return list(found.values())


def _unknown_fields(model: type[Record], record: dict[str, Any], place: str) -> Iterator[tuple[type[Record], str, str]]:
    known = _names(model)
    for name, value in record.items():
        if name not in known:
            yield model, place, name
        elif nested := _NESTED.get(name):
            inner = _names(nested)
            flat = inner.isdisjoint(_NESTED)
            for i, item in enumerate(value if isinstance(value, list) else [value]):
                if isinstance(item, dict) and not (flat and inner.issuperset(item)):
                    index = f"[{i}]" if isinstance(value, list) else ""
                    yield from _unknown_fields(nested, item, f"{place}.{name}{index}")


@cache
def _names(model: type[Record]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())
