"""`stream-sched import horizon`."""

from __future__ import annotations

from typing import Annotated

from stream_sched.cli.importing import (
    DEFAULT_HOURS,
    EventsOut,
    FleetName,
    Hours,
    span_ms,
    time_flag,
    time_option,
    write_events,
)
from stream_sched.feeds.events import PREPARATION_MS, horizon_event
from stream_sched.model.events import DEFAULT_FLEET


def command(
    start: Annotated[str, time_option("--start", "When it starts: 2026-07-20T00:00:00Z, or now.")],
    hours: Hours = DEFAULT_HOURS,
    fleet: FleetName = DEFAULT_FLEET,
    time: Annotated[str | None, time_option("--time", "The event's time.  [default: 3 hours before the start]")] = None,
    out: EventsOut = "-",
) -> None:
    """Print the horizon event that has imported tasks planned.

    Example: stream-sched import horizon --start 2026-07-20T00:00:00Z --hours 24
    """
    start_ms = time_flag("--start", start)
    time_ms = start_ms - PREPARATION_MS if time is None else time_flag("--time", time)
    write_events([horizon_event(fleet, time_ms, start_ms, start_ms + span_ms(hours))], out)
