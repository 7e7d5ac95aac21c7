"""Comparing with the topics' ends: for a last record that Faust dropped, a topic that shrank, a hanging transaction."""

from __future__ import annotations

import time

from aiokafka import TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from stream_sched.stream.inbox import Inbox
from stream_sched.stream.problems import Problems, held_back
from stream_sched.stream.reader import Edge, Reader, name_of
from stream_sched.stream.settings import Partition
from stream_sched.stream.writer import TRANSACTION_TIMEOUT_S


class Lookout:
    def __init__(self, partition: Partition, reader: Reader, inbox: Inbox, problems: Problems) -> None:
        self._reader, self._inbox, self._problems = reader, inbox, problems
        self._places = [partition.of(topic) for topic in partition.topics.settings]
        self._stuck_after_s = dict.fromkeys(self._places, partition.settings.stuck_after_s)
        # A checkpoint that was cut short holds up nobody, and stays open until the next one or its time-out.
        self._stuck_after_s[partition.of(partition.topics.checkpoints)] += 2 * TRANSACTION_TIMEOUT_S
        self._held: dict[TopicPartition, tuple[int, float]] = {}  # at which offset, and since when

    async def look(self) -> None:
        reached = {lane: lane.next_offset for lane in self._inbox.lanes.values()}
        ends = await self._reader.offsets(self._places, Edge.END)
        stable_ends = await self._reader.offsets(self._places, Edge.STABLE_END)
        for lane, offset in reached.items():
            if ends[lane.partition] < offset:  # recovery finds out why
                raise OffsetOutOfRangeError({lane.partition: offset})
            lane.note_ends(stable_ends[lane.partition], ends[lane.partition])
        for place in self._places:
            self._note(place, stable_ends[place], is_held=stable_ends[place] < ends[place])

    def close(self) -> None:
        for place in self._places:
            self._problems.forget(name_of(place))

    def _note(self, place: TopicPartition, stable_end: int, *, is_held: bool) -> None:
        now = time.monotonic()
        offset, since = self._held.get(place, (None, now))
        if not is_held or offset != stable_end:
            self._held[place] = (stable_end if is_held else -1), now
            self._problems.resolve(name_of(place))
        elif now - since > self._stuck_after_s[place]:
            self._problems.report(name_of(place), held_back(name_of(place), stable_end))
