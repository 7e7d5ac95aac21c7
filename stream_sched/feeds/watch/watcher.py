"""The loops that poll the feeds and deliver their events.

1. A poll turns a changed feed into events, and puts them in the outbox. Polls go on while delivery is failing.
2. The outbox is delivered in order.
3. Only when it is empty is the state saved. A crash before that sends the same events again, under the same ids.
"""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

from stream_sched.feeds.alerts.importing import ImportedAlerts, convert
from stream_sched.feeds.alerts.names import digest
from stream_sched.feeds.alerts.tasking import AlertOptions, Tasking
from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.text import Source
from stream_sched.feeds.watch.fetching import Feed, FetchError, Limits, Validators
from stream_sched.feeds.watch.state import load_state, most_recent, save_state

MAX_BACK_OFF_S = 900
_MAX_RETRY_AFTER_S = 3_600
_MAX_DELIVERY_PAUSE_S = 10
_MAX_WAITING_EVENTS = 10_000

Outbox = deque[dict[str, Any]]


class DeliveryPostponed(OSError):
    """The events cannot be delivered now, but may be later."""


@dataclass(frozen=True)
class Outlet:
    """Where a watcher's results go."""

    deliver: Callable[[Outbox], Awaitable[None]]  # takes each event off once it is safe; may raise DeliveryPostponed
    report: Callable[[Feed, ImportedAlerts], None]
    warn: Callable[[str], None]


def back_off_s(interval_s: float, failures: int, asked_s: float = 0) -> float:
    """The interval after a first failure, and twice as long after each more; never sooner than the server asked."""
    doubled_s = min(interval_s * 2.0 ** min(failures - 1, 30), MAX_BACK_OFF_S)
    return max(interval_s, doubled_s, min(asked_s, _MAX_RETRY_AFTER_S))


class Watcher:
    def __init__(
        self, feeds: Sequence[Feed], options: AlertOptions, limits: Limits, outlet: Outlet, state_path: Path | None
    ) -> None:
        self._feeds, self._limits, self._outlet, self._path = feeds, limits, outlet, state_path
        self._state = load_state(state_path, options.fleet, digest(repr((options.severity, options.hints))))
        self._state.validators = {feed.key: self._state.validators.get(feed.key, Validators()) for feed in feeds}
        self._tasking = Tasking(options, self._state.hazards)
        self._outbox: Outbox = deque()
        self._changed = asyncio.Event()
        self._save()  # so that a path that cannot be written is found out now

    async def run_once(self) -> list[FeedError]:
        """Gives the failure of each feed that could not be read."""
        failures = []
        for feed in self._feeds:
            try:
                await self._poll(feed)
            except FeedError as error:
                failures.append(error)
        await self._outlet.deliver(self._outbox)
        self._save()
        return failures

    async def run(self, interval_s: float) -> None:
        """Until it is cancelled, or delivery fails for good."""
        self._changed.set()
        loops = [self._keep_delivering(), *(self._keep_polling(feed, interval_s) for feed in self._feeds)]
        tasks = [asyncio.create_task(loop) for loop in loops]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    async def _keep_polling(self, feed: Feed, interval_s: float) -> NoReturn:
        failures = 0
        while True:
            pause_s = interval_s
            try:
                if len(self._outbox) < _MAX_WAITING_EVENTS:
                    await self._poll(feed)
                failures = 0
            except FeedError as error:
                failures += 1
                pause_s = back_off_s(interval_s, failures, error.retry_after_s if isinstance(error, FetchError) else 0)
                self._outlet.warn(f"{error}; trying again in {pause_s:g} s")
            await asyncio.sleep(pause_s)

    async def _keep_delivering(self) -> NoReturn:
        failures = 0
        while True:
            await self._changed.wait()
            try:
                await self._outlet.deliver(self._outbox)
            except DeliveryPostponed as error:
                failures += 1
                if failures.bit_count() == 1:  # ever more rarely
                    self._outlet.warn(f"{error}; trying again, with {len(self._outbox):,} waiting")
                await asyncio.sleep(min(failures, _MAX_DELIVERY_PAUSE_S))
                continue
            failures = 0
            if not self._outbox:
                self._changed.clear()
                try:
                    self._save()
                except FeedError as error:
                    self._outlet.warn(f"{error}; a restart will send some events again")

    async def _poll(self, feed: Feed) -> None:
        reply = await feed.fetch(self._state.validators[feed.key], self._limits)
        if reply.data is not None:
            hints = self._tasking.options.hints
            source = Source(feed.name, reply.data, replace(hints, encoding=hints.encoding or reply.charset))
            imported = convert([source], self._tasking)
            self._outbox += imported.events
            self._changed.set()
            self._outlet.report(feed, imported)
        self._state.validators[feed.key] = reply.validators

    def _save(self) -> None:
        self._state.hazards = most_recent(self._tasking.hazards.all())
        self._tasking = Tasking(self._tasking.options, self._state.hazards)
        if self._path:
            save_state(self._path, self._state)
