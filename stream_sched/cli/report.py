"""`stream-sched report`: a run as one page."""

from __future__ import annotations

from typing import Annotated

import typer

from stream_sched.cli.console import open_output, progress, say
from stream_sched.cli.run_files import LogArgument, OutputArgument, exit_if_faulty, read_run


def command(
    log: LogArgument,
    output: OutputArgument,
    out: Annotated[str, typer.Option(metavar="FILE", help="Where to write the page.")] = "report.html",
) -> None:
    """Write a run as one page that works offline: map, timelines, emergencies and every version.

    Example: stream-sched report events.jsonl outputs.jsonl --out report.html
    """
    write_report(log, output, out)


def write_report(log: str, output: str, out: str) -> None:
    """Outputs with a fault still give a page, which names it; the command then ends with exit code 1."""
    from stream_sched.report.rendering import render_report

    run = read_run(log, output)
    with progress("Drawing the report"):
        page = render_report(run)
    with open_output(out, inputs=(log, output)) as file:
        file.write(page)
    if out != "-":
        say(f"Report: {out}")
    exit_if_faulty(run)
