"""`import alerts`, and the flags and summary that `plan` and `watch` share with it."""

from collections import Counter
from dataclasses import replace
from typing import Annotated, Literal

import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, say
from stream_sched.cli.hint_options import HintFlags
from stream_sched.cli.importing import EventsOut, FleetName, report, write_events
from stream_sched.cli.option_groups import Group, with_option_groups
from stream_sched.feeds.alerts import AlertOptions, ImportedAlerts, import_alerts
from stream_sched.feeds.alerts.severity import default_table_text, load_table
from stream_sched.feeds.alerts.tasking import BELOW_THRESHOLD
from stream_sched.feeds.events import Remarks
from stream_sched.feeds.text import read_source
from stream_sched.model.events import DEFAULT_FLEET


def alert_flags(
    hints: HintFlags,
    min_severity: Annotated[
        Literal["minor", "moderate", "severe", "extreme"] | None,
        typer.Option(case_sensitive=False, help="Skip alerts below this level.  [default: moderate]"),
    ] = None,
    min_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="Judge earthquakes by magnitude alone, and skip those below this.")
    ] = None,
    severity_table: Annotated[
        str | None, typer.Option(metavar="FILE", help="TOML that overrides what `import alerts --print-table` shows.")
    ] = None,
) -> AlertOptions:
    try:
        text = read_source(severity_table).text if severity_table else ""
        return AlertOptions(load_table(text, threshold=min_severity, min_magnitude=min_magnitude), hints)
    except ValueError as error:
        raise CommandError(f"{severity_table or 'the severity table'}: {error}") from None


AlertFlags = Annotated[AlertOptions, Group(alert_flags)]


def _fleet_flags(options: AlertFlags, fleet: FleetName = DEFAULT_FLEET) -> AlertOptions:
    return replace(options, fleet=fleet)


FleetAlertFlags = Annotated[AlertOptions, Group(_fleet_flags)]


def _print_table(wanted: bool) -> None:
    if wanted:
        print(default_table_text(), end="")
        raise typer.Exit


@with_option_groups
def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The feeds; - is standard input.")],
    options: FleetAlertFlags,
    out: EventsOut = "-",
    withdraw_skipped: Annotated[
        bool,
        typer.Option("--withdraw-skipped", help="Cancel all that is below the threshold, should it have been tasked."),
    ] = False,
    print_table: Annotated[
        bool, typer.Option("--print-table", help="Show the severity table.", callback=_print_table, is_eager=True)
    ] = False,
) -> None:
    """Turn disaster alerts into emergency and cancel events, one a line.

    Reads USGS, GDACS, CAP, NASA EONET and FIRMS, and plain GeoJSON or CSV. Give several files at once, and a
    hazard that is in more than one is tasked once.

    Example: stream-sched import alerts all_day.geojson gdacs.xml --min-magnitude 5
    """
    imported = import_alerts(files, replace(options, withdraw_skipped=withdraw_skipped))
    write_events(imported.events, out, files)
    print_summary(imported)
    if imported.problems:
        raise typer.Exit(EXIT_REFUSED)


def print_summary(imported: ImportedAlerts, label: str = "") -> None:
    """Warnings, refusals, and what became of the alerts, on standard error."""
    report(Remarks(problems=imported.problems, warnings=imported.notes))
    sent = Counter(event["tasks"][0]["id"] for event in imported.events if event["type"] == "emergency")
    cancels = len(imported.events) - sent.total()
    others = [(sent.total() - len(sent), "revision"), (cancels, "cancel")]
    parts = [count(len(sent), "task"), *(count(number, noun) for number, noun in others if number)]
    refused = f"; {len(imported.problems):,} refused" if imported.problems else ""
    say(f"{label}{count(imported.read, 'alert')} read: {', '.join(parts)}{refused}")
    for reason, number in imported.skipped.most_common():
        say(f"  {number:,} skipped: {reason}")
    if imported.skipped[BELOW_THRESHOLD] and not sent and not label:
        say("--min-severity minor takes those below the threshold too")
