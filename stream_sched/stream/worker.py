"""One worker process, from its start to a signal."""

from __future__ import annotations

import asyncio
import signal
from contextlib import suppress
from typing import NoReturn

from aiokafka import TopicPartition

from stream_sched._version import __version__
from stream_sched.engine import warm_up
from stream_sched.stream import logs
from stream_sched.stream.agents import App
from stream_sched.stream.health import Readiness, serve_health
from stream_sched.stream.owners import MEMBERSHIP, Owners
from stream_sched.stream.problems import Problems
from stream_sched.stream.settings import Settings
from stream_sched.stream.threads import in_background, tune_interpreter
from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.connection import BrokerError, BrokerUnreachable
from stream_sched.wire.quiet import watch_broker

_RETRY_S = 1.0
_COMMIT_EVERY_S = 2.0
_LEAVE_S = 4.0
_BROKER = "broker"


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._problems = Problems()
        self._owners: Owners | None = None

    async def run(self) -> None:
        """Returns after SIGTERM or SIGINT. Raises OSError for a setting that cannot work."""
        settings, serving = self._settings, asyncio.current_task()
        assert serving is not None
        loop = asyncio.get_running_loop()

        def stop(*_: object) -> None:
            loop.call_soon_threadsafe(lambda: serving.cancelling() or serving.cancel())

        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, stop)
        logs.info("starting", version=__version__, broker=settings.connection.broker, prefix=settings.connection.prefix)
        with suppress(asyncio.CancelledError):
            async with serve_health(settings.host, settings.port, self._readiness):
                await self._serve(await self._prepare())
        logs.info("stopped")

    def _readiness(self) -> Readiness:
        if self._owners is None:
            return Readiness([], [*self._problems.current(), "starting"])
        return Readiness(self._owners.serving(), self._problems.current() + self._owners.waiting_for())

    async def _prepare(self) -> Owners:
        """A worker joins the group only when it can answer at once."""
        partitions = await self._await_topics(passing=BrokerUnreachable)
        logs.info("loading compiled code; the first run compiles it, which takes a minute or so")
        await in_background(warm_up)
        tune_interpreter()
        self._owners = Owners(self._settings, partitions, self._problems)
        return self._owners

    async def _await_topics(self, passing: type[BrokerError]) -> int:
        settings = self._settings
        while True:
            try:
                partitions = await ensure_topics(settings.connection, settings.partitions, settings.replication)
            except passing as error:
                self._note_broker(error)
                await asyncio.sleep(_RETRY_S)
            else:
                self._note_broker(None)
                return partitions

    def _note_broker(self, error: BrokerError | None) -> None:
        if error:
            self._problems.report(_BROKER, f"{error}; trying again")
        else:
            self._problems.resolve(_BROKER)

    async def _serve(self, owners: Owners) -> NoReturn:
        watch = asyncio.create_task(watch_broker(self._settings.connection, self._note_broker))
        try:
            while True:
                await self._be_member(owners)
                await asyncio.sleep(_RETRY_S)
                await self._await_topics(passing=BrokerError)  # the settings have worked before
        finally:
            watch.cancel()

    async def _be_member(self, owners: Owners) -> None:
        """Returns if Faust crashes, as it does when the broker goes away at the wrong moment."""
        app = App(self._settings.connection, owners)
        tasks = [asyncio.create_task(_run_app(app)), asyncio.create_task(_keep_committing(app, owners))]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            owners.revoke()
            cause = next((task.exception() for task in tasks if task.done()), None) or app.crash_reason
            self._problems.report(MEMBERSHIP, f"left the group after an error ({cause!r}), and will join again")
        except asyncio.CancelledError:
            logs.info("stopping")
            offsets = owners.offsets()
            await owners.stop()  # Faust does not revoke on a signal
            await app.commit_offsets(offsets)
            raise
        finally:
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=_LEAVE_S)
            for task in tasks:
                task.cancel()


async def _run_app(app: App) -> None:
    await app.start()
    await app.wait_until_stopped()


async def _keep_committing(app: App, owners: Owners) -> NoReturn:
    committed: dict[TopicPartition, int] = {}
    while True:
        await asyncio.sleep(_COMMIT_EVERY_S)
        offsets = owners.offsets()
        if offsets != committed and await app.commit_offsets(offsets):
            committed = offsets
