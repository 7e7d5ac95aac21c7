"""The Faust app: group membership, and two agents that hand their records to the owners.

Nothing here is relied on for correctness. Faust only makes delivery prompt.
"""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from faust.exceptions import ConsumerNotStarted
from faust.tables import TableManager
from faust.transport.drivers import aiokafka as driver

from stream_sched.stream.owners import Owners
from stream_sched.stream.settings import HEARTBEAT_S, SESSION_TIMEOUT_S
from stream_sched.wire.connection import Connection, client_settings
from stream_sched.wire.topics import Topics

_REQUEST_TIMEOUT_S = 15.0  # longer than a rebalance may take
_REBALANCE_TIMEOUT_S = 10.0
_COMMIT_TIMEOUT_S = 2.0


class _ConsumerThread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        """Faust's own reads uncommitted records, and would deliver an alert whose transaction was aborted."""
        return AIOKafkaConsumer(
            **client_settings(self.app.connection),
            isolation_level="read_committed",
            client_id="stream-sched",
            group_id=self.app.conf.id,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            max_poll_records=200,
            fetch_max_bytes=4 * 2**20,
            heartbeat_interval_ms=int(HEARTBEAT_S * 1000),
            session_timeout_ms=int(SESSION_TIMEOUT_S * 1000),
            rebalance_timeout_ms=int(_REBALANCE_TIMEOUT_S * 1000),
            request_timeout_ms=int(_REQUEST_TIMEOUT_S * 1000),
        )

    async def seek_to_committed(self) -> Mapping[TopicPartition, int]:
        """A new assignment starts there anyway, and Faust crashes if the broker is slow to answer this."""
        return {}

    def on_crash(self, *_: object) -> None:
        """The worker logs the reason; Faust would print a traceback."""


class _Consumer(driver.Consumer):  # type: ignore[misc]
    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def verify_event_path(self, now: float, tp: TopicPartition) -> None:
        """Owners keep their own watch."""


class _ConsumeOnly(faust.App.BootStrategy):  # type: ignore[misc]
    enable_kafka_producer = False


class _NoTables(TableManager):  # type: ignore[misc]
    async def on_start(self) -> None:
        """Faust's own first sleeps a second, for tables to be declared."""
        await self._update_channels()
        await self.recovery.start()


class App(faust.App):  # type: ignore[misc]
    BootStrategy = _ConsumeOnly

    def __init__(self, connection: Connection, owners: Owners) -> None:
        super().__init__(
            connection.prefix,
            broker="kafka://",  # the consumer takes its address and login from the connection
            broker_session_timeout=SESSION_TIMEOUT_S,
            env_prefix="STREAM_SCHED_FAUST_",  # or it obeys variables as common as APP_VERSION
            stream_buffer_maxsize=256,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            table_standby_replicas=1,  # at 0, Faust takes an assignor that does not co-partition
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            TableManager=_NoTables,
        )
        self.connection, self._owners = connection, owners
        self.transport.Consumer = _Consumer
        topics = Topics(connection.prefix)
        for name, topic in (("common_tasks", topics.common), ("emergency_tasks", topics.emergency)):
            # Raw and never acknowledged: Faust would lose a record that it failed to decode.
            channel = self.topic(topic, key_serializer="raw", value_serializer="raw", acks=False, allow_empty=True)
            self.agent(channel, name=name)(self._hand_over)

    async def commit_offsets(self, offsets: Mapping[TopicPartition, int]) -> bool:
        """For lag monitors, and so that Faust need not deliver old records. Owners go by the journal."""
        if not offsets:
            return True
        thread = self.consumer._thread
        with suppress(KafkaError, ConsumerNotStarted, TimeoutError):
            commit = asyncio.run_coroutine_threadsafe(thread._ensure_consumer().commit(offsets), thread.thread_loop)
            await asyncio.wait_for(asyncio.wrap_future(commit), _COMMIT_TIMEOUT_S)
            return True
        return False

    async def _hand_over(self, stream: Any) -> None:
        async for event in stream.events():
            self._owners.deliver(_as_record(event.message))

    async def _on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        if not self.should_stop:  # else another app may have taken its place
            self._owners.revoke()
        await super()._on_partitions_revoked(revoked)

    async def _on_partitions_assigned(self, assigned: set[TopicPartition], generation_id: int = 0) -> None:
        if not self.should_stop:
            self._owners.assign(assigned, generation_id)
        await super()._on_partitions_assigned(assigned, generation_id)

    def _create_directories(self) -> None:
        """We keep nothing on disk."""


def _as_record(message: Any) -> ConsumerRecord:
    return ConsumerRecord(
        topic=message.topic,
        partition=message.partition,
        offset=message.offset,
        timestamp=round(message.timestamp * 1000),
        timestamp_type=message.timestamp_type,
        key=message.key,
        value=message.value,
        checksum=None,
        serialized_key_size=message.serialized_key_size,
        serialized_value_size=message.serialized_value_size,
        headers=message.headers or (),
    )
