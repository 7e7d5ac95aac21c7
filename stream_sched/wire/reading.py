"""Reading topics as they must be read: only what was committed, with chunks joined, in no consumer group."""

from __future__ import annotations

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AsyncExitStack
from typing import Any, NamedTuple, Self, TypeVar

import orjson
from aiokafka import AIOKafkaConsumer, TopicPartition, errors

from stream_sched.wire.admin import count_partitions
from stream_sched.wire.chunks import Joiner, whole_key
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection, client_settings
from stream_sched.wire.receipts import source_of
from stream_sched.wire.topics import partition_of

Partition = tuple[str, int]
Offsets = dict[Partition, int]

# A poll does not return for a commit marker alone, so one that awaits an offset is kept short.
BRIEF_POLL_S = 0.01
_FETCH_WAIT_MS = 100  # a seek waits for the fetch in flight
_RETRY_S = 0.5
_HELD_UP_S = 15.0
_T = TypeVar("_T")

log = logging.getLogger(__name__)


class Message(NamedTuple):
    """A whole record. If it came in chunks, its place and headers are those of the last."""

    topic: str
    partition: int
    offset: int
    key: bytes
    value: bytes
    headers: Sequence[tuple[str, bytes]]
    timestamp_ms: int

    @property
    def source(self) -> str:
        return source_of(self.topic, self.partition, self.offset)


def output_in(message: Message) -> Any:
    """The output that a message holds, or None, with a warning, if someone else has written to our topic."""
    try:
        record = orjson.loads(message.value)
        order = record["version"] if record["type"] != "dead_letter" else 0
        if isinstance(order, int) and all(isinstance(record[name], str) for name in ("type", "fleet", "time")):
            return record
    except (ValueError, KeyError, TypeError):
        pass
    log.warning("%s is not an output of the scheduler, and is passed over", message.source)
    return None


class Reader:
    """Reads all of some topics, or just one fleet's records. It waits out a broker that goes away."""

    def __init__(
        self, connection: Connection, topics: Iterable[str], *, fleet: str | None = None, from_start: bool = True
    ) -> None:
        self._connection, self._topics, self._fleet, self._from_start = connection, list(topics), fleet, from_start
        self._joiner = Joiner()
        self._held_up: dict[Partition, tuple[int, float]] = {}
        self.partitions: list[Partition] = []

    async def __aenter__(self) -> Self:
        count = await count_partitions(self._connection, self._topics)
        numbers = range(count) if self._fleet is None else [partition_of(self._fleet, count)]
        self.partitions = [TopicPartition(topic, number) for topic in self._topics for number in numbers]
        async with AsyncExitStack() as stack:
            self._consumer = await self._start_consumer(stack, "read_committed")
            self._probe = await self._start_consumer(stack, "read_uncommitted")
            start = await (self.starts() if self._from_start else self.ends())
            self._consumer.assign(self.partitions)
            self.seek(start)
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def starts(self) -> Offsets:
        return dict(await _patiently(lambda: self._probe.beginning_offsets(self.partitions)))

    async def ends(self, partitions: Collection[Partition] = ()) -> Offsets:
        """Where the partitions end, open transactions included: a commit reaches its partitions one by one."""
        return dict(await _patiently(lambda: self._probe.end_offsets(list(partitions or self.partitions))))

    async def offset_at(self, partition: Partition, time_ms: int) -> int:
        """The first offset written at or after a time, else the end."""
        end = (await self.ends([partition]))[partition]
        found = await _patiently(lambda: self._probe.offsets_for_times({partition: max(time_ms, 0)}))
        return end if found[partition] is None else int(found[partition].offset)

    def seek(self, offsets: Mapping[Partition, int]) -> None:
        for partition, offset in offsets.items():
            self._consumer.seek(partition, offset)

    async def short_of(self, ends: Mapping[Partition, int]) -> list[Partition]:
        """The partitions not yet read up to these offsets."""
        positions = {partition: await self._consumer.position(partition) for partition in ends}
        behind = [partition for partition, end in ends.items() if positions[partition] < end]
        for partition in behind:
            if self._consumer.last_stable_offset(partition) == positions[partition]:
                self._note_open_transaction(partition, positions[partition])
        return behind

    async def poll(self, partitions: Collection[Partition] = (), timeout_s: float = 1.0) -> list[Message]:
        try:
            batches = await self._consumer.getmany(*partitions, timeout_ms=timeout_s * 1000)
        except errors.KafkaError as error:
            raise _unreadable(error) from None
        only = None if self._fleet is None else self._fleet.encode()
        messages = []
        for partition, records in batches.items():
            for record in records:
                key = whole_key(record.key or b"")
                if only in (None, key) and (value := self._joiner.add(partition, record.value)) is not None:
                    topic, number = partition
                    messages.append(Message(topic, number, record.offset, key, value, record.headers, record.timestamp))
        return messages

    async def read_to(self, ends: Mapping[Partition, int]) -> AsyncIterator[Message]:
        """Everything up to these offsets, and whatever came in the same fetch."""
        while behind := await self.short_of(ends):
            for message in await self.poll(behind, BRIEF_POLL_S):
                yield message

    def _note_open_transaction(self, partition: Partition, offset: int) -> None:
        held_at, warn_at = self._held_up.get(partition, (None, 0.0))
        if held_at != offset:
            self._held_up[partition] = offset, time.monotonic() + _HELD_UP_S
        elif time.monotonic() > warn_at:
            self._held_up[partition] = offset, math.inf
            advice = "if its worker is gone and it stays open, see `kafka-transactions.sh find-hanging`"
            log.warning("waiting for an open transaction at %s: %s", source_of(*partition, offset), advice)

    async def _start_consumer(self, stack: AsyncExitStack, isolation: str) -> Any:
        consumer = AIOKafkaConsumer(
            **client_settings(self._connection),
            isolation_level=isolation,
            auto_offset_reset="earliest",
            enable_auto_commit=False,
            fetch_max_wait_ms=_FETCH_WAIT_MS,
        )
        stack.push_async_callback(_stop, consumer)
        try:
            await consumer.start()
        except errors.KafkaError:
            raise BrokerUnreachable(f"{self._connection.broker} stopped answering") from None
        return consumer


async def _stop(consumer: Any) -> None:
    # aiokafka cancels its own tasks and awaits them: one that had not yet begun would seem to cancel us.
    await asyncio.sleep(0)
    await asyncio.gather(consumer.stop(), return_exceptions=True)


async def _patiently(ask: Callable[[], Awaitable[_T]]) -> _T:
    while True:
        try:
            return await ask()
        except errors.KafkaError as error:
            if not (error.retriable or isinstance(error, errors.KafkaTimeoutError)):
                raise _unreadable(error) from None
        await asyncio.sleep(_RETRY_S)


def _unreadable(error: Exception) -> BrokerError:
    return BrokerError(f"cannot read from Kafka: {error}")
