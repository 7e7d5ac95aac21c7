"""Kafka keeps no order between topics. This puts one partition's outputs back in the order of their versions."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

from stream_sched.model.outputs import Decision, Delta, Snapshot

Versioned = Delta | Decision | Snapshot
RANKS = {"delta": 0, "decision": 1, "snapshot": 2}


class _Held(NamedTuple):
    version: int
    rank: int
    serial: int
    size_bytes: int
    record: Versioned


class Sequencer:
    """A record is held until no other topic can still bring one of its fleet that belongs before it.

    That is known once the topic has brought a later one, or has been read to where it ended after the record came.
    """

    def __init__(self, types: Collection[str]) -> None:
        self._fleets: dict[str, dict[str, deque[_Held]]] = {}
        self._settled = dict.fromkeys(types, 0)
        self.added = 0
        self.held_bytes: Counter[str] = Counter()

    def add(self, record: Versioned, size_bytes: int) -> None:
        kind = record["type"]
        queues = self._fleets.setdefault(record["fleet"], {name: deque() for name in self._settled})
        queues[kind].append(_Held(record["version"], RANKS[kind], self.added, size_bytes, record))
        self.held_bytes[kind] += size_bytes
        self.added += 1

    def is_settled(self, kind: str) -> bool:
        """Whether no held record waits on this type's topic."""
        return not self._fleets or self._settled[kind] == self.added

    def settle(self, kind: str, added: int) -> None:
        """This type's topic has been read to where it ended when `added` records had been added."""
        self._settled[kind] = added

    def holds_any_of(self, added: int) -> bool:
        """Whether any of the first `added` records is still held."""
        return any(queue and queue[0].serial < added for queues in self._fleets.values() for queue in queues.values())

    def release(self) -> Iterator[Versioned]:
        for fleet, queues in list(self._fleets.items()):
            while first := min((queue[0] for queue in queues.values() if queue), default=None):
                if not all(queue or self._settled[kind] > first.serial for kind, queue in queues.items()):
                    break
                queues[first.record["type"]].popleft()
                self.held_bytes[first.record["type"]] -= first.size_bytes
                yield first.record
            else:
                del self._fleets[fleet]
