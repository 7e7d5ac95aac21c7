"""`stream-sched import orbits`."""

from __future__ import annotations

from typing import Annotated

import typer

from stream_sched.cli.import_options import FleetFlags
from stream_sched.cli.importing import (
    EventsOut,
    FleetName,
    describe_fleet,
    finish,
    time_flag,
    time_option,
    write_events,
)
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.feeds.catalog import STALE_DAYS
from stream_sched.feeds.events import Remarks, make_event
from stream_sched.feeds.fleet import import_fleet
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.times import DAY_MS, format_time, wall_clock_ms

# An event's time moves its fleet's clock, and nothing is planned before the clock.
_DAYS_BEFORE_EPOCH = 3


@with_option_groups
def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="TLE, or OMM as JSON, CSV, XML or KVN.")],
    options: FleetFlags,
    fleet: FleetName = DEFAULT_FLEET,
    time: Annotated[
        str | None, time_option("--time", "The event's time.  [default: 3 days before the newest epoch's day]")
    ] = None,
    out: EventsOut = "-",
) -> None:
    """Print the fleet event for the satellites in orbit files.

    Example: stream-sched import orbits resource.tle --satellite "SPOT 6" --satellite "PLEIADES*"
    """
    remarks = Remarks()
    time_ms = None if time is None else time_flag("--time", time, options.hints.timezone)
    imported = import_fleet(files, options, time_ms, remarks)
    if imported is None:
        finish(remarks, "no satellite is usable")
        return
    if time_ms is None:
        time_ms = (imported.epoch_ms // DAY_MS - _DAYS_BEFORE_EPOCH) * DAY_MS
        if (age_days := (wall_clock_ms() - imported.epoch_ms) / DAY_MS) > STALE_DAYS:
            remarks.warnings.append(f"stale elements for a plan of today: the newest are {age_days:,.0f} days old")
    write_events([make_event("fleet", fleet, time_ms, imported.body)], out, [*files, *options.paths])
    finish(remarks, f"{describe_fleet(imported.body)}; newest epoch {format_time(imported.epoch_ms)}")
