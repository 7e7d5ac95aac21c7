"""Reading committed records at given offsets.

A consumer prefetches, and its long poll holds up the next seek. This asks the broker for one piece and no more.
"""

from __future__ import annotations

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaClient, ConsumerRecord, TopicPartition, errors
from aiokafka.consumer.fetcher import READ_COMMITTED, READ_UNCOMMITTED, PartitionRecords
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest, OffsetResetStrategy

from stream_sched.wire.connection import Connection, client_settings
from stream_sched.wire.unpacking import Batches

T = TypeVar("T")

_PIECE_BYTES = 2**19  # a larger batch still comes whole
_PATIENCE_S = 8.0
_SETTLE_S = 3.0
_RETRY_S = 0.1
_AS_A_CLIENT = -1


class Edge(Enum):
    START = (OffsetResetStrategy.EARLIEST, READ_UNCOMMITTED)
    STABLE_END = (OffsetResetStrategy.LATEST, READ_COMMITTED)  # where the oldest open transaction begins
    END = (OffsetResetStrategy.LATEST, READ_UNCOMMITTED)


class Piece(NamedTuple):
    records: list[ConsumerRecord]
    next_offset: int  # past any commit markers and aborted records that follow


class Reader:
    """Every call raises KafkaError or TimeoutError if the broker has not answered within a few seconds."""

    def __init__(self, client: AIOKafkaClient) -> None:
        self._client = client

    async def offset(self, partition: TopicPartition, edge: Edge) -> int:
        return (await self.offsets([partition], edge))[partition]

    async def offsets(self, partitions: Sequence[TopicPartition], edge: Edge) -> dict[TopicPartition, int]:
        return await self._patiently(lambda: self._ask_offsets(partitions, *edge.value))

    async def offset_at(self, partition: TopicPartition, timestamp_ms: int) -> int:
        """Of the first record stamped at or after a time; else the end."""
        end = await self.offset(partition, Edge.STABLE_END)
        found = await self._patiently(lambda: self._ask_offsets([partition], timestamp_ms, READ_COMMITTED))
        return found[partition] if found[partition] >= 0 else end

    async def settled_end(self, partition: TopicPartition) -> tuple[int, bool]:
        """The stable end once the transactions open now have ended, and whether they did so in time."""
        end = await self.offset(partition, Edge.END)
        deadline = time.monotonic() + _SETTLE_S
        while (stable_end := await self.offset(partition, Edge.STABLE_END)) < end:
            if time.monotonic() > deadline:
                break
            await asyncio.sleep(_RETRY_S)
        return stable_end, stable_end >= end

    async def fetch(self, partition: TopicPartition, offset: int) -> Piece:
        return await self._patiently(lambda: self._ask_records(partition, offset))

    async def scan(self, partition: TopicPartition, start: int, end: int) -> AsyncIterator[list[ConsumerRecord]]:
        """The committed records from `start` up to `end`, a piece at a time. `end` must be stable."""
        while start < end:
            piece = await self.fetch(partition, start)
            if piece.next_offset == start:
                raise errors.OffsetOutOfRangeError({partition: start})
            yield [record for record in piece.records if record.offset < end]
            start = piece.next_offset

    async def last(self, partition: TopicPartition) -> ConsumerRecord | None:
        """The newest committed record, sought backwards so that the cost does not grow with the topic."""
        start, end = await self.offset(partition, Edge.START), await self.offset(partition, Edge.STABLE_END)
        width = 2  # a record and its commit marker
        while end > start:
            low = max(start, end - width)
            if newest := [records[-1] async for records in self.scan(partition, low, end) if records]:
                return newest[-1]
            end, width = low, width * 4
        return None

    async def _patiently(self, ask: Callable[[], Awaitable[T]]) -> T:
        async with asyncio.timeout(_PATIENCE_S):
            while True:
                try:
                    return await ask()
                except errors.KafkaError as error:
                    if not error.retriable:
                        raise
                await asyncio.sleep(_RETRY_S)
                await self._client.force_metadata_update()

    def _leader(self, partition: TopicPartition) -> int:
        if partition.topic in self._client.cluster.unauthorized_topics:
            raise errors.TopicAuthorizationFailedError(partition.topic)
        leader: int | None = self._client.cluster.leader_for_partition(partition)
        if leader is None or leader < 0:
            raise errors.LeaderNotAvailableError(partition)
        return leader

    async def _ask_offsets(
        self, partitions: Sequence[TopicPartition], which: int, isolation: int
    ) -> dict[TopicPartition, int]:
        by_leader: dict[int, list[Any]] = defaultdict(list)
        for partition in partitions:
            by_leader[self._leader(partition)].append((partition.topic, [(partition.partition, which)]))
        found = {}
        for leader, topics in by_leader.items():
            response = await self._client.send(leader, OffsetRequest(_AS_A_CLIENT, isolation, topics))
            for topic, answers in response.topics:
                for number, code, _, offset in answers:
                    _raise_for(code, topic)
                    found[TopicPartition(topic, number)] = offset
        return found

    async def _ask_records(self, partition: TopicPartition, offset: int) -> Piece:
        topics = [(partition.topic, [(partition.partition, offset, _PIECE_BYTES)])]
        request = FetchRequest(0, 0, _PIECE_BYTES, READ_COMMITTED, topics)
        response = await self._client.send(self._leader(partition), request)
        [(_, [answer])] = response.topics
        _raise_for(answer[1], partition.topic)
        aborted = answer[-3] if response.API_VERSION >= 11 else answer[-2]
        batches = Batches(answer[-1])
        records = PartitionRecords(partition, batches, aborted, offset, None, None, True, READ_COMMITTED)
        return Piece(list(records), records.next_fetch_offset)


def name_of(partition: TopicPartition) -> str:
    return f"{partition.topic}[{partition.partition}]"


def _raise_for(code: int, topic: str) -> None:
    if code:
        raise errors.for_code(code)(topic)


@asynccontextmanager
async def open_reader(connection: Connection, topics: Sequence[str]) -> AsyncIterator[Reader]:
    client = AIOKafkaClient(**client_settings(connection), request_timeout_ms=int(_PATIENCE_S * 500))
    try:
        await client.bootstrap()
        await client.set_topics(topics)
        yield Reader(client)
    finally:
        await client.close()
