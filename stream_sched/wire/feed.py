"""The scheduler's outputs as one stream, in an order that `verify` accepts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import AsyncIterator, Collection
from typing import NamedTuple, Self

from stream_sched.model.outputs import Output
from stream_sched.wire.connection import Connection
from stream_sched.wire.reading import BRIEF_POLL_S, Message, Partition, Reader, output_in
from stream_sched.wire.sequencer import RANKS, Sequencer
from stream_sched.wire.topics import Topics

_FULL_BYTES = 16 * 2**20


class _Barrier(NamedTuple):
    end: int  # of a partition, asked for when its sequencer had been given...
    added: int  # ...this many records


class OutputFeed:
    """For each fleet: a delta, the decisions and snapshot of its version, the next delta. Dead letters come at once."""

    def __init__(
        self,
        connection: Connection,
        *,
        fleets: Collection[str] = (),
        types: Collection[str] = (),
        from_start: bool = True,
    ) -> None:
        outputs = Topics(connection.prefix).outputs
        self._types = {topic: kind for kind, topic in outputs.items() if not types or kind in types}
        self._keys = {fleet.encode(errors="replace") for fleet in fleets}
        self._reader = Reader(connection, self._types, from_start=from_start)
        ranked = [kind for kind in self._types.values() if kind in RANKS]
        self._sequencers: dict[int, Sequencer] = defaultdict(lambda: Sequencer(ranked))
        self._barriers: dict[Partition, _Barrier] = {}

    async def __aenter__(self) -> Self:
        await self._reader.__aenter__()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._reader.__aexit__()

    async def batches(self, *, to_end: bool = False) -> AsyncIterator[list[Output]]:
        """For ever; or, with `to_end`, all that the topics hold now."""
        while not to_end:
            yield await self._round(BRIEF_POLL_S if self._barriers else 1.0)
        ends = await self._reader.ends()
        while await self._reader.short_of(ends):
            yield await self._round(BRIEF_POLL_S)
        owed = [(sequencer, sequencer.added) for sequencer in self._sequencers.values()]
        while any(sequencer.holds_any_of(added) for sequencer, added in owed):
            yield await self._round(BRIEF_POLL_S)

    async def _round(self, timeout_s: float) -> list[Output]:
        messages = await self._reader.poll([p for p in self._reader.partitions if not self._is_ahead(p)], timeout_s)
        ready = [letter for message in messages if (letter := self._take(message))]
        await self._settle()
        await self._raise_barriers()
        await self._settle()
        return ready + [record for sequencer in self._sequencers.values() for record in sequencer.release()]

    def _take(self, message: Message) -> Output | None:
        """Holds the message's record, or gives it back if it has no place in the order."""
        if self._keys and message.key not in self._keys:
            return None
        record: Output | None = output_in(message)
        if record is None or record["type"] == "dead_letter" or record["type"] != self._types[message.topic]:
            return record
        self._sequencers[message.partition].add(record, len(message.value))
        return None

    async def _raise_barriers(self) -> None:
        if awaited := [p for p in self._reader.partitions if self._is_awaited(p) and p not in self._barriers]:
            for partition, end in (await self._reader.ends(awaited)).items():
                self._barriers[partition] = _Barrier(end, self._sequencers[partition[1]].added)

    async def _settle(self) -> None:
        behind = await self._reader.short_of({partition: barrier.end for partition, barrier in self._barriers.items()})
        for topic, number in self._barriers.keys() - behind:
            self._sequencers[number].settle(self._types[topic], self._barriers.pop((topic, number)).added)

    def _is_awaited(self, partition: Partition) -> bool:
        topic, number = partition
        return self._types[topic] in RANKS and not self._sequencers[number].is_settled(self._types[topic])

    def _is_ahead(self, partition: Partition) -> bool:
        """A topic that has filled its share of memory rests while one it waits for catches up."""
        return self._is_full(partition) and any(p[1] == partition[1] and not self._is_full(p) for p in self._barriers)

    def _is_full(self, partition: Partition) -> bool:
        topic, number = partition
        return self._sequencers[number].held_bytes[self._types[topic]] > _FULL_BYTES
