"""Checkpoints, so that recovery reads only the journal's tail.

One transaction writes the engine's pieces under the keys 0, 1, 2... and then a seal. Compaction therefore keeps
the newest checkpoint whole, and the last committed record always says where it begins.
"""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from typing import NamedTuple

import orjson
from aiokafka import TopicPartition

from stream_sched.engine import Checkpoint
from stream_sched.stream.journal import Position, decode_stored, encode_stored
from stream_sched.stream.reader import Reader, name_of
from stream_sched.stream.settings import Partition
from stream_sched.stream.writer import Outgoing, Writer, open_writer
from stream_sched.wire.chunks import split

_SEAL_KEY = b"seal"
_GROUP_BYTES = 2**19


class Seal(NamedTuple):
    partitions: int
    entries: int  # how many journal entries the checkpoint covers
    journal_offset: int  # of the commit marker that follows them
    positions: dict[str, Position]
    time_ms: int
    first_offset: int = 0
    end_offset: int = 0
    pieces: int = 0
    size_bytes: int = 0


async def latest_seal(reader: Reader, partition: Partition) -> Seal | None:
    place = partition.of(partition.topics.checkpoints)
    record = await reader.last(place)
    return record and Seal(**decode_stored(record.value, Seal._fields, name_of(place)))


async def write_checkpoint(partition: Partition, reader: Reader, checkpoint: Checkpoint, seal: Seal) -> Seal:
    """Gives the latest seal. It has a writer of its own, so that no alert waits for it."""
    connection, topic = partition.settings.connection, partition.topics.checkpoints
    async with open_writer(connection, f"{partition.transactional_id}-checkpoint", [topic]) as writer:
        # A deposed owner can get here too. What it holds was committed, but must not replace what came later.
        latest = await latest_seal(reader, partition)
        if latest and latest.journal_offset > seal.journal_offset:
            return latest
        await writer.begin()
        seal = await _send_pieces(writer, partition.of(topic), checkpoint.pieces(), seal)
        await writer.send([Outgoing(partition.of(topic), _SEAL_KEY, encode_stored(seal._asdict()))])
        await writer.commit()
    return seal


async def _send_pieces(writer: Writer, place: TopicPartition, pieces: Iterator[object], seal: Seal) -> Seal:
    offsets: list[int] = []
    while values := await asyncio.to_thread(_encode_group, pieces):
        chunks = [chunk.value for value in values for chunk in split(b"", value)]
        offsets += await writer.send([Outgoing(place, b"%d" % n, c) for n, c in enumerate(chunks, len(offsets))])
        seal = seal._replace(pieces=seal.pieces + len(values), size_bytes=seal.size_bytes + sum(map(len, values)))
    return seal._replace(first_offset=offsets[0], end_offset=offsets[-1] + 1) if offsets else seal


def _encode_group(pieces: Iterator[object]) -> list[bytes]:
    values: list[bytes] = []
    size = 0
    while size < _GROUP_BYTES and (piece := next(pieces, None)) is not None:
        values.append(orjson.dumps(piece))
        size += len(values[-1])
    return values
