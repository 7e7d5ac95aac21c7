"""How a worker is set up, and where one partition's records live."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from aiokafka import TopicPartition

from stream_sched.model.times import HOUR_MS, wall_clock_ms
from stream_sched.stream.horizons import Cadence
from stream_sched.wire.connection import Connection
from stream_sched.wire.topics import Topics

HEARTBEAT_S = 1.0
SESSION_TIMEOUT_S = 6.0  # the least that a broker allows by default


@dataclass(frozen=True, kw_only=True)
class Settings:
    connection: Connection
    host: str
    port: int
    partitions: int | None = None
    replication: int | None = None
    event_clock: bool = False
    cadence: Cadence | None = None
    accept_input_loss: bool = False
    checkpoint_after_bytes: int = 2**20
    checkpoint_after_ms: int = HOUR_MS
    stuck_after_s: float = 30.0

    def received_ms(self) -> int | None:
        """The stamp for an input decided now. None leaves it its own time."""
        return None if self.event_clock else wall_clock_ms()


@dataclass(frozen=True)
class Partition:
    """The partitions that bear one number, across all topics. They have one owner."""

    settings: Settings
    number: int
    count: int

    @cached_property
    def topics(self) -> Topics:
        return Topics(self.settings.connection.prefix)

    @cached_property
    def inputs(self) -> dict[str, TopicPartition]:
        """By the names they have in stored records."""
        return {"common": self.of(self.topics.common), "emergency": self.of(self.topics.emergency)}

    @property
    def transactional_id(self) -> str:
        return f"{self.topics.prefix}-{self.number}"

    def of(self, topic: str) -> TopicPartition:
        return TopicPartition(topic, self.number)
