"""`watch`: poll alert feeds, and print or publish what is new."""

import asyncio
import contextlib
import signal
from collections.abc import Awaitable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from stream_sched.cli.broker_options import BrokerFlags
from stream_sched.cli.console import EXIT_REFUSED, EXIT_USAGE, CommandError, say, warn
from stream_sched.cli.import_alerts import FleetAlertFlags, print_summary
from stream_sched.cli.importing import write_events
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.feeds.alerts import ImportedAlerts
from stream_sched.feeds.text import MAX_FILE_BYTES
from stream_sched.feeds.watch.fetching import Feed, Limits
from stream_sched.feeds.watch.publishing import Publisher
from stream_sched.feeds.watch.watcher import Outbox, Outlet, Watcher

_MB = 2**20
_DAY_S = 86_400


@with_option_groups
def command(
    context: typer.Context,
    feeds: Annotated[list[str], typer.Argument(metavar="URL|FILE...", help="Anything that `import alerts` reads.")],
    options: FleetAlertFlags,
    connection: BrokerFlags,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Remember here what was sent, across restarts.")
    ] = None,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="The pause between polls.")] = 60,
    once: Annotated[bool, typer.Option("--once", help="Poll once and stop.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time allowed for a whole reply.")] = 30,
    max_mb: Annotated[float, typer.Option(metavar="MB", help="The largest reply, once unpacked.")] = 64,
) -> None:
    """Poll alert feeds, and pass on only what is new.

    Events go to Kafka if --broker is given, else to standard output. A feed that fails is tried again, ever more
    rarely. A hazard that is in several of the feeds is tasked once.

    Example: stream-sched watch all_hour.geojson --state quakes.json --once
    """
    ranges = ("interval", interval, _DAY_S), ("timeout", timeout, _DAY_S), ("max-mb", max_mb, MAX_FILE_BYTES // _MB)
    for flag, value, most in ranges:
        if not 0 < value <= most:
            raise CommandError(f"--{flag} must be above 0 and at most {most:,}")
    if "-" in feeds:
        raise CommandError("standard input cannot be polled: use `import alerts -`")
    given = context.get_parameter_source("broker")
    publishing = given is not None and given.name != "DEFAULT"
    deliver = Publisher(connection, warn).deliver if publishing else _print
    reporter = _Reporter()
    polled = [Feed(location) for location in dict.fromkeys(feeds)]
    watcher = Watcher(polled, options, Limits(timeout, int(max_mb * _MB)), Outlet(deliver, reporter.tell, warn), state)
    if not once:
        asyncio.run(_until_stopped(watcher.run(interval)))
        return
    failures = asyncio.run(watcher.run_once())
    for failure in failures:
        say(f"error: {failure}")
    raise typer.Exit(EXIT_USAGE if failures else EXIT_REFUSED if reporter.any_refused else 0)


async def _print(outbox: Outbox) -> None:
    write_events(outbox, "-")
    outbox.clear()


async def _until_stopped(work: Awaitable[None]) -> None:
    task = asyncio.ensure_future(work)
    for number in (signal.SIGINT, signal.SIGTERM):
        with contextlib.suppress(NotImplementedError):  # Windows
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await task


class _Reporter:
    """Says each thing about a feed once, and not again at every poll."""

    def __init__(self) -> None:
        self._said: dict[str, set[str]] = {}
        self.any_refused = False

    def tell(self, feed: Feed, imported: ImportedAlerts) -> None:
        first, said = feed.key not in self._said, self._said.get(feed.key, set())
        self._said[feed.key] = {*imported.notes, *imported.problems}
        notes, problems = (
            [line for line in lines if line not in said] for lines in (imported.notes, imported.problems)
        )
        self.any_refused |= bool(problems)
        if first or imported.events or notes or problems:
            print_summary(replace(imported, notes=notes, problems=problems), f"{feed.name}: ")
