"""`stream-sched verify`."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import orjson
import typer

from stream_sched.cli.console import EXIT_REFUSED, CommandError, count, printable, progress
from stream_sched.logs import read_events

if TYPE_CHECKING:
    from stream_sched.verify import Verdict

_MAX_FAULTS_SHOWN = 20


def command(
    log: Annotated[str, typer.Argument(metavar="LOG", help="The events; - for standard input.")],
    output: Annotated[str, typer.Argument(metavar="OUTPUT", help="What the scheduler made of them; or -.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every fault and total as one JSON object.")] = False,
) -> None:
    """Check every version of a run against every rule.

    Exits with 1 if any rule is broken.

    Example: stream-sched verify events.jsonl day.jsonl
    """
    if log == output == "-":
        raise CommandError("only one of LOG and OUTPUT can be standard input")
    events, outputs = list(read_events(log)), list(read_events(output))
    if not events:
        raise CommandError(f"{log} holds no event")
    with progress("Checking"):
        from stream_sched.verify import verify

        verdict = verify(events, outputs)
    if as_json:
        faults = [fault._asdict() for fault in verdict.faults]
        print(orjson.dumps(dataclasses.asdict(verdict) | {"faults": faults}).decode())
    else:
        print(*map(printable, _summary(verdict)), sep="\n")
    if verdict.faults:
        raise typer.Exit(EXIT_REFUSED)


def _summary(verdict: Verdict) -> Iterator[str]:
    for fault in verdict.faults[:_MAX_FAULTS_SHOWN]:
        yield f"{fault.fleet} v{fault.version} {fault.rule}: {fault.detail}"
    if len(verdict.faults) > _MAX_FAULTS_SHOWN:
        yield f"... and {len(verdict.faults) - _MAX_FAULTS_SHOWN:,} more; --json lists them all"
    scope = f"{count(verdict.versions, 'version')} of {count(verdict.fleets, 'fleet')}"
    by_rule = ", ".join(f"{rule} {n:,}" for rule, n in Counter(f.rule for f in verdict.faults).most_common())
    yield f"FAILED: {count(len(verdict.faults), 'fault')} in {scope} ({by_rule})" if by_rule else f"Legal: {scope}"
    for label, total in (("baseline", verdict.baseline), ("final", verdict.final)):
        observations = count(total.observations, "observation")
        yield f"  {label:<13}revenue {total.revenue:,.10g}, {observations}, {total.imaging_s:,.0f} s of imaging"
    if (alerts := verdict.emergencies).asked:
        yield (
            f"  emergencies  {alerts.asked:,} asked, {alerts.possible:,} possible, {alerts.served:,} served, "
            f"{alerts.served_promptly:,} promptly; "
            f"tasks slid or moved {alerts.tasks_moved:,}, dropped {alerts.tasks_dropped:,}"
        )
    if verdict.dead_letters:
        yield f"  refused      {count(verdict.dead_letters, 'dead letter')}"
