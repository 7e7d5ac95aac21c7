"""The producer's side."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from contextlib import AsyncExitStack, suppress
from typing import Any, NoReturn, Self

from stream_sched.client._answer import Answer, decisions_of
from stream_sched.client._history import recall
from stream_sched.model.outputs import Decision
from stream_sched.model.parsing import id_in
from stream_sched.wire.batches import Part, parts_of
from stream_sched.wire.connection import BrokerUnreachable, Connection
from stream_sched.wire.reading import Reader, output_in
from stream_sched.wire.sending import Sender
from stream_sched.wire.topics import Topics

_SILENCE_S = 0.5  # after this long, an alert may be a repeat


class Publisher:
    """Sends events to the scheduler. Use it with `async with`; any number of tasks may share it.

    With no connection, the STREAM_SCHED_* variables give one. Trouble with Kafka raises BrokerError.
    """

    def __init__(self, connection: Connection | None = None) -> None:
        self._connection = connection or Connection.from_env()
        self._sender = Sender(self._connection)
        self._stack = AsyncExitStack()
        self._is_open = False
        self._awaited: dict[tuple[str, str], list[Answer]] = {}
        self._listener: asyncio.Task[NoReturn] | None = None
        self._starting, self._recalling = asyncio.Lock(), asyncio.Lock()

    async def __aenter__(self) -> Self:
        await self._stack.enter_async_context(self._sender)
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open = False
        await self._stack.aclose()

    async def publish(self, event: Mapping[str, Any]) -> None:
        """Send any event. Once this returns, it will take effect exactly once or become a dead letter."""
        self._check_open()
        await self._sender.send(event)

    async def publish_and_wait(self, event: Mapping[str, Any], *, timeout_s: float = 30.0) -> dict[str, Decision]:
        """Send an `emergency` event, and give the decision for each of its tasks, by task id.

        An event id that was taken before changes nothing, and gives its tasks' latest decisions. So it is safe
        to call again after TimeoutError or BrokerError. A dead letter raises AlertRefused.
        """
        self._check_open()
        parts = parts_of(event)
        record = parts[0].record
        tasks = record.get("tasks")
        if not (record.get("type") == "emergency" and id_in(record) and isinstance(tasks, list) and tasks):
            raise ValueError("only an emergency event with an id and a list of tasks gets decisions")
        try:
            async with asyncio.timeout(timeout_s):
                return decisions_of([await self._ask(part) for part in parts])
        except TimeoutError:
            raise TimeoutError(
                f"no answer to {parts[-1].record['id']!r} within {timeout_s:g} s: is the scheduler running? "
                "It may yet be applied, and it is safe to send it again"
            ) from None

    def _check_open(self) -> None:
        if not self._is_open:
            raise RuntimeError("use a Publisher inside `async with`")

    async def _ask(self, part: Part) -> Answer:
        listener = await self._listening()
        answer = Answer(part.record)
        key = part.fleet, answer.event_id
        self._awaited.setdefault(key, []).append(answer)
        try:
            answer.sent_as(await (await self._sender.queue(part)))
            await self._await_answer(part.fleet, answer, listener)
        finally:
            self._awaited[key].remove(answer)
            if not self._awaited[key]:
                del self._awaited[key]
        return answer

    async def _await_answer(self, fleet: str, answer: Answer, listener: asyncio.Task[NoReturn]) -> None:
        heard = asyncio.create_task(answer.complete.wait())
        recalled = asyncio.create_task(self._recall_if_silent(fleet, answer))
        try:
            done, _ = await asyncio.wait([heard, recalled, listener], return_when=asyncio.FIRST_COMPLETED)
            if not answer.complete.is_set():
                self._check_open()
                done.pop().result()  # raises what stopped it
        finally:
            await _cancel(heard, recalled)

    async def _recall_if_silent(self, fleet: str, answer: Answer) -> None:
        while not answer.complete.is_set():
            await asyncio.sleep(_SILENCE_S)
            with suppress(BrokerUnreachable):  # Kafka has the alert, so the wait outlasts a restart of the broker
                async with self._recalling:
                    await recall(self._connection, fleet, answer)
                await answer.complete.wait()

    async def _listening(self) -> asyncio.Task[NoReturn]:
        """Started at first need, so that a program that only publishes needs no right to read."""
        async with self._starting:
            if self._listener is None or self._listener.done():
                topics = Topics(self._connection.prefix)
                reader = Reader(self._connection, [topics.decisions, topics.dead_letters], from_start=False)
                self._listener = asyncio.create_task(self._listen(await self._stack.enter_async_context(reader)))
                self._stack.push_async_callback(_cancel, self._listener)
            return self._listener

    async def _listen(self, reader: Reader) -> NoReturn:
        while True:
            touched = set()
            for message in await reader.poll():
                if self._awaited and (record := output_in(message)):
                    for answer in self._awaited.get((record["fleet"], record.get("cause")), ()):
                        answer.hear(record)
                        touched.add(answer)
            for answer in touched:
                answer.review()


async def _cancel(*tasks: asyncio.Task[Any]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
