"""`stream-sched export`: a version of the schedule for a spreadsheet, a map or a globe."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stream_sched.cli.console import CommandError, count, open_output, printable, say, warn
from stream_sched.cli.run_files import (
    FleetOption,
    LogArgument,
    OutputArgument,
    choose,
    choose_fleet,
    choose_version,
    exit_if_faulty,
    listed,
    read_run,
)


class Format(StrEnum):
    CSV = "csv"
    GEOJSON = "geojson"
    CZML = "czml"


_SUFFIXES = {"": Format.CSV, ".json": Format.GEOJSON} | {f".{each}": each for each in Format}


def command(
    log: LogArgument,
    output: OutputArgument,
    out: Annotated[str, typer.Option(metavar="FILE", help="Where to write.")] = "-",
    form: Annotated[
        Format | None, typer.Option("--format", case_sensitive=False, help="By default as --out ends, or csv.")
    ] = None,
    version: Annotated[int | None, typer.Option(metavar="N", help="By default the latest.")] = None,
    satellite: Annotated[str | None, typer.Option(metavar="NAME", help="Only this satellite.")] = None,
    flown: Annotated[bool, typer.Option("--flown", help="Also what had flown by that version.")] = False,
    fleet: FleetOption = None,
) -> None:
    """Export a version of the schedule as CSV, GeoJSON footprints or CZML.

    Example: stream-sched export events.jsonl outputs.jsonl --version 1 --out plan.geojson
    """
    from stream_sched.report.exports import WRITERS, select

    form = form or _format_of(out)
    run = read_run(log, output)
    chosen = choose_fleet(run.fleets, fleet)
    if satellite is not None:
        choose("satellite", satellite, chosen.satellites)
    selection = select(chosen, choose_version(chosen.history, version), satellite, flown=flown)
    _write(WRITERS[form](selection), out, (log, output))
    unseen = {s.satellite for s in selection.stints if not selection.definition_for(s.satellite, s.start_ms)}
    if unseen and form != Format.CSV:
        warn(f"the log gives no orbit for {listed(unseen)}, so those observations have no footprint")
    left_out = len(select(chosen, selection.version, satellite, flown=True).stints) - len(selection.stints)
    hint = f"; --flown adds the {left_out:,} flown by then" if left_out else ""
    say(f"Exported {count(len(selection.stints), 'observation')} of version {selection.version}{hint}.")
    exit_if_faulty(run)


def _format_of(out: str) -> Format:
    suffix = Path(out).suffix.lower()
    if suffix not in _SUFFIXES:
        raise CommandError(f"cannot tell the format from {out}: give --format {'|'.join(Format)}")
    return _SUFFIXES[suffix]


def _write(data: bytes, out: str, inputs: tuple[str, ...]) -> None:
    with open_output(out, inputs=inputs) as file:
        if file.isatty():
            data = b"".join(f"{printable(line.decode())}\n".encode() for line in data.splitlines())
        file.write(data)
