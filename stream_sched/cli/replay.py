"""`stream-sched replay`"""

from __future__ import annotations

from typing import Annotated

import typer

from stream_sched.logs import read_events


def command(
    log: Annotated[
        str, typer.Argument(metavar="LOG", help="Events as JSON Lines, gzipped or not; - for standard input.")
    ],
    out: Annotated[str, typer.Option(metavar="FILE", help="Where the outputs go; - for standard output.")] = "-",
) -> None:
    """Run an event log through the engine, with no broker.

    Example: stream-sched replay events.jsonl --out outputs.jsonl
    """
    from stream_sched.cli.running import run_log

    raise typer.Exit(run_log(read_events(log), out, inputs=(log,)))
