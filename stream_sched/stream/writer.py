"""Transactions that either commit in time or raise."""

from __future__ import annotations

import asyncio
import gzip
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.producer import sender
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.default_records import DefaultRecordBatch

from stream_sched.wire.connection import Connection, client_settings

# The broker's default limit on a batch, less room for a key and headers.
_MAX_VALUE_BYTES = 2**20 - 2**12
_BATCH_BYTES = 2**18
_PATIENCE_S = 10.0  # aiokafka itself retries for ever
_SLOWEST_BYTES_PER_S = 500_000
TRANSACTION_TIMEOUT_S = 300  # only a bound: the next owner aborts a dead one's transaction at once

# A transaction that follows another at once is told to retry, which aiokafka would do only after 20 ms.
sender.BACKOFF_OVERRIDE = 0.001


class Outgoing(NamedTuple):
    partition: TopicPartition
    key: bytes
    value: bytes | None
    headers: Sequence[tuple[str, bytes]] = ()


def fits_one_record(value: bytes) -> bool:
    """Whether it can be sent whole, compressed if need be."""
    return len(value) <= _MAX_VALUE_BYTES or len(gzip.compress(value)) <= _MAX_VALUE_BYTES


class Writer:
    """After any error the outcome is unknown: drop the writer, and read what was committed."""

    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer

    async def begin(self) -> None:
        await self._producer.begin_transaction()

    async def send(self, records: Sequence[Outgoing]) -> list[int]:
        """Returns their offsets once the broker has them all: a commit would ignore a send that had failed."""
        size = sum(len(record.value or b"") for record in records)
        async with asyncio.timeout(_PATIENCE_S + size / _SLOWEST_BYTES_PER_S):
            acknowledgements = [await self._enqueue(record) for record in records]
            return [(await acknowledgement).offset for acknowledgement in acknowledgements]

    async def commit(self) -> None:
        async with asyncio.timeout(_PATIENCE_S):
            await self._producer.commit_transaction()

    async def _enqueue(self, record: Outgoing) -> Any:
        (topic, partition), key, value, headers = record
        if value is None or len(value) <= _MAX_VALUE_BYTES:
            return await self._producer.send(topic, value, key, partition, headers=list(headers))
        # Only a forwarded input gets here: it reached us compressed, and must leave so.
        batch = BatchBuilder(_BATCH_BYTES, DefaultRecordBatch.CODEC_GZIP, is_transactional=True)
        batch.append(timestamp=None, key=key, value=value, headers=list(headers))
        batch.close()
        return await self._producer.send_batch(batch, topic, partition=partition)


@asynccontextmanager
async def open_writer(connection: Connection, transactional_id: str, topics: Sequence[str]) -> AsyncIterator[Writer]:
    """Fences every earlier writer with this id, and waits until its last transaction has ended."""
    producer = AIOKafkaProducer(
        **client_settings(connection),
        transactional_id=transactional_id,
        transaction_timeout_ms=TRANSACTION_TIMEOUT_S * 1000,
        max_batch_size=_BATCH_BYTES,
        request_timeout_ms=int(_PATIENCE_S * 1000),
        retry_backoff_ms=50,
    )
    try:
        async with asyncio.timeout(_PATIENCE_S):
            await producer.start()
            await producer.client.set_topics(topics)
        yield Writer(producer)
    finally:
        await _drop(producer)


async def _drop(producer: AIOKafkaProducer) -> None:
    """The producer's own stop() waits to deliver what it holds, for ever if the broker is away."""
    producer._closed = True
    routine = producer._sender.sender_task
    while routine is not None and not routine.done():
        routine.cancel()
        await asyncio.sleep(0)
    await producer.client.close()
