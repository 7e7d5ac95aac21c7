"""The journal as an event log, which `replay` turns into the same deltas as the live run."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field

import orjson
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from stream_sched.stream.journal import Entry, read_values
from stream_sched.stream.reader import Edge, Reader, name_of, open_reader
from stream_sched.wire.admin import count_partitions
from stream_sched.wire.connection import BrokerError, Connection
from stream_sched.wire.topics import Topics, partition_of


@dataclass
class Recording:
    events: int = 0
    fleets: set[str] = field(default_factory=set)
    gaps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


async def record(connection: Connection, fleet: str | None, write: Callable[[bytes], object]) -> Recording:
    """Writes what is committed now, of one fleet or of all, a partition at a time."""
    topic, recording = Topics(connection.prefix).journal, Recording()
    partitions = await count_partitions(connection, [topic])
    try:
        async with open_reader(connection, [topic]) as reader:
            for number in range(partitions) if fleet is None else [partition_of(fleet, partitions)]:
                async for entry in _entries(reader, TopicPartition(topic, number), recording):
                    if entry.event is not None and fleet in (None, entry.fleet):
                        write(orjson.dumps(entry.event, option=orjson.OPT_APPEND_NEWLINE))
                        recording.events += 1
                        recording.fleets.add(entry.fleet)
    except (KafkaError, TimeoutError) as error:
        raise BrokerError(f"cannot read {topic} to its end ({error!r}): try again") from None
    return recording


async def _entries(reader: Reader, journal: TopicPartition, recording: Recording) -> AsyncIterator[Entry]:
    place, expected, gaps = name_of(journal), 0, recording.gaps
    start, (end, is_settled) = await reader.offset(journal, Edge.START), await reader.settled_end(journal)
    if not is_settled:
        recording.warnings.append(f"{place} is read only up to offset {end}, where a transaction is still open")
    async for values in read_values(reader, journal, start, end):
        for value in values:
            entry = Entry.decode(value, place)
            if entry.number != expected:
                lost = f"entries {expected} to {entry.number - 1}"
                gaps.append(f"{place} has lost {lost}" if expected else f"the start of {place} is gone ({lost})")
            expected = entry.number + 1
            yield entry
    if start > 0 and expected == 0:
        gaps.append(f"the start of {place} is gone, and all that followed")
