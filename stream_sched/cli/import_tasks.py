"""`stream-sched import tasks`."""

from __future__ import annotations

from typing import Annotated

import typer

from stream_sched.cli.console import count
from stream_sched.cli.import_options import TaskFlags
from stream_sched.cli.importing import EventsOut, FleetName, finish, time_flag, time_option, write_events
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.feeds.events import Remarks, tasks_events
from stream_sched.feeds.tasks import import_tasks
from stream_sched.model.events import DEFAULT_FLEET


@with_option_groups
def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="CSV, TSV, xlsx or GeoJSON.")],
    options: TaskFlags,
    fleet: FleetName = DEFAULT_FLEET,
    time: Annotated[
        str, time_option("--time", "The events' time. The default never moves a fleet's clock.")
    ] = "1970-01-01T00:00:00Z",
    out: EventsOut = "-",
) -> None:
    """Print tasks events for a list of targets, areas or ready-made windows.

    Example: stream-sched import tasks cities.csv --weight-column population --duration 15
    """
    remarks, time_ms = Remarks(), time_flag("--time", time, options.hints.timezone)
    tasks = import_tasks(files, options, remarks)
    events = tasks_events(fleet, time_ms, tasks)
    write_events(events, out, files)
    finish(remarks, f"{count(len(tasks), 'task')} in {count(len(events), 'event')}")
