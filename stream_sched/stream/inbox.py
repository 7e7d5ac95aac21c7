"""A partition's inputs: each exactly once and in order, whatever Faust delivers, in bounded memory."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Mapping
from itertools import takewhile

from aiokafka import ConsumerRecord, TopicPartition

from stream_sched.stream.reader import Reader

_MAX_WAITING_RECORDS = 5_000
_MAX_WAITING_BYTES = 4 * 2**20
_BATCH_RECORDS = 500
_BATCH_BYTES = 2**18
_SLOW_RECORD_BYTES = 2**15


class Lane:
    """One input topic. It never steps over a hole: what was not delivered in turn, it reads itself."""

    def __init__(self, partition: TopicPartition, next_offset: int) -> None:
        self.partition = partition
        self.restart(next_offset)

    def restart(self, next_offset: int) -> None:
        self.waiting: deque[ConsumerRecord] = deque()
        self.next_offset = next_offset  # the first that is neither decided nor waiting
        self._known_end = self._far_end = next_offset
        self._waiting_bytes = 0

    @property
    def position(self) -> int:
        """The first offset not yet decided."""
        return self.waiting[0].offset if self.waiting else self.next_offset

    @property
    def lag(self) -> int:
        return max(self._far_end, self._known_end, self.next_offset) - self.position

    def deliver(self, record: ConsumerRecord) -> None:
        """A repeat is ignored. So is a record that comes early or finds no room, but it will be read later."""
        has_room = len(self.waiting) < _MAX_WAITING_RECORDS and self._waiting_bytes < _MAX_WAITING_BYTES
        if record.offset == self.next_offset and has_room:
            self._append(record)
        self._known_end = max(self._known_end, record.offset + 1)

    def note_ends(self, stable_end: int, end: int) -> None:
        """What lies between the two waits behind a producer's open transaction."""
        self._known_end, self._far_end = max(self._known_end, stable_end), end

    async def catch_up(self, reader: Reader) -> None:
        while not self.waiting and self.next_offset < self._known_end:
            offset = self.next_offset
            piece = await reader.fetch(self.partition, offset)
            if piece.next_offset == offset:  # a new leader has yet to catch up; the next look at the ends retries
                self._known_end = offset
            for record in piece.records:
                if record.offset >= self.next_offset:  # Faust may have delivered some meanwhile
                    self._append(record)
            self.next_offset = max(self.next_offset, piece.next_offset)

    def pop(self) -> None:
        self._waiting_bytes -= _size(self.waiting.popleft())

    def _append(self, record: ConsumerRecord) -> None:
        self.waiting.append(record)
        self._waiting_bytes += _size(record)
        self.next_offset = record.offset + 1


class Inbox:
    def __init__(self, common: Lane, emergency: Lane) -> None:
        self.common, self.emergency = common, emergency
        self.lanes: Mapping[str, Lane] = {lane.partition.topic: lane for lane in (common, emergency)}
        self._overtook = False

    async def next_batch(self, reader: Reader) -> list[ConsumerRecord]:
        """The oldest waiting records of both topics. They stay here until `remove` is called."""
        for lane in self.lanes.values():
            await lane.catch_up(reader)
        batch = _first_batch(heapq.merge(self.common.waiting, self.emergency.waiting, key=lambda r: r.timestamp))
        # Alerts overtake a slow record only once, so that a flood of them cannot starve it.
        is_slow = bool(batch) and _size(batch[0]) > _SLOW_RECORD_BYTES
        alerts = self._alerts_of_other_fleets() if is_slow and not self._overtook else []
        self._overtook = bool(alerts)
        return alerts or batch

    def remove(self, records: Iterable[ConsumerRecord]) -> None:
        for record in records:
            self.lanes[record.topic].pop()

    def _alerts_of_other_fleets(self) -> list[ConsumerRecord]:
        busy = {record.key for record in self.common.waiting}
        return _first_batch(takewhile(lambda record: record.key not in busy, self.emergency.waiting))


def _first_batch(records: Iterable[ConsumerRecord]) -> list[ConsumerRecord]:
    """A slow record gets a batch of its own, so that no answer waits for it to be decided."""
    batch: list[ConsumerRecord] = []
    total = 0
    for record in records:
        if _size(record) > _SLOW_RECORD_BYTES:
            return batch or [record]
        batch.append(record)
        total += _size(record)
        if total >= _BATCH_BYTES or len(batch) == _BATCH_RECORDS:
            break
    return batch


def _size(record: ConsumerRecord) -> int:
    return len(record.value or b"")
