"""What the commands that read a finished run share: its files, and the choice of a fleet and a version."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, warn

if TYPE_CHECKING:
    from stream_sched.report.history import History
    from stream_sched.report.run import Run

_MAX_NAMED = 10
_Fleet = TypeVar("_Fleet")

LogArgument = Annotated[str, typer.Argument(metavar="LOG", help="The events, as JSON Lines.")]
OutputArgument = Annotated[str, typer.Argument(metavar="OUTPUT", help="What replay, plan or tail wrote for them.")]
FleetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Needed if there are several fleets.")]


def read_run(log: str | None, output: str | None) -> Run:
    from stream_sched.logs import read_events
    from stream_sched.report.run import Run

    if log == output == "-":
        raise CommandError("only one of LOG and OUTPUT can be standard input")
    run = Run()
    if output is not None:
        run.take_outputs(read_events(output))
    if log is not None:
        run.take_events(read_events(log))
    if run.faults and not any(fleet.history.clock_ms == fleet.clock_ms for fleet in run.fleets.values()):
        raise CommandError(f"{output} holds no output of a run: {run.faults[0]}")
    for fault in run.faults[:_MAX_NAMED]:
        warn(fault)
    return run


def exit_if_faulty(run: Run) -> None:
    if run.faults:
        raise CommandError(f"{count(len(run.faults), 'fault')} in the outputs; the rest was used", EXIT_REFUSED)


def choose_fleet(fleets: Mapping[str, _Fleet], name: str | None) -> _Fleet:
    if not fleets:
        raise CommandError("the run holds no fleet")
    if name is None and len(fleets) > 1:
        raise CommandError(f"choose a fleet with --fleet: {listed(fleets)}")
    return fleets[choose("fleet", next(iter(fleets)) if name is None else name, fleets)]


def choose(noun: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise CommandError(f'there is no {noun} "{name}"; the run has: {listed(known)}')
    return name


def choose_version(history: History, number: int | None) -> int:
    if number is not None and not history.has(number):
        place = "in a gap of the outputs" if 0 < number < history.latest else f"not among 0 to {history.latest}"
        raise CommandError(f"version {number} is {place}")
    return history.latest if number is None else number


def listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(sorted(names)[:_MAX_NAMED]) + more
