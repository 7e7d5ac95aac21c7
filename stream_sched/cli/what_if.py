"""`stream-sched what-if`"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any

import orjson
import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, say
from stream_sched.cli.importing import time_flag
from stream_sched.cli.run_files import FleetOption, LogArgument, choose, listed
from stream_sched.cli.tables import print_json_lines
from stream_sched.logs import LogLine, read_events
from stream_sched.model.outputs import Output
from stream_sched.model.parsing import parse_record, sent_ms
from stream_sched.model.refusals import Refused
from stream_sched.model.times import format_time

if TYPE_CHECKING:
    from stream_sched.engine import Engine

_MAX_TOLD = 20


def command(
    log: LogArgument,
    alert: Annotated[
        str | None, typer.Argument(metavar="[ALERT]", help="Events to try, as JSON Lines; or give --lat and --lon.")
    ] = None,
    lat: Annotated[float | None, typer.Option(metavar="DEG", help="Where the alert is.")] = None,
    lon: Annotated[float | None, typer.Option(metavar="DEG")] = None,
    weight: Annotated[float, typer.Option(metavar="N", help="The alert's weight.")] = 50,
    duration: Annotated[float, typer.Option(metavar="SECONDS", help="The imaging time it needs.")] = 15,
    deadline: Annotated[str | None, typer.Option(metavar="TIME", help="When it must be imaged by.")] = None,
    sensor: Annotated[str | None, typer.Option(metavar="NAME", help="The sensor it needs.")] = None,
    time: Annotated[
        str | None, typer.Option("--time", metavar="TIME", help="Try it at this time, and not at the end of the log.")
    ] = None,
    fleet: FleetOption = None,
) -> None:
    """Print the delta and decisions that an alert would cause. Nothing is committed.

    Example: stream-sched what-if events.jsonl --lat 38.4 --lon 27.1 --weight 80
    """
    from stream_sched.cli.running import play
    from stream_sched.engine import Engine

    if (lat is None) != (lon is None) or (lat is None) == (alert is None):
        raise CommandError("give either an ALERT file, or both --lat and --lon")
    if log == alert == "-":
        raise CommandError("only one of LOG and ALERT can be standard input")
    trial = [] if alert is None else list(read_events(alert))
    time_ms = None if time is None else time_flag("--time", time)
    task = {"weight": weight, "duration_s": duration, "lat": lat, "lon": lon, "sensor": sensor}
    task["deadline"] = None if deadline is None else format_time(time_flag("--deadline", deadline))

    engine = Engine()
    for _ in play(engine, _until(read_events(log), time_ms)):
        pass
    if alert is None:
        trial = [_alert(engine, fleet, task, time_ms)]
    outputs = [output for step in play(engine, trial) for output in step.outputs if output["type"] != "snapshot"]
    print_json_lines(outputs)
    for line in _in_words(outputs):
        say(line)
    raise typer.Exit(EXIT_REFUSED if any(output["type"] == "dead_letter" for output in outputs) else 0)


def _until(lines: Iterable[LogLine], time_ms: int | None) -> Iterable[LogLine]:
    def is_due(line: LogLine) -> bool:
        try:
            return time_ms is None or sent_ms(parse_record(line.data)) <= time_ms
        except Refused:
            return True

    return lines if time_ms is None else takewhile(is_due, lines)


def _alert(engine: Engine, fleet: str | None, task: dict[str, Any], time_ms: int | None) -> LogLine:
    fleets = engine.status()
    if not fleets:
        raise CommandError("the log holds no fleet by then")
    if fleet is None and len(fleets) > 1:
        raise CommandError(f"choose a fleet with --fleet: {listed(fleets)}")
    name = choose("fleet", fleet or next(iter(fleets)), fleets)
    time = format_time(time_ms or fleets[name].clock_ms or 0)
    event = {"type": "emergency", "id": "what-if", "fleet": name, "time": time, "tasks": [{"id": "what-if", **task}]}
    return LogLine("the alert", orjson.dumps(event))


def _in_words(outputs: Sequence[Output]) -> Iterator[str]:
    decisions = [output for output in outputs if output["type"] == "decision"]
    for decision in decisions[:_MAX_TOLD]:
        if decision["outcome"] == "scheduled":
            place = f"on {decision['satellite']} at {decision['start']}"
            yield f"{decision['task']}: scheduled by {decision['method']} {place}"
        else:
            yield f"{decision['task']}: {decision['outcome']}. {decision['detail']}"
    if len(decisions) > _MAX_TOLD:
        yield f"... and {count(len(decisions) - _MAX_TOLD, 'more decision')}"
    costs = [output["disturbance"] for output in outputs if output["type"] == "delta"]
    slid, moved, dropped = (sum(cost[kind] for cost in costs) for kind in ("slid", "moved", "dropped"))
    cost = f"{count(slid, 'task')} would slide, {moved:,} move and {dropped:,} be dropped"
    yield f"{cost if costs else 'The schedule would not change'}. Nothing was committed."
