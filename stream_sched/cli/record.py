"""`stream-sched record`"""

from __future__ import annotations

import asyncio
from typing import Annotated

import typer

from stream_sched.cli.broker_options import BrokerFlags
from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, open_output, say, warn
from stream_sched.cli.option_groups import with_option_groups


@with_option_groups
def command(
    connection: BrokerFlags,
    out: Annotated[str, typer.Option(metavar="FILE", help="Where to write the log; - is standard output.")] = "-",
    fleet: Annotated[str | None, typer.Option(metavar="NAME", help="Only this fleet.")] = None,
) -> None:
    """Export the service's journal as an event log.

    Replaying it gives the same deltas as the live run.

    Example: stream-sched record --out live.jsonl
    """
    from stream_sched.stream.problems import Halted
    from stream_sched.stream.recording import record
    from stream_sched.wire.admin import count_partitions
    from stream_sched.wire.topics import Topics

    # A wrong address or prefix must not cost the user an earlier recording.
    asyncio.run(count_partitions(connection, [Topics(connection.prefix).journal]))
    try:
        with open_output(out) as file:
            recording = asyncio.run(record(connection, fleet, file.write))
    except Halted as error:
        raise CommandError(str(error)) from None
    for warning in recording.warnings:
        warn(warning)
    say(f"recorded {count(recording.events, 'event')} of {count(len(recording.fleets), 'fleet')}")
    if recording.gaps:
        raise CommandError(f"{'; '.join(recording.gaps)}: a replay will not repeat the live run", EXIT_REFUSED)
    if fleet is not None and not recording.events:
        raise CommandError(f"the journal holds no event of the fleet {fleet!r}", EXIT_REFUSED)
