"""Writes the other files of this folder from the code: python -m topics.generate"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from stream_sched.model import outputs
from stream_sched.model.events import EVENT_TYPES
from stream_sched.wire.chunks import Chunk
from stream_sched.wire.connection import DEFAULT_BROKER, DEFAULT_PREFIX
from stream_sched.wire.topics import COMMON_TYPES, DEFAULT_PARTITIONS, EMERGENCY_TYPES, Topics

FOLDER = Path(__file__).parent

_TOPICS = Topics(DEFAULT_PREFIX)
_RECORDS: dict[str, Any] = EVENT_TYPES | {
    "delta": outputs.Delta,
    "decision": outputs.Decision,
    "snapshot": outputs.Snapshot,
    "dead_letter": outputs.DeadLetter,
    "chunk": Chunk,
}
_CARRIED = {
    _TOPICS.common: COMMON_TYPES,
    _TOPICS.emergency: EMERGENCY_TYPES,
    _TOPICS.deltas: ("delta", "chunk"),
    _TOPICS.decisions: ("decision",),
    _TOPICS.snapshots: ("snapshot", "chunk"),
    _TOPICS.dead_letters: ("dead_letter",),
}


class _Draft7(GenerateJsonSchema):
    """The draft that AsyncAPI builds on, without titles that only repeat a field's name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def generate(self, schema: Any, mode: Any = "validation") -> dict[str, Any]:
        generated = {"$schema": "http://json-schema.org/draft-07/schema#"} | super().generate(schema, mode)
        return {"definitions" if name == "$defs" else name: value for name, value in generated.items()}


def generate() -> dict[str, str]:
    """The text of each file, by its path in this folder."""
    schemas = {
        kind: TypeAdapter(record).json_schema(ref_template="#/definitions/{model}", schema_generator=_Draft7)
        for kind, record in _RECORDS.items()
    }
    documents = {f"schemas/{kind}.json": schema for kind, schema in schemas.items()}
    documents["settings.json"] = {"partitions": DEFAULT_PARTITIONS, "topics": _TOPICS.settings}
    documents["asyncapi.json"] = _asyncapi(schemas)
    return {path: json.dumps(document, indent=2) + "\n" for path, document in documents.items()}


def _asyncapi(schemas: dict[str, Any]) -> dict[str, Any]:
    channels = {topic.removeprefix(f"{DEFAULT_PREFIX}."): topic for topic in _CARRIED}
    carried = {kind for kinds in _CARRIED.values() for kind in kinds}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "stream-sched",
            "version": str(outputs.SCHEMA),
            "description": "The scheduler's topics, under the default prefix. Read outputs with read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": DEFAULT_BROKER, "protocol": "kafka"}},
        "channels": {name: _channel(topic) for name, topic in channels.items()},
        "operations": {
            name: {"action": "receive" if topic in _TOPICS.inputs else "send", "channel": _ref(f"#/channels/{name}")}
            for name, topic in channels.items()
        },
        "components": {"messages": {kind: _message(kind, schemas[kind]) for kind in schemas if kind in carried}},
    }


def _channel(topic: str) -> dict[str, Any]:
    settings = _TOPICS.settings[topic]
    configuration = {name: int(value) for name, value in settings.items() if name.startswith("retention.")}
    return {
        "address": topic,
        "messages": {kind: _ref(f"#/components/messages/{kind}") for kind in _CARRIED[topic]},
        "bindings": {"kafka": {"topicConfiguration": {"cleanup.policy": [settings["cleanup.policy"]]} | configuration}},
    }


def _message(kind: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": kind,
        "summary": schema["description"],
        "payload": _ref(f"./schemas/{kind}.json"),
        "bindings": {"kafka": {"key": {"type": "string", "description": "The fleet"}}},
    }


def _ref(target: str) -> dict[str, str]:
    return {"$ref": target}


if __name__ == "__main__":
    (FOLDER / "schemas").mkdir(exist_ok=True)
    for path, text in generate().items():
        (FOLDER / path).write_text(text, newline="\n")
