"""One run of `publish`: what was sent, what is still on its way, and what was refused."""

from __future__ import annotations

import asyncio
from collections import deque
from contextlib import AsyncExitStack

from stream_sched.cli.console import CommandError, say, warn
from stream_sched.logs import LogLine
from stream_sched.model.decoding import decode_event
from stream_sched.model.parsing import parse_record
from stream_sched.model.refusals import Refused
from stream_sched.wire.batches import parts_of
from stream_sched.wire.connection import Connection
from stream_sched.wire.reading import Reader, output_in
from stream_sched.wire.receipts import Receipt
from stream_sched.wire.sending import EventTooLarge, Sender
from stream_sched.wire.topics import Topics

_MAX_IN_FLIGHT = 1000
_MAX_FAULTS_SHOWN = 50
_SLOW_S = 5


class Publishing:
    def __init__(self, connection: Connection, *, in_order_timeout_s: float | None) -> None:
        self._connection, self._timeout_s = connection, in_order_timeout_s
        topics = Topics(connection.prefix)
        self._sender = Sender(connection, create=True)
        self._journal = Reader(connection, [topics.journal], from_start=False)
        self._dead_letters = Reader(connection, [topics.dead_letters], from_start=False)
        self._in_flight: deque[tuple[str, asyncio.Task[str]]] = deque()
        self._lines: dict[str, str] = {}  # in order only: the line that each Kafka record came from
        self._faults = 0
        self._unsent: set[str] = set()
        self._events = self.skipped = 0
        self.refused: set[str] = set()

    @property
    def sent(self) -> int:
        return self._events - len(self._unsent)

    async def open(self, stack: AsyncExitStack) -> None:
        await stack.enter_async_context(self._sender)
        stack.push_async_callback(self._let_sends_end)
        if self._sender.created:
            warn(f"created the topics {self._connection.prefix}.*; events wait there for `stream-sched serve`")
        if self._timeout_s is not None:
            await stack.enter_async_context(self._journal)
            await stack.enter_async_context(self._dead_letters)

    async def send(self, line: LogLine, *, confirm: bool) -> None:
        parts = parts_of(line.data)
        if parts[0].record.get("type") == "baseline":
            self.skipped += 1  # the scheduler searches afresh
            return
        self._events += 1
        self._check(line)
        for part in parts:
            try:
                self._in_flight.append((line.source, await self._sender.queue(part)))
            except EventTooLarge as error:
                self._give_up(line.source, error)
        if self._timeout_s is None:
            await self._confirm(0 if confirm else _MAX_IN_FLIGHT)
        elif sources := await self._confirm(0):
            self._lines |= dict.fromkeys(sources, line.source)
            await self._await_effect(line.source, sources[-1], parts[0].fleet.encode())

    async def finish(self) -> None:
        await self._confirm(0)
        if self._timeout_s is not None:
            named = set(self.refused)
            async for message in self._dead_letters.read_to(await self._dead_letters.ends()):
                letter = output_in(message) or {}
                if (line := self._lines.get(letter.get("source", ""))) and line not in named:
                    self._refuse(line, letter["detail"])

    def _check(self, line: LogLine) -> None:
        """Say now what can be known without the fleet. The scheduler has the last word."""
        try:
            decoded = decode_event(parse_record(line.data))
        except Refused as error:
            self._refuse(line.source, error.refusal.detail)
            return
        for refusal in decoded.refusals:
            self._refuse(line.source, refusal.detail)
        for warning in decoded.warnings:
            self._tell(f"warning: {line.source}: {warning}")

    async def _confirm(self, leaving: int) -> list[str]:
        sources = []
        while len(self._in_flight) > leaving:
            line, delivery = self._in_flight.popleft()
            try:
                sources.append(await delivery)
            except EventTooLarge as error:
                self._give_up(line, error)
        return sources

    async def _let_sends_end(self) -> None:
        await asyncio.gather(*(delivery for _, delivery in self._in_flight), return_exceptions=True)

    async def _await_effect(self, line: str, source: str, key: bytes) -> None:
        taken = False

        def awaited() -> str:
            return f"the baseline after {line}" if taken else f"the scheduler to take {line} (is `serve` running?)"

        note = asyncio.get_running_loop().call_later(_SLOW_S, lambda: say(f"waiting for {awaited()} ..."))
        try:
            async with asyncio.timeout(self._timeout_s):
                while True:
                    for message in await self._journal.poll():
                        receipt = Receipt.from_headers(message.headers)
                        if receipt and (receipt.source == source or (taken and message.key == key)):
                            if not receipt.searching:
                                return
                            taken = True
        except TimeoutError:
            advice = "it is safe to publish again from that line"
            raise CommandError(f"waited {self._timeout_s:g} s for {awaited()}; {advice}") from None
        finally:
            note.cancel()

    def _refuse(self, line: str, detail: str) -> None:
        self.refused.add(line)
        self._tell(f"refused: {line}: {detail}")

    def _give_up(self, line: str, error: EventTooLarge) -> None:
        """Always told, since there will be no dead letter."""
        self._unsent.add(line)
        self.refused.add(line)
        say(f"refused: {line}: not sent: {error}")

    def _tell(self, text: str) -> None:
        self._faults += 1
        if self._faults <= _MAX_FAULTS_SHOWN:
            say(text)
        elif self._faults == _MAX_FAULTS_SHOWN + 1:
            say("more faults are not shown: see `stream-sched tail --type dead_letter`")
