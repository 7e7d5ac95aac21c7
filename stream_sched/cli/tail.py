"""`stream-sched tail`: the scheduler's outputs, as JSON Lines."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from stream_sched.cli.broker_options import BrokerFlags, reporting_outages
from stream_sched.cli.console import CommandError, open_output, say
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.model.outputs import encode
from stream_sched.wire.connection import BrokerUnreachable, Connection, TopicsMissing
from stream_sched.wire.topics import Topics

if TYPE_CHECKING:
    from stream_sched.wire.feed import OutputFeed

_Type = StrEnum("_Type", ["delta", "decision", "snapshot", "dead_letter"])


@with_option_groups
def command(
    connection: BrokerFlags,
    fleet: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this fleet. Repeatable.")] = None,
    types: Annotated[
        list[_Type] | None, typer.Option("--type", metavar="TYPE", help=f"Only one of {', '.join(_Type)}. Repeatable.")
    ] = None,
    from_start: Annotated[
        bool, typer.Option("--from-start/--from-now", help="Begin with all that Kafka holds, or only what is new.")
    ] = True,
    to_end: Annotated[bool, typer.Option("--to-end", help="Stop at the present end, rather than at Ctrl-C.")] = False,
    out: Annotated[str, typer.Option(metavar="FILE", help="Where to write.")] = "-",
) -> None:
    """Print deltas, decisions, snapshots and dead letters from Kafka, one a line.

    A fleet's decisions and snapshots follow the delta of their version, as in a replay.

    Example: stream-sched tail --type decision --from-now
    """
    from stream_sched.wire.feed import OutputFeed

    if to_end and not from_start:
        raise CommandError("--from-now with --to-end would print nothing")
    feed = partial(OutputFeed, connection, fleets=fleet or (), types=types or ())
    try:
        asyncio.run(_copy(connection, feed(from_start=from_start), out, to_end))
    except TopicsMissing as error:
        if to_end:
            raise
        say(f"waiting: {error}")
        asyncio.run(_await_topics(connection))
        asyncio.run(_copy(connection, feed(from_start=True), out, to_end))  # all that they hold is new


async def _copy(connection: Connection, feed: OutputFeed, out: str, to_end: bool) -> None:
    written = 0
    async with feed, reporting_outages(connection):
        with open_output(out) as file:
            async for batch in feed.batches(to_end=to_end):
                file.writelines(encode(record) + b"\n" for record in batch)
                file.flush()
                written += len(batch)
    if not written:
        say(f"no such outputs on {connection.prefix}.* so far")


async def _await_topics(connection: Connection) -> None:
    from stream_sched.wire.admin import count_partitions

    while True:
        await asyncio.sleep(0.5)
        with suppress(TopicsMissing, BrokerUnreachable):
            await count_partitions(connection, Topics(connection.prefix).outputs.values())
            return
