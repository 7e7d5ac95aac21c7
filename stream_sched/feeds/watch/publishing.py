"""Delivery of a watcher's events to Kafka."""

from __future__ import annotations

from collections.abc import Callable

from stream_sched.feeds.watch.watcher import DeliveryPostponed, Outbox
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection


class Publisher:
    """Connects afresh for each delivery: alerts are rare, and no connection then outlives its broker."""

    def __init__(self, connection: Connection, warn: Callable[[str], None]) -> None:
        self._connection, self._warn = connection, warn
        self._has_worked = False

    async def deliver(self, outbox: Outbox) -> None:
        """The first call connects even with nothing to send, so that a wrong setting stops the watcher at once."""
        try:
            if outbox or not self._has_worked:
                await self._send(outbox)
        except BrokerError as error:
            if self._has_worked or isinstance(error, BrokerUnreachable):
                raise DeliveryPostponed(str(error)) from None
            raise

    async def _send(self, outbox: Outbox) -> None:
        from stream_sched.wire.sending import EventTooLarge, Sender

        async with Sender(self._connection, create=True) as sender:
            while outbox:
                try:
                    await sender.send(outbox[0])
                except EventTooLarge as error:
                    self._warn(f"{outbox[0]['id']} was not published: {error}")
                outbox.popleft()
            self._has_worked = True
