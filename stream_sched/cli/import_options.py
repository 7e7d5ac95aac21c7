"""The flags that `import` and `plan` share, and the fleet that they give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError
from stream_sched.cli.hint_options import HintFlags
from stream_sched.cli.importing import report
from stream_sched.cli.option_groups import Group
from stream_sched.feeds import sensors
from stream_sched.feeds.events import Fields, Remarks, first_fault
from stream_sched.feeds.fleet import DEFAULT_LEAD_TIME_S, FleetOptions, import_fleet
from stream_sched.feeds.stations import DEFAULT_MIN_ELEVATION_DEG
from stream_sched.feeds.tasks import DEFAULT_DURATION_S, DEFAULT_WEIGHT, TaskOptions, sensor_name
from stream_sched.model.events import FleetEvent, Policy, Satellite, Station, Task


def _figure(flag: str, name: str, text: str) -> Any:
    default = str(sensors.DEFAULT_FIGURES[name]).removesuffix(".0")
    metavar = {"deg": "DEG", "s": "SECONDS"}.get(name.rpartition("_")[2], "NAME")
    return typer.Option(flag, metavar="DEG/S" if "rate" in name else metavar, help=f"{text}  [default: {default}]")


def _policy(text: str, name: str) -> Any:
    return typer.Option(help=f"{text}  [default: {Policy.model_fields[name].default}]")


def sensor_flags(
    fov: Annotated[float | None, _figure("--fov", "fov_deg", "Field of view, across the track.")] = None,
    max_slew: Annotated[float | None, _figure("--max-slew", "max_slew_deg", "Greatest angle off nadir.")] = None,
    slew_rate: Annotated[float | None, _figure("--slew-rate", "slew_rate_deg_s", "How fast it rolls.")] = None,
    settle: Annotated[float | None, _figure("--settle", "settle_s", "The wait after a roll.")] = None,
    max_open: Annotated[float | None, _figure("--max-open", "max_open_s", "The longest observation.")] = None,
    max_imaging: Annotated[
        float | None, _figure("--max-imaging", "max_imaging_per_orbit_s", "Imaging time in any one orbit.")
    ] = None,
    min_sun: Annotated[
        float | None, _figure("--min-sun", "min_sun_elevation_deg", "Least Sun elevation; -90 images at night too.")
    ] = None,
    sensor: Annotated[str | None, _figure("--sensor", "sensor", "The kind of sensor; sar needs no daylight.")] = None,
) -> Fields:
    flags = {
        "fov_deg": ("--fov", fov),
        "max_slew_deg": ("--max-slew", max_slew),
        "slew_rate_deg_s": ("--slew-rate", slew_rate),
        "settle_s": ("--settle", settle),
        "max_open_s": ("--max-open", max_open),
        "max_imaging_per_orbit_s": ("--max-imaging", max_imaging),
        "min_sun_elevation_deg": ("--min-sun", min_sun),
        "sensor": ("--sensor", sensor_name(sensor or "") or None),
    }
    figures = {name: value for name, (_, value) in flags.items() if value is not None}
    if fault := first_fault(Satellite, figures, partial=True):
        raise CommandError(f"{flags[fault[0]][0]} {fault[1]}")
    return figures


def policy_flags(
    merging: Annotated[
        Literal["compact", "traditional", "none"] | None, _policy("How tasks share a strip.", "merging")
    ] = None,
    objectives: Annotated[int | None, _policy("3, or 2 to leave out imaging time.", "objectives")] = None,
    revenue_slack: Annotated[
        float | None, _policy("Share of revenue given up for robustness.", "revenue_slack")
    ] = None,
    patience: Annotated[
        str | None, _policy("Seconds an emergency may wait to spare the plan, or none.", "patience_s")
    ] = None,
    effort: Annotated[float | None, _policy("Scales the search.", "effort")] = None,
    seed: Annotated[int | None, _policy("Seeds the search.", "seed")] = None,
    max_area_tiles: Annotated[int | None, _policy("The most tiles that one area becomes.", "max_area_tiles")] = None,
) -> Fields:
    given = {
        "merging": merging,
        "objectives": objectives,
        "revenue_slack": revenue_slack,
        "effort": effort,
        "seed": seed,
        "max_area_tiles": max_area_tiles,
    }
    policy: Fields = {name: value for name, value in given.items() if value is not None}
    if patience is not None:
        try:
            policy["patience_s"] = None if patience.lower() in ("none", "null") else float(patience)
        except ValueError:
            raise CommandError("--patience should be a number of seconds, or none") from None
    _check(first_fault(Policy, policy))
    return policy


def fleet_flags(
    figures: Annotated[Fields, Group(sensor_flags)],
    policy: Annotated[Fields, Group(policy_flags)],
    hints: HintFlags,
    satellite: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name, catalogue number or pattern such as 'SKYSAT*'. Repeatable."),
    ] = None,
    fleet_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="Sensor figures for each satellite, as CSV, xlsx or JSON.")
    ] = None,
    stations: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Ground stations, as GeoJSON, CSV or xlsx. Repeatable.")
    ] = None,
    min_elevation: Annotated[
        float, typer.Option(metavar="DEG", help="The mask of a station that gives none.")
    ] = DEFAULT_MIN_ELEVATION_DEG,
    lead_time: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long before an observation its command must be ready.")
    ] = DEFAULT_LEAD_TIME_S,
) -> FleetOptions:
    _check(first_fault(Station, {"min_elevation_deg": min_elevation}, partial=True))
    _check(first_fault(FleetEvent, {"lead_time_s": lead_time}, partial=True))
    return FleetOptions(satellite or (), figures, fleet_file, stations or (), min_elevation, lead_time, policy, hints)


def task_flags(
    hints: HintFlags,
    weight: Annotated[float, typer.Option(help="For a task that gives none.")] = DEFAULT_WEIGHT,
    weight_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that holds the weights, such as population.")
    ] = None,
    duration: Annotated[
        float, typer.Option(metavar="SECONDS", help="Imaging time, for a task that gives none.")
    ] = DEFAULT_DURATION_S,
    task_sensor: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sensor for a task that asks for none.  [default: any]")
    ] = None,
    id_prefix: Annotated[
        str, typer.Option(metavar="TEXT", help="Put before each task's id, to keep two lists apart.")
    ] = "",
) -> TaskOptions:
    sensor = sensor_name(task_sensor or "") or None
    _check(first_fault(Task, {"weight": weight, "duration_s": duration}, partial=True))
    if weight_column:
        hints = replace(hints, columns={**hints.columns, "weight": weight_column})
    return TaskOptions(weight, duration, sensor, id_prefix, hints)


def fleet_and_start(
    paths: Sequence[str], options: FleetOptions, start_ms: int | None, remarks: Remarks
) -> tuple[Fields, int]:
    """The body of the fleet event, and `start_ms` or else the orbits' newest epoch."""
    imported = import_fleet(paths, options, start_ms, remarks)
    if imported is None:
        report(remarks)
        raise CommandError("no satellite is usable", EXIT_REFUSED)
    return imported.body, imported.epoch_ms // 1000 * 1000 if start_ms is None else start_ms


def _check(fault: tuple[str, str] | None) -> None:
    """For flags named as their field is, less its unit."""
    if fault:
        flag = fault[0].removesuffix("_s").removesuffix("_deg").replace("_", "-")
        raise CommandError(f"--{flag} {fault[1]}")


FleetFlags = Annotated[FleetOptions, Group(fleet_flags)]
TaskFlags = Annotated[TaskOptions, Group(task_flags)]
