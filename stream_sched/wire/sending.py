"""Putting events on the input topics, each on its fleet's partition."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable
from typing import Any, Self

from aiokafka import AIOKafkaProducer, errors

from stream_sched.model.limits import MAX_EVENT_BYTES
from stream_sched.model.parsing import RawEvent
from stream_sched.wire.admin import count_partitions, ensure_topics
from stream_sched.wire.batches import Part, parts_of
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection, TopicsMissing, client_settings
from stream_sched.wire.receipts import source_of
from stream_sched.wire.topics import Topics, partition_of

TIMEOUT_S = 30


class EventTooLarge(BrokerError):
    """Kafka refused one event for its size. Others can still be sent."""


class Sender:
    """With `create`, it makes the topics if there are none, and sets `created`; else it raises TopicsMissing."""

    def __init__(self, connection: Connection, *, create: bool = False) -> None:
        self._connection, self._create = connection, create
        self._topics = Topics(connection.prefix)
        self.created = False

    async def __aenter__(self) -> Self:
        try:
            self._partitions = await count_partitions(self._connection, self._topics.inputs)
        except TopicsMissing:
            if not self._create:
                raise
            self._partitions, self.created = await ensure_topics(self._connection), True
        # Not idempotent: aiokafka would then retry for ever, and the scheduler knows a repeat by its id.
        # Compressed: the broker's limit applies after that, which lets through most events that cannot be split.
        self._producer = AIOKafkaProducer(
            **client_settings(self._connection),
            acks="all",
            compression_type="zstd",
            max_request_size=MAX_EVENT_BYTES,
            request_timeout_ms=TIMEOUT_S * 1000,
        )
        try:
            await self._producer.start()
        except errors.KafkaError as error:
            await self._producer.stop()
            raise self._failure(error, 0) from None
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._producer.stop()

    async def send(self, event: RawEvent) -> list[str]:
        """Returns once Kafka has the event, with the source of each of its parts."""
        return [await (await self.queue(part)) for part in parts_of(event)]

    async def queue(self, part: Part) -> asyncio.Task[str]:
        """Start to send, in the order of the calls. The task gives the part's source once Kafka has it."""
        topic, partition = self._topics.for_event(part.record.get("type")), partition_of(part.fleet, self._partitions)
        try:
            delivery = await self._producer.send(topic, part.value, part.fleet.encode(), partition)
        except errors.KafkaError as error:
            raise self._failure(error, len(part.value)) from None
        return asyncio.create_task(self._source(delivery, len(part.value)))

    async def _source(self, delivery: Awaitable[Any], size_bytes: int) -> str:
        try:
            place = await delivery
        except errors.KafkaError as error:
            raise self._failure(error, size_bytes) from None
        return source_of(place.topic, place.partition, place.offset)

    def _failure(self, error: Any, size_bytes: int) -> BrokerError:
        if isinstance(error, errors.MessageSizeTooLargeError | errors.RecordListTooLargeError):
            return EventTooLarge(f"{size_bytes:,} bytes that cannot be split are too many for one Kafka record")
        if error.retriable or isinstance(error, errors.KafkaTimeoutError):
            cause = f"{self._connection.broker} did not confirm an event ({type(error).__name__})"
            return BrokerUnreachable(f"{cause}; it is safe to send it again")
        return BrokerError(f"{self._connection.broker} refused an event: {error}")
