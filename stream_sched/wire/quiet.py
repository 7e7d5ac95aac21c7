"""While a broker is away, aiokafka logs thousands of errors. Say it once, and again when the broker is back."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable
from typing import NoReturn

from stream_sched.wire.connection import BrokerError, Connection
from stream_sched.wire.diagnosis import check_connection

_CHECK_EVERY_S = 1.0


class _Complaints(logging.Handler):
    """Counts aiokafka's warnings and errors, and prints none."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


_complaints = _Complaints()


def quiet_aiokafka() -> None:
    """For a program of ours, not the library. It also keeps out the debug log, which quotes SASL logins."""
    logger = logging.getLogger("aiokafka")
    logger.setLevel(logging.WARNING)
    logger.propagate = False
    logger.addHandler(_complaints)


async def watch_broker(connection: Connection, tell: Callable[[BrokerError | None], None]) -> NoReturn:
    """Run as a task after quiet_aiokafka(). Tells the cause when the brokers are lost, and None when one is back."""
    seen, lost = _complaints.count, False
    while True:
        await asyncio.sleep(_CHECK_EVERY_S)
        if lost or _complaints.count != seen:
            fault = None
            try:
                await check_connection(connection)
            except BrokerError as error:
                fault = error
            if lost != (fault is not None):
                tell(fault)
            seen, lost = _complaints.count, fault is not None
