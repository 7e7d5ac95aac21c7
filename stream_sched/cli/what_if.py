"""`stream-sched what-if`"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated

import orjson
import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, say
from stream_sched.cli.import_alerts import print_summary
from stream_sched.cli.importing import time_flag
from stream_sched.cli.run_files import FleetOption, LogArgument, choose_fleet
from stream_sched.cli.tables import print_json_lines
from stream_sched.feeds.alerts.importing import convert
from stream_sched.feeds.alerts.tasking import AlertOptions, Tasking
from stream_sched.feeds.events import Fields
from stream_sched.feeds.records import is_event
from stream_sched.feeds.text import Source, read_source
from stream_sched.logs import LogLine, read_events
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.outputs import Output
from stream_sched.model.parsing import fleet_of, parse_record, sent_ms
from stream_sched.model.refusals import Refused
from stream_sched.model.times import format_time

if TYPE_CHECKING:
    from stream_sched.engine import FleetStatus

_ID = "what-if"
_MAX_TOLD = 20


def command(
    log: LogArgument,
    alert: Annotated[
        str | None, typer.Argument(metavar="[ALERT]", help="An alert feed, or events; or give --lat and --lon.")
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
    lines = [] if alert is None else list(read_events(alert))
    time_ms = None if time is None else time_flag("--time", time)
    task: Fields = {"id": _ID, "weight": weight, "duration_s": duration, "lat": lat, "lon": lon, "sensor": sensor}
    task["deadline"] = None if deadline is None else format_time(time_flag("--deadline", deadline))

    engine = Engine()
    for _ in play(engine, _until(read_events(log), time_ms)):
        pass
    trial = _Trial(engine.status(), fleet, time_ms)
    tried = [trial.of_task(task)] if alert is None else trial.of_file(alert, lines)
    outputs = [output for step in play(engine, tried) for output in step.outputs if output["type"] != "snapshot"]
    print_json_lines(outputs)
    for line in _in_words(outputs):
        say(line)
    refused = trial.any_refused or any(output["type"] == "dead_letter" for output in outputs)
    raise typer.Exit(EXIT_REFUSED if refused else 0)


class _Trial:
    """Addresses what is tried to a fleet of the log, at the time asked for."""

    def __init__(self, fleets: Mapping[str, FleetStatus], fleet: str | None, time_ms: int | None) -> None:
        if not fleets:
            raise CommandError("the log holds no fleet" if time_ms is None else "the log holds no fleet by that time")
        self._fleets, self._fleet, self._time_ms = fleets, fleet, time_ms
        self.any_refused = False

    def of_task(self, task: Fields) -> LogLine:
        time = format_time(self._fleets[self._addressee(DEFAULT_FLEET)].clock_ms or 0)
        return self._line("the alert", {"type": "emergency", "id": _ID, "time": time, "tasks": [task]})

    def of_file(self, path: str, lines: list[LogLine]) -> list[LogLine]:
        records = list(map(_record, lines))
        if any(record and is_event(record) for record in records):
            return [self._line(line.source, r) if r else line for line, r in zip(lines, records, strict=True)]
        source = Source("stdin", b"\n".join(line.data for line in lines)) if path == "-" else read_source(path)
        imported = convert([source], Tasking(AlertOptions()))
        print_summary(imported, f"{source.name}: ")
        self.any_refused = bool(imported.problems)
        return [self._line(source.name, event) for event in imported.events]

    def _addressee(self, own: str) -> str:
        wanted = own if self._fleet is None and own in self._fleets else self._fleet
        return choose_fleet({name: name for name in self._fleets}, wanted)

    def _line(self, source: str, event: Fields) -> LogLine:
        arrival = {} if self._time_ms is None else {"received": format_time(self._time_ms)}
        return LogLine(source, orjson.dumps(event | {"fleet": self._addressee(fleet_of(event))} | arrival))


def _record(line: LogLine) -> Fields | None:
    try:
        return parse_record(line.data)
    except Refused:
        return None


def _until(lines: Iterable[LogLine], time_ms: int | None) -> Iterable[LogLine]:
    if time_ms is None:
        return lines
    return takewhile(lambda line: sent_ms(_record(line) or {}) <= time_ms, lines)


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
