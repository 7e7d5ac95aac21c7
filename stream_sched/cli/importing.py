"""What the importing commands share: times given by flag, and how events and remarks are printed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import tzinfo
from typing import Annotated, Any

import orjson
import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, open_output, say, warn
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.errors import shown
from stream_sched.feeds.events import Fields, Remarks
from stream_sched.model.limits import MAX_HORIZON_DAYS, MAX_ID_CHARS
from stream_sched.model.times import HOUR_MS, wall_clock_ms

DEFAULT_HOURS = 24.0
_MAX_LINES = 20


def _fleet_name(name: str) -> str:
    if not 0 < len(name) <= MAX_ID_CHARS or not name.isprintable():
        raise CommandError(f"--fleet must be 1 to {MAX_ID_CHARS} printable characters")
    return name


FleetName = Annotated[str, typer.Option("--fleet", metavar="NAME", help="The fleet's name.", callback=_fleet_name)]
EventsOut = Annotated[str, typer.Option("--out", metavar="FILE", help="Where the events go; - is standard output.")]
Hours = Annotated[float, typer.Option(help="The length of the horizon.")]


def time_option(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="TIME", help=text)


def time_flag(flag: str, text: str, zone: tzinfo | None = None) -> int:
    """A time in any usual spelling, or `now`. One that names no zone is in `zone`, or UTC."""
    if text.lower() == "now":
        return wall_clock_ms() // 1000 * 1000
    try:
        return parse_moment(text).ms(zone)
    except ValueError as error:
        raise CommandError(f"{flag}: {shown(text)} {error}") from None


def span_ms(hours: float) -> int:
    if not 0.001 <= hours <= 24 * MAX_HORIZON_DAYS:
        raise CommandError(f"--hours must be from 0.001 to {24 * MAX_HORIZON_DAYS}")
    return round(hours * HOUR_MS)


def write_events(events: Iterable[Fields], out: str, inputs: Iterable[str] = ()) -> None:
    with open_output(out, inputs=tuple(inputs)) as file:
        file.writelines(orjson.dumps(event, option=orjson.OPT_APPEND_NEWLINE) for event in events)


def report(remarks: Remarks) -> None:
    for fact in remarks.facts:
        say(fact)
    _first_lines(list(dict.fromkeys(remarks.warnings)), warn)
    _first_lines(remarks.problems, lambda line: say(f"refused: {line}"))


def finish(remarks: Remarks, summary: str) -> None:
    report(remarks)
    say(summary + (f"; {len(remarks.problems):,} refused" if remarks.problems else ""))
    if remarks.problems:
        raise typer.Exit(EXIT_REFUSED)


def describe_fleet(body: Fields) -> str:
    stations = f", {count(len(body['stations']), 'station')}" if "stations" in body else ""
    return count(len(body["satellites"]), "satellite") + stations


def _first_lines(lines: list[str], show: Callable[[str], None]) -> None:
    for line in lines[:_MAX_LINES]:
        show(line)
    if len(lines) > _MAX_LINES:
        show(f"and {len(lines) - _MAX_LINES:,} more")
