"""`stream-sched serve`"""

from __future__ import annotations

import asyncio
import os
import signal
from enum import StrEnum
from typing import Annotated

from stream_sched.cli.broker_options import BrokerFlags, setting
from stream_sched.cli.console import EXIT_USAGE, CommandError, say
from stream_sched.cli.option_groups import with_option_groups
from stream_sched.model.limits import MAX_HORIZON_DAYS
from stream_sched.model.times import DAY_MS

_MAX_HORIZON_S = MAX_HORIZON_DAYS * DAY_MS // 1000


class Clock(StrEnum):
    WALL = "wall"
    EVENT = "event"


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


@with_option_groups
def command(
    connection: BrokerFlags,
    # Kubernetes sets STREAM_SCHED_PORT itself, to a URL, if a service is named stream-sched.
    host: Annotated[str, setting("host", "Where health and metrics are served.", "HTTP_HOST")] = "127.0.0.1",
    port: Annotated[
        int, setting("port", "Their port; 0 takes any that is free.", "HTTP_PORT", min=0, max=65535)
    ] = 9464,
    clock: Annotated[Clock, setting("clock", "event: go by the events' own times, for old logs.")] = Clock.WALL,
    horizon_period_s: Annotated[
        int | None, setting("horizon-period-s", "Open a horizon for every fleet this often.", min=10)
    ] = None,
    horizon_lead_s: Annotated[int, setting("horizon-lead-s", "Open it this long before it starts.", min=0)] = 3600,
    partitions: Annotated[
        int | None, setting("partitions", "Of topics that it creates; 4 if not given.", min=1, max=10_000)
    ] = None,
    replication: Annotated[
        int | None, setting("replication", "Their copies; 3 if not given, or one a broker.", min=1, max=100)
    ] = None,
    accept_input_loss: Annotated[
        bool, setting("accept-input-loss", "Go on, with a dead letter, if unread inputs were deleted.")
    ] = False,
    log_level: Annotated[Level, setting("log-level", "Logs are JSON lines on standard error.")] = Level.INFO,
) -> None:
    """Run the scheduler on Kafka, until SIGTERM or Ctrl-C.

    It creates its topics. Start more workers with the same prefix to share the fleets and to fail over.

    Example: stream-sched serve --broker 127.0.0.1:9092 --horizon-period-s 86400
    """
    if horizon_period_s and horizon_period_s + horizon_lead_s > _MAX_HORIZON_S:
        raise CommandError(f"the horizon's period and lead add up to over the limit of {MAX_HORIZON_DAYS} days")
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))  # until the worker is imported and takes over

    from stream_sched.stream import logs
    from stream_sched.stream.horizons import Cadence
    from stream_sched.stream.settings import Settings
    from stream_sched.stream.worker import Worker

    settings = Settings(
        connection=connection,
        host=host,
        port=port,
        partitions=partitions,
        replication=replication,
        event_clock=clock is Clock.EVENT,
        cadence=Cadence(horizon_period_s * 1000, horizon_lead_s * 1000) if horizon_period_s else None,
        accept_input_loss=accept_input_loss,
    )
    logs.configure(log_level)
    exit_code = 0
    try:
        asyncio.new_event_loop().run_until_complete(Worker(settings).run())
    except OSError as error:
        say(f"error: {error}")
        exit_code = EXIT_USAGE
    # A compile cannot be interrupted, nor a client whose broker is away, and nothing is left to save.
    os._exit(exit_code)
