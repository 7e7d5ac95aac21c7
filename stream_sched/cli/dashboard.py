"""`stream-sched dashboard`: the report's page, fed by the topics."""

from __future__ import annotations

import asyncio
import signal
from contextlib import suppress
from typing import Annotated

import typer

from stream_sched.cli.broker_options import BrokerFlags
from stream_sched.cli.console import say, warn
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.wire.connection import Connection


@with_option_groups
def command(
    connection: BrokerFlags,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen. There is no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8470,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name to answer to, such as a proxy's. Repeatable.")
    ] = None,
) -> None:
    """Serve the report's page, kept up to date from Kafka. It only reads.

    Example: stream-sched dashboard --broker localhost:9092
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(connection, host or "127.0.0.1", port, allow_host or []))


async def _serve(connection: Connection, host: str, port: int, other_names: list[str]) -> None:
    from stream_sched.report.following import follow_topics
    from stream_sched.report.live import LiveRun
    from stream_sched.report.server import serving

    live = LiveRun()
    async with serving(live, host, port, other_names) as url:
        say(f"Dashboard: {url}")
        if not url.startswith(("http://127.", "http://[::1]")):
            warn("anyone who can reach this address can read the plan")
        await follow_topics(connection, live, say)
