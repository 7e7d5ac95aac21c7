"""`stream-sched publish`: an event log, sent to the scheduler's topics."""

from __future__ import annotations

import asyncio
from contextlib import AsyncExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from stream_sched.cli.broker_options import BrokerFlags, reporting_outages
from stream_sched.cli.console import EXIT_REFUSED, count, say
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.logs import read_events


@with_option_groups
def command(
    log: Annotated[str, typer.Argument(metavar="LOG", help="Events, one a line; - is standard input.")],
    connection: BrokerFlags,
    in_order: Annotated[
        bool, typer.Option("--in-order", help="Let each event take effect (a horizon: its baseline) before the next.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="With --in-order: how long one event may take.")
    ] = 900,
) -> None:
    """Send an event log to Kafka. An event sent twice within 7 days, by its fleet's clock, counts once.

    Large batches are split. A bad line is named, and sent all the same to become a dead letter.

    Example: stream-sched publish events.jsonl --in-order
    """
    from stream_sched.cli.publishing import Publishing

    lines = read_events(log)
    first = list(islice(lines, 1))  # an unreadable file is refused before any topic is made
    is_pipe = log == "-" or not Path(log).is_file()
    run = Publishing(connection, in_order_timeout_s=timeout if in_order else None)
    stack = AsyncExitStack()
    # Lines are read outside the event loop, so that Ctrl-C ends a wait for standard input.
    with asyncio.Runner() as runner:
        try:
            runner.run(stack.enter_async_context(reporting_outages(connection)))
            runner.run(run.open(stack))
            for line in chain(first, lines):
                runner.run(run.send(line, confirm=is_pipe))
            runner.run(run.finish())
        finally:
            runner.run(stack.aclose())
    skipped = f"; skipped {count(run.skipped, 'recorded baseline')}" if run.skipped else ""
    refused = f"; {count(len(run.refused), 'line')} refused in whole or part" if run.refused else ""
    say(f"Published {count(run.sent, 'event')} to {connection.prefix}.* at {connection.broker}{skipped}{refused}.")
    if run.refused:
        raise typer.Exit(EXIT_REFUSED)
