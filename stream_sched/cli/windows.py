"""`stream-sched windows`: the passes over a place."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from stream_sched.cli.console import CommandError, count, warn
from stream_sched.cli.import_options import fleet_and_start, sensor_flags
from stream_sched.cli.importing import DEFAULT_HOURS, finish, span_ms, time_flag
from stream_sched.cli.run_files import FleetOption, choose, choose_fleet, listed, read_run
from stream_sched.cli.tables import JsonOption, print_json_lines, print_table
from stream_sched.feeds.events import Fields, Remarks
from stream_sched.feeds.fleet import FleetOptions
from stream_sched.model.events import Satellite
from stream_sched.model.times import format_time

if TYPE_CHECKING:
    from stream_sched.report.definition import Pass

_Source = tuple[list[Satellite], int, int]  # the satellites, and the start and end that go with them


def command(
    lat: Annotated[float, typer.Option(metavar="DEG", help="The place's latitude.")],
    lon: Annotated[float, typer.Option(metavar="DEG", help="The place's longitude.")],
    log: Annotated[str | None, typer.Argument(metavar="[LOG]", help="An event log that defines a fleet.")] = None,
    orbits: Annotated[list[str] | None, typer.Option(metavar="FILE", help="Or TLE or OMM files. Repeatable.")] = None,
    satellite: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. Repeatable.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="A time, or now.  [default: the last horizon's, or the epoch]")
    ] = None,
    hours: Annotated[float | None, typer.Option(help="How far to look.  [default: that horizon, or 24]")] = None,
    max_slew: Annotated[float | None, typer.Option(metavar="DEG", help="Greatest angle off nadir.")] = None,
    min_sun: Annotated[float | None, typer.Option(metavar="DEG", help="Least Sun elevation for imaging.")] = None,
    fleet_file: Annotated[str | None, typer.Option(metavar="FILE", help="Sensor figures for --orbits.")] = None,
    fleet: FleetOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the passes over a place, with their roll and Sun elevation.

    Example: stream-sched windows events.jsonl --lat 38.0 --lon 37.2
    """
    from stream_sched.report.definition import Definition
    from stream_sched.verify.sky import Span

    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise CommandError("--lat must be from -90 to 90, and --lon from -180 to 180")
    if bool(log) == bool(orbits) or (log and fleet_file):
        raise CommandError("give either an event log, or --orbits FILE with any --fleet-file")
    remarks, figures = Remarks(), sensor_flags(max_slew=max_slew, min_sun=min_sun)
    wanted_ms = None if start is None else time_flag("--start", start)
    options = FleetOptions(satellite or (), figures, fleet_file)
    source = (
        _from_log(log, fleet, options, wanted_ms) if log else _from_orbits(orbits or [], options, wanted_ms, remarks)
    )
    satellites, start_ms, end_ms = source
    span = Span(start_ms, end_ms if hours is None else start_ms + span_ms(hours))
    [passes] = Definition(satellites, since_ms=start_ms).passes([(lat, lon)], span)
    _print(passes, as_json)
    found = f"{count(len(passes), 'pass', 'passes')}, {sum(each.dark for each in passes):,} of them too dark"
    finish(remarks, f"{found}, from {format_time(span.start_ms)} to {format_time(span.end_ms)}")


def _from_log(log: str, fleet: str | None, options: FleetOptions, start_ms: int | None) -> _Source:
    run = read_run(log, None)
    inputs = choose_fleet(run.fleets, fleet).inputs if run.fleets else None
    if inputs is None or not inputs.definitions:
        raise CommandError(f"{log} has no valid fleet event; for a file of orbits, use --orbits {log}")
    if start_ms is None and inputs.horizons:
        start_ms, end_ms = inputs.horizons[-1][:2]
    else:
        start_ms = inputs.clock_ms if start_ms is None else start_ms
        end_ms = start_ms + span_ms(DEFAULT_HOURS)
    definition = inputs.definition_at(end_ms) or inputs.definitions[0]
    names = {choose("satellite", name, definition.satellites) for name in options.wanted} or {*definition.satellites}
    if blind := names - definition.orbits.keys():
        warn(f"the log gives no orbit for {listed(blind)}")
    chosen = [s.model_copy(update=options.figures) for name, s in definition.satellites.items() if name in names]
    return chosen, start_ms, end_ms


def _from_orbits(paths: list[str], options: FleetOptions, start_ms: int | None, remarks: Remarks) -> _Source:
    body, start_ms = fleet_and_start(paths, options, start_ms, remarks)
    return list(map(Satellite.model_validate, body["satellites"])), start_ms, start_ms + span_ms(DEFAULT_HOURS)


def _print(passes: list[Pass], as_json: bool) -> None:
    if as_json:
        print_json_lines(map(_record, passes))
    else:
        print_table(("satellite", "start", "end", "seconds", "roll_deg", "sun_deg", "light"), list(map(_row, passes)))


def _record(each: Pass) -> Fields:
    window = {"satellite": each.satellite, "start": format_time(each.start_ms), "end": format_time(each.end_ms)}
    light = {"sun_elevation_deg": round(each.sun_elevation_deg or 0.0, 2), "dark": each.dark}
    return {**window, "roll_deg": each.roll_deg, **light}


def _row(each: Pass) -> list[str]:
    figures = (each.end_ms - each.start_ms) / 1000, each.roll_deg, each.sun_elevation_deg
    times = format_time(each.start_ms), format_time(each.end_ms)
    return [each.satellite, *times, *(f"{figure:7.1f}" for figure in figures), "too dark" if each.dark else "ok"]
