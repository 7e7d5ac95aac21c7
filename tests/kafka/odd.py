"""Records that Kafka accepts, but that a Python client does not usually write."""

import asyncio

from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from stream_sched.wire.connection import client_settings


class _Latin1(str):
    def encode(self, *_):
        return super().encode("latin-1")


def send_with_latin_1_header(connection, topic, value, *, between=(), codec=0):
    """To partition 0, in one batch: the first of `between`, the value with its header `région`, then the rest."""
    records = [*((other, []) for other in between[:1]), (value, [(_Latin1("région"), b"x")])]
    records += [(other, []) for other in between[1:]]

    async def send():
        async with AIOKafkaProducer(**client_settings(connection)) as producer:
            batch = producer.create_batch()
            batch._builder = _DefaultRecordBatchBuilderPy(2, codec, False, -1, -1, 0, 2**20)
            for each, headers in records:
                batch.append(timestamp=None, key=None, value=each, headers=headers)
            await (await producer.send_batch(batch, topic, partition=0))

    asyncio.run(send())
