"""The least that any exactly-once service must do: read a record, and commit one in a transaction."""

import asyncio

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.producer import sender

from stream_sched.wire.topics import Topics


def echo(connection):
    sender.BACKOFF_OVERRIDE = 0.001  # as the service has it
    asyncio.run(_echo(connection.broker, Topics(connection.prefix)))


async def _echo(broker, topics):
    consumer = AIOKafkaConsumer(
        bootstrap_servers=broker, isolation_level="read_committed", auto_offset_reset="earliest"
    )
    producer = AIOKafkaProducer(bootstrap_servers=broker, transactional_id=topics.prefix, max_batch_size=2**18)
    async with consumer, producer:
        consumer.assign([TopicPartition(topics.emergency, 0)])
        while True:
            for records in (await consumer.getmany(timeout_ms=1000, max_records=500)).values():
                async with producer.transaction():
                    await asyncio.gather(*[await producer.send(topics.decisions, r.value, r.key) for r in records])
