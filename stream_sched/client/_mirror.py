"""The uploader's side."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack
from typing import Self

from stream_sched.client._chain import Chain, Change, Step
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.schedule import Schedule
from stream_sched.wire.connection import Connection
from stream_sched.wire.reading import Message, Reader, output_in
from stream_sched.wire.topics import Topics

_CLOCK_SLACK_MS = 600_000  # between workers, whose clocks stamp the records


class Mirror:
    """A checked copy of one fleet's schedule. `async with` brings it up to date, or raises TimeoutError.

    It then moves only while changes() is iterated, so `schedule` is always that of the last change given.
    With no connection, the STREAM_SCHED_* variables give one. Trouble with Kafka raises BrokerError.
    """

    def __init__(
        self, connection: Connection | None = None, *, fleet: str = DEFAULT_FLEET, timeout_s: float = 60.0
    ) -> None:
        connection = connection or Connection.from_env()
        topics = Topics(connection.prefix)
        self._fleet, self._timeout_s = fleet, timeout_s
        self._reader = Reader(connection, [topics.deltas, topics.snapshots], fleet=fleet)
        self._chain = Chain()
        self._is_open = False
        # Kept here, not in changes(), so that a caller who leaves its loop or is cancelled loses nothing.
        self._unread: deque[Message] = deque()
        self._steps: Iterator[Step] = iter(())

    @property
    def schedule(self) -> Schedule:
        if not self._reader.partitions:  # it would pass for an empty one
            self._check_open()
        return self._chain.schedule

    @property
    def in_step(self) -> bool:
        """False from a missing or damaged delta until a snapshot heals it. The schedule is then the last good one."""
        return self._chain.fault is None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            try:
                async with asyncio.timeout(self._timeout_s):
                    await stack.enter_async_context(self._reader)
                    await self._catch_up()
            except TimeoutError:
                cause = f"{self._chain.fault}, and no snapshot follows" if self._chain.fault else "Kafka is too slow"
                raise TimeoutError(f"no schedule of {self._fleet!r} within {self._timeout_s:g} s: {cause}") from None
            stack.pop_all()
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open = False
        await self._reader.__aexit__()

    async def changes(self, satellite: str | None = None) -> AsyncIterator[Change]:
        """Each new version as it comes, for ever; or only those that touch one satellite, cut down to it."""
        while True:
            self._check_open()
            while step := self._next_step():
                if change := step.change(satellite):
                    yield change
            await self._poll()

    def _check_open(self) -> None:
        if not self._is_open:
            raise RuntimeError("use a Mirror inside `async with`")

    async def _catch_up(self) -> None:
        deltas, snapshots = self._reader.partitions
        latest = None
        async for message in self._reader.read_to(await self._reader.ends([snapshots])):
            latest = message
        if latest:
            self._unread.append(latest)
            self._skip_changes()
        if latest and self._chain.schedule.version:
            self._reader.seek({deltas: await self._reader.offset_at(deltas, latest.timestamp_ms - _CLOCK_SLACK_MS)})
        async for message in self._reader.read_to(await self._reader.ends([deltas])):
            self._unread.append(message)
            self._skip_changes()
        while not self.in_step:
            await self._poll()
            self._skip_changes()

    async def _poll(self) -> None:
        """Snapshots can be large, so they are read only when one is needed."""
        deltas, snapshots = self._reader.partitions
        self._unread.extend(await self._reader.poll([deltas] if self.in_step else [deltas, snapshots]))

    def _next_step(self) -> Step | None:
        while (step := next(self._steps, None)) is None and self._unread:
            record = output_in(self._unread.popleft())
            if record and record["type"] in ("delta", "snapshot"):
                self._steps = self._chain.take(record)
        return step

    def _skip_changes(self) -> None:
        while self._next_step():
            pass
