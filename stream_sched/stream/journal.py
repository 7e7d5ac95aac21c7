"""The journal: one entry for each input and each adopted baseline, committed with its outputs. It is the truth."""

from __future__ import annotations

from collections.abc import AsyncIterator
from typing import Any, NamedTuple

import orjson
from aiokafka import TopicPartition

from stream_sched.stream.problems import Halted
from stream_sched.stream.reader import Reader
from stream_sched.wire.chunks import Joiner

FORMAT = 1  # of entries and of checkpoints' seals; what the engine stores inside them carries its own


class Position(NamedTuple):
    """How far an input topic has been decided. Its last record tells it from a new topic of the same name."""

    next_offset: int = 0
    last_offset: int | None = None
    last_timestamp_ms: int | None = None


class Entry(NamedTuple):
    number: int  # counts from 0 in each partition, so that a missing entry shows
    fleet: str
    positions: dict[str, Position]  # of the input topic that it came from, if any
    event: dict[str, Any] | None  # as a replay must see it
    change: dict[str, Any] | None  # what the engine decided

    def encode(self) -> bytes:
        return encode_stored(self._asdict())

    @classmethod
    def decode(cls, value: bytes, place: str) -> Entry:
        return cls(**decode_stored(value, cls._fields, place))


def encode_stored(fields: dict[str, Any]) -> bytes:
    positions = {name: position._asdict() for name, position in fields["positions"].items()}
    return orjson.dumps({"format": FORMAT, **fields, "positions": positions})


def decode_stored(value: bytes, names: tuple[str, ...], place: str) -> dict[str, Any]:
    try:
        stored = orjson.loads(value)
        if stored["format"] > FORMAT:
            raise newer_format(place, f"it has format {stored['format']}, and this release reads up to {FORMAT}")
        positions = {name: Position(**position) for name, position in stored["positions"].items()}
        return {name: stored[name] for name in names} | {"positions": positions}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise Halted(f"{place} holds a record that stream-sched did not write: see docs/service.md") from None


def newer_format(place: str, detail: str) -> Halted:
    return Halted(f"{place} was written by a newer stream-sched ({detail}): upgrade this installation")


async def read_values(reader: Reader, partition: TopicPartition, start: int, end: int) -> AsyncIterator[list[bytes]]:
    """Whole stored records, their chunks joined, a bounded piece at a time."""
    joiner = Joiner()
    async for records in reader.scan(partition, start, end):
        values = (joiner.add(partition, record.value) for record in records)
        yield [value for value in values if value is not None]
