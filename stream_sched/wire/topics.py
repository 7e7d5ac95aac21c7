"""The topics' names and settings, and which record goes where."""

from __future__ import annotations

from stream_sched.model.times import DAY_MS, HOUR_MS

DEFAULT_PARTITIONS = 4
MAX_BATCH_BYTES = 1_048_588  # Kafka's default, which chunks and forwarded inputs count on
COMMON_TYPES = ("fleet", "tasks", "horizon")
EMERGENCY_TYPES = ("emergency", "cancel", "outage", "report")

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_A_MONTH = _FOR_EVER | {"retention.ms": str(30 * DAY_MS)}
# Stamped by the broker: a producer's old timestamp would have an input deleted unread, and a future one refused.
_INPUT = _A_MONTH | {"message.timestamp.type": "LogAppendTime"}
# The open segment is never compacted, so it is kept small: a late joiner reads all of it.
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(32 * 2**20), "segment.ms": str(HOUR_MS)}
# Not for inputs, where it would take away a broker's higher limit.
_ROOM = {"max.message.bytes": str(MAX_BATCH_BYTES)}


class Topics:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.common, self.emergency = self.inputs = f"{prefix}.common-tasks", f"{prefix}.emergency-tasks"
        self.deltas, self.snapshots = f"{prefix}.deltas", f"{prefix}.snapshots"
        self.decisions, self.dead_letters = f"{prefix}.decisions", f"{prefix}.dead-letters"
        self.journal, self.checkpoints = f"{prefix}.journal", f"{prefix}.checkpoints"
        self.outputs = {
            "delta": self.deltas,
            "decision": self.decisions,
            "snapshot": self.snapshots,
            "dead_letter": self.dead_letters,
        }
        written = {
            self.deltas: _FOR_EVER,
            self.decisions: _A_MONTH,
            self.snapshots: _COMPACTED,
            self.dead_letters: _A_MONTH,
            self.journal: _FOR_EVER,
            self.checkpoints: _COMPACTED,
        }
        self.settings = dict.fromkeys(self.inputs, _INPUT) | {name: own | _ROOM for name, own in written.items()}

    def for_event(self, event_type: object) -> str:
        """An unknown type goes with the common tasks, to become a dead letter."""
        return self.emergency if event_type in EMERGENCY_TYPES else self.common


def partition_of(fleet: str, partitions: int) -> int:
    """Where Java's and aiokafka's own partitioner (murmur2) put this key."""
    from aiokafka.partitioner import murmur2  # here, so that --help does not load aiokafka

    return int(murmur2(fleet.encode()) & 0x7FFFFFFF) % partitions
