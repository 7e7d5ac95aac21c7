"""`stream-sched plan`: import, then replay."""

from __future__ import annotations

import shlex
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer
from typer.core import TyperCommand

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, say, warn
from stream_sched.cli.import_alerts import AlertFlags, print_summary
from stream_sched.cli.import_options import FleetFlags, TaskFlags, fleet_and_start
from stream_sched.cli.importing import (
    DEFAULT_HOURS,
    FleetName,
    Hours,
    describe_fleet,
    report,
    span_ms,
    time_flag,
    time_option,
    write_events,
)
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.feeds.alerts import import_alerts
from stream_sched.feeds.events import Fields, Remarks
from stream_sched.feeds.planned_log import PlannedLog
from stream_sched.feeds.tasks import import_tasks
from stream_sched.logs import LogLine
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.times import format_time

_LISTS = ("--orbits", "--satellite", "--tasks", "--alerts", "--stations")


class Parser(TyperCommand):
    """One flag may take several values, since that is what a shell makes of `--alerts feeds/*.xml`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread, flag = [], ""
        for previous, word in pairwise(["", *args]):
            if word.startswith("-") and word != "-":
                flag = word
            elif flag in _LISTS and previous != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)


def _files(text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{text} One or more.")


@with_option_groups
def command(
    orbits: Annotated[list[str], _files("TLE, or OMM as JSON, CSV, XML or KVN.")],
    fleet_options: FleetFlags,
    task_options: TaskFlags,
    alert_options: AlertFlags,
    tasks: Annotated[
        list[str] | None, _files("Targets, areas or ready-made windows: CSV, TSV, xlsx or GeoJSON.")
    ] = None,
    alerts: Annotated[list[str] | None, _files("A USGS, GDACS, CAP, EONET or FIRMS feed, or GeoJSON or CSV.")] = None,
    start: Annotated[str | None, time_option("--start", "A time, or now.  [default: the orbits' newest epoch]")] = None,
    hours: Hours = DEFAULT_HOURS,
    out: Annotated[str, typer.Option(metavar="FILE", help="Where the outputs go; - is standard output.")] = "-",
    log: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also save the event log, which verify, report and explain need.")
    ] = None,
    fleet: FleetName = DEFAULT_FLEET,
) -> None:
    """Plan from your own orbits, targets and alerts in one step, and write every output as JSON Lines.

    Example: stream-sched plan --orbits resource.tle --satellite "SPOT 6" --tasks cities.csv --alerts quakes.geojson
    --log events.jsonl --out day.jsonl
    """
    if not tasks and not alerts:
        raise CommandError("there is nothing to plan: give --tasks, --alerts or both")
    inputs = (*orbits, *(tasks or ()), *(alerts or ()), *fleet_options.paths)
    _check_paths(inputs, out, log)
    remarks, length_ms = Remarks(), span_ms(hours)
    start_ms = None if start is None else time_flag("--start", start, task_options.hints.timezone)
    body, start_ms = fleet_and_start(orbits, fleet_options, start_ms, remarks)
    common = import_tasks(tasks or (), task_options, remarks)
    urgent = import_alerts(alerts or (), replace(alert_options, fleet=fleet, undated_ms=start_ms))
    planned = PlannedLog(fleet, start_ms, start_ms + length_ms, body, common, urgent.events)
    report(remarks)
    if alerts:
        print_summary(urgent)
    _announce(planned)
    exit_code = _run(planned.events(), out, log, inputs)
    raise typer.Exit(EXIT_REFUSED if remarks.problems or urgent.problems else exit_code)


def _check_paths(inputs: tuple[str, ...], out: str, log: str | None) -> None:
    if inputs.count("-") > 1:
        raise CommandError("only one file can come from standard input")
    if log is not None and Path(log).resolve() == Path(out).resolve():
        raise CommandError("--log and --out must be different files")


def _announce(planned: PlannedLog) -> None:
    for warning in planned.warnings():
        warn(warning)
    span = f"{format_time(planned.start_ms)} to {format_time(planned.end_ms)}"
    say(f"Planning {span}: {describe_fleet(planned.fleet)}, {count(len(planned.tasks), 'common task')}")


def _run(events: list[Fields], out: str, log: str | None, inputs: tuple[str, ...]) -> int:
    from stream_sched.cli.running import run_log

    if log:
        write_events(events, log, inputs)
    name = Path(log).name if log and log != "-" else "plan"
    lines = (LogLine(f"{name}:{number}", orjson.dumps(event)) for number, event in enumerate(events, 1))
    exit_code = run_log(lines, out, inputs=inputs)
    if not log:
        say("To check this plan or see it on a map, add --log events.jsonl: verify and report need the event log.")
    elif "-" not in (log, out):
        say(f"Check it:  stream-sched verify {shlex.join([log, out])}")
        say(f"See it:    stream-sched report {shlex.join([log, out])} --out report.html")
    return exit_code
