"""The owners of the partitions that the group has given this worker."""

from __future__ import annotations

import asyncio
from collections.abc import Collection

from aiokafka import ConsumerRecord, TopicPartition

from stream_sched.stream import logs
from stream_sched.stream.owner import Owner
from stream_sched.stream.problems import Problems
from stream_sched.stream.settings import Partition, Settings
from stream_sched.wire.topics import Topics

MEMBERSHIP = "membership"  # the part whose problems end with the next assignment


class Owners:
    def __init__(self, settings: Settings, partitions: int, problems: Problems) -> None:
        self._settings, self._partitions, self._problems = settings, partitions, problems
        self._owners: dict[int, Owner] = {}
        self._leaving: set[asyncio.Task[None]] = set()
        self._assigned = asyncio.Event()
        self._generation: int | None = None
        self._is_stopping = False

    def revoke(self) -> None:
        """Every rebalance revokes every partition, and most come back. So owners serve on, but may not fence."""
        self._assigned.clear()

    def assign(self, assigned: Collection[TopicPartition], generation: int) -> None:
        """Never waits: records may be delivered at once."""
        if self._is_stopping:
            return
        # One topic decides, so that no two workers own a number even if the topics' counts come to differ.
        emergency = Topics(self._settings.connection.prefix).emergency
        numbers = {p.partition for p in assigned if p.topic == emergency and p.partition < self._partitions}
        # After a generation that we missed, another worker may have owned any of them.
        kept = numbers if self._generation == generation - 1 else set()
        for number in self._owners.keys() - kept:
            self._dismiss(number)
        for number in numbers - self._owners.keys():
            partition = Partition(self._settings, number, self._partitions)
            self._owners[number] = Owner(partition, self._problems, self._assigned)
        self._generation = generation
        self._assigned.set()
        self._problems.resolve(MEMBERSHIP)
        logs.info("assigned", partitions=sorted(numbers))
        if any(p.partition >= self._partitions for p in assigned):
            problem = f"partitions were added to the {self._partitions} in use, and what is sent to them is not read"
            self._problems.report("partition count", f"{problem}: start afresh under a new --prefix")

    def deliver(self, record: ConsumerRecord) -> None:
        """With no owner serving, the record is dropped: the next one reads it itself."""
        if (owner := self._owners.get(record.partition)) and owner.tenure:
            owner.tenure.deliver(record)

    def offsets(self) -> dict[TopicPartition, int]:
        """Of each input topic, the first offset not yet committed to the journal."""
        tenures = [owner.tenure for owner in self._owners.values() if owner.tenure]
        return {lane.partition: lane.position for tenure in tenures for lane in tenure.inbox.lanes.values()}

    def serving(self) -> list[int]:
        return sorted(number for number, owner in self._owners.items() if owner.tenure)

    def waiting_for(self) -> list[str]:
        if self._generation is None:
            return ["joining the group"]
        return [f"partition {n} is not being served" for n, owner in sorted(self._owners.items()) if not owner.tenure]

    async def stop(self) -> None:
        self._is_stopping = True
        for number in list(self._owners):
            self._dismiss(number)
        await asyncio.gather(*self._leaving)

    def _dismiss(self, number: int) -> None:
        task = asyncio.create_task(self._owners.pop(number).stop())
        self._leaving.add(task)
        task.add_done_callback(self._leaving.discard)
