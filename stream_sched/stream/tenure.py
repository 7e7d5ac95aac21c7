"""An owner at work, from one recovery to its first error.

The order that makes every input take effect exactly once:

1. Fence: start a writer under the partition's transactional id. No earlier owner can commit after this.
2. Only then read the journal's end, and fold the latest checkpoint and the journal up to it.
3. Take inputs from the journalled offsets on, never stepping over a hole.
4. Decide whatever is waiting.
5. Send its journal entries and outputs in one transaction, and await every send.
6. Commit.
7. Only now let go of the inputs, report them, and start searches and checkpoints.
8. On any error, forget everything and go back to 1. Step 3 brings back what was not committed.

owner.py takes steps 1, 2 and 8.
"""

from __future__ import annotations

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, NoReturn

from aiokafka import ConsumerRecord

from stream_sched.model.times import wall_clock_ms
from stream_sched.stream import logs, metrics
from stream_sched.stream.checkpointer import Checkpointer
from stream_sched.stream.decider import Batch, Decider
from stream_sched.stream.horizons import Opener
from stream_sched.stream.inbox import Inbox, Lane
from stream_sched.stream.lookout import Lookout
from stream_sched.stream.problems import Problems
from stream_sched.stream.reader import Reader
from stream_sched.stream.recovery import Loss
from stream_sched.stream.searches import Searches
from stream_sched.stream.settings import Partition
from stream_sched.stream.state import State
from stream_sched.stream.writer import Writer

_LOOK_EVERY_S = 2.0


class Link(NamedTuple):
    reader: Reader
    writer: Writer


class Tenure:
    def __init__(self, partition: Partition, link: Link, state: State, poisoned: Mapping[str, str]) -> None:
        self._partition, self._link, self._state = partition, link, state
        self._decider = Decider(partition, state, poisoned)
        self._opener = partition.settings.cadence and Opener(partition.settings.cadence)
        self._lanes = {name: Lane(place, state.positions[name].next_offset) for name, place in partition.inputs.items()}
        self.inbox = Inbox(**self._lanes)
        self.working = asyncio.Lock()  # held from step 3 to step 7
        self._wake = asyncio.Event()
        self._has_looked = False
        self._fleets: set[str] = set()

    def deliver(self, record: ConsumerRecord) -> None:
        self.inbox.lanes[record.topic].deliver(record)
        self._wake.set()

    async def write_off(self, losses: Sequence[Loss]) -> None:
        await self._commit(await self._state.run(self._decider.write_off, losses))
        for loss in losses:
            self._lanes[loss.input].restart(loss.resume_offset)
            logs.error(f"{loss.detail}: going on, as --accept-input-loss allows")

    async def serve(self, problems: Problems) -> None:
        """Ends only by an error or by being cancelled."""
        lookout = Lookout(self._partition, self._link.reader, self.inbox, problems)
        try:
            fleets = await self._state.run(self._state.engine.status)
            self._show_versions({fleet: status.version for fleet, status in fleets.items()})
            await lookout.look()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_looking(lookout))
                await self._work(tasks)
        finally:
            lookout.close()
            self._hide_gauges()

    async def _keep_looking(self, lookout: Lookout) -> NoReturn:
        while True:
            self._has_looked = True
            self._show_lag()
            self._wake.set()
            await asyncio.sleep(_LOOK_EVERY_S)
            await lookout.look()

    async def _work(self, tasks: asyncio.TaskGroup) -> NoReturn:
        searches = Searches(self._state, tasks, self._wake)
        checkpointer = Checkpointer(self._partition, self._link.reader, self._state, tasks)
        while True:
            await checkpointer.start_if_due()
            await self._wake.wait()
            self._wake.clear()
            async with self.working:
                await self._take_inputs()
                if baseline := searches.take_found():
                    await self._commit(await self._state.run(self._decider.adopt, baseline))
                await self._open_horizons()
                await searches.start(self._state.engine.due())

    async def _take_inputs(self) -> None:
        if records := await self.inbox.next_batch(self._link.reader):  # 3
            await self._commit(await self._state.run(self._decider.decide, records))  # 4
        # Trailing commit markers count as read, or their expiry would look like lost inputs.
        for name, lane in self._lanes.items():
            self._state.positions[name] = self._state.positions[name]._replace(next_offset=lane.position)

    async def _open_horizons(self) -> None:
        if self._opener and self._has_looked:
            self._has_looked = False
            fleets = await self._state.run(self._state.engine.status)
            now_ms = self._partition.settings.received_ms()
            if events := self._opener.look(fleets, now_ms, backlog=self.inbox.common.lag > 0):
                await self._commit(await self._state.run(self._decider.open_horizons, events))

    async def _commit(self, batch: Batch) -> None:
        writer = self._link.writer
        with metrics.TRANSACTIONS.time():
            await writer.begin()
            offsets = await writer.send([*batch.outputs, *batch.entries])  # 5
            await writer.commit()  # 6
        self._state.journal_offset = offsets[-1] + 1
        self.inbox.remove(batch.inputs)  # 7
        self._report(batch)
        self._wake.set()  # more may be waiting

    def _report(self, batch: Batch) -> None:
        now_ms = wall_clock_ms()
        for record in batch.inputs:
            metrics.LATENCY.labels(record.topic).observe(max(now_ms - record.timestamp, 0) / 1000)
        for outcome, count in batch.outcomes.items():
            metrics.DECISIONS.labels(outcome).inc(count)
        for letter in batch.dead_letters:
            metrics.DEAD_LETTERS.labels(letter["reason"]).inc()
            logs.warning("an input was refused", source=letter["source"], detail=letter["detail"])
        metrics.FORWARDED.inc(batch.forwarded)
        self._show_versions(batch.versions)
        self._show_lag()
        logs.debug("committed", partition=self._partition.number, inputs=len(batch.inputs), versions=batch.versions)

    def _show_versions(self, versions: Mapping[str, int]) -> None:
        self._fleets.update(versions)
        for fleet, version in versions.items():
            metrics.VERSION.labels(fleet).set(version)

    def _show_lag(self) -> None:
        for lane in self._lanes.values():
            metrics.LAG.labels(*lane.partition).set(lane.lag)

    def _hide_gauges(self) -> None:
        """The next owner reports them, maybe on another worker."""
        with suppress(KeyError):
            for fleet in self._fleets:
                metrics.VERSION.remove(fleet)
            for lane in self._lanes.values():
                metrics.LAG.remove(*lane.partition)
