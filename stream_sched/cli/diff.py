"""`stream-sched diff`: what changed between two versions."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stream_sched.cli.console import say
from stream_sched.cli.run_files import (
    FleetOption,
    OutputArgument,
    choose_fleet,
    choose_version,
    exit_if_faulty,
    read_run,
)
from stream_sched.cli.tables import JsonOption, print_json_lines, print_table
from stream_sched.model.times import format_time

if TYPE_CHECKING:
    from stream_sched.report.history import Stint


def command(
    output: OutputArgument,
    first: Annotated[int | None, typer.Argument(metavar="[FROM]", help="By default the last version but one.")] = None,
    last: Annotated[int | None, typer.Argument(metavar="[TO]", help="By default the latest version.")] = None,
    fleet: FleetOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the tasks added, moved, slid, dropped or otherwise changed between two versions. Version 0 is empty.

    Example: stream-sched diff outputs.jsonl 1 5
    """
    from stream_sched.report.changes import changes_between

    run = read_run(None, output)
    history = choose_fleet(run.fleets, fleet).history
    if first is None:
        first = history.versions[-2].number if len(history.versions) > 1 else 0
    first, last = choose_version(history, first), choose_version(history, last)
    changes = changes_between(history, first, last)
    if as_json:
        print_json_lines(
            {"change": c.kind, "task": c.task, "before": _record(c.before), "after": _record(c.after)} for c in changes
        )
    else:
        rows = [(c.kind, c.task, _words(c.before), _words(c.after)) for c in changes]
        print_table(("change", "task", f"version {first}", f"version {last}"), rows)
    tally = ", ".join(f"{number:,} {kind}" for kind, number in sorted(Counter(c.kind for c in changes).items()))
    say(f"Version {first} to {last}: {tally or 'no task changed'}.")
    exit_if_faulty(run)


def _record(stint: Stint | None) -> dict[str, Any] | None:
    if stint is None:
        return None
    times = {"start": format_time(stint.start_ms), "end": format_time(stint.end_ms)}
    return {"observation": stint.id, "satellite": stint.satellite, **times, "roll_deg": stint.roll_deg}


def _words(stint: Stint | None) -> str:
    if stint is None:
        return "-"
    seconds = (stint.end_ms - stint.start_ms) / 1000
    return f"{stint.satellite} {format_time(stint.start_ms)} {seconds:g} s, roll {stint.roll_deg:g}"
