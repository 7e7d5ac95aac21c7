"""`stream-sched import`."""

import typer

from stream_sched.cli import import_alerts, import_horizon, import_orbits, import_tasks

command = typer.Typer(
    no_args_is_help=True,
    help="""Turn your own files into events, one a line, on standard output.

    Laid end to end, the events of orbits, tasks, horizon and alerts are a log for `replay` or `publish`.

    Example: stream-sched import tasks cities.csv
    """,
)
command.command("orbits")(import_orbits.command)
command.command("tasks")(import_tasks.command)
command.command("horizon")(import_horizon.command)
command.command("alerts")(import_alerts.command)
