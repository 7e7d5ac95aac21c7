"""Feeds a live run from the topics. It only reads, and joins no consumer group."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import NoReturn

from stream_sched.report.live import LiveRun
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection, TopicsMissing
from stream_sched.wire.feed import OutputFeed
from stream_sched.wire.quiet import watch_broker
from stream_sched.wire.reading import BRIEF_POLL_S, Reader
from stream_sched.wire.topics import Topics

_RETRY_S = 1.0


async def follow_topics(connection: Connection, live: LiveRun, tell: Callable[[str], None]) -> NoReturn:
    """Waits for a broker that is down and for topics not yet made. Raises BrokerError for a wrong setting."""

    def note(fault: BrokerError | None) -> None:
        status = f"waiting: {fault}" if fault else None
        if status != live.trouble:
            tell(status or "following the topics")
        live.trouble = status

    while True:
        try:
            await _follow(connection, live, note)
        except (BrokerUnreachable, TopicsMissing) as fault:
            note(fault)
        await asyncio.sleep(_RETRY_S)


async def _follow(connection: Connection, live: LiveRun, note: Callable[[BrokerError | None], None]) -> None:
    async with Reader(connection, Topics(connection.prefix).inputs) as reader, OutputFeed(connection) as feed:
        await live.restart()
        note(None)
        jobs = [asyncio.ensure_future(job) for job in (watch_broker(connection, note), _read(reader, feed, live))]
        try:
            await asyncio.gather(*jobs)
        finally:
            for job in jobs:
                job.cancel()


async def _read(reader: Reader, feed: OutputFeed, live: LiveRun) -> NoReturn:
    """The stored events come first, so that the outputs find the tasks they close, and those can be forgotten."""
    ends = await reader.ends()
    while behind := await reader.short_of(ends):
        await live.take(events=[message.value for message in await reader.poll(behind, BRIEF_POLL_S)])
    batches = feed.batches()
    while True:
        outputs = await anext(batches)  # gives an empty batch after a quiet second
        await live.take([message.value for message in await reader.poll(timeout_s=0)], outputs)
