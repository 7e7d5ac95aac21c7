"""The scheduler is silent about an event id that it has seen. Its first answer is still on the topics."""

from __future__ import annotations

from collections.abc import AsyncIterator
from typing import Any

from stream_sched.client._answer import Answer
from stream_sched.model.outputs import DeadLetter, Decision
from stream_sched.model.times import DAY_MS, wall_clock_ms
from stream_sched.wire.connection import Connection
from stream_sched.wire.reading import Partition, Reader, output_in
from stream_sched.wire.topics import Topics

_REMEMBERED_MS = 7 * DAY_MS  # an older id may be applied afresh
_FIRST_STRIDE = 2_000
_MAX_STRIDE = 200_000


async def recall(connection: Connection, fleet: str, answer: Answer) -> None:
    """If the event was taken before, complete its answer with the latest decision of each of its tasks."""
    topics = Topics(connection.prefix)
    async with Reader(connection, [topics.decisions, topics.dead_letters], fleet=fleet) as reader:
        decisions, dead_letters = reader.partitions
        latest: dict[str, Decision] = {}
        owed, taken = set(answer.tasks), False
        async for record in _newest_first(reader, decisions):
            if record.get("task") in answer.tasks:
                latest.setdefault(record["task"], record)
            if record.get("cause") == answer.event_id:
                taken = True
                owed.discard(record.get("task"))
            elif taken:  # an event's decisions lie together
                break
        if not taken:
            return
        letters = await _letters_of(answer.event_id, reader, dead_letters) if owed or answer.nameless else []
    answer.recalled({name: decision for name, decision in latest.items() if name not in owed}, letters)


async def _letters_of(event_id: str, reader: Reader, partition: Partition) -> list[DeadLetter]:
    """Those of the sending that was taken, which is the last to have any."""
    letters: list[DeadLetter] = []
    async for record in _newest_first(reader, partition):
        if letters and record.get("source") != letters[0]["source"]:
            break
        if record.get("cause") == event_id and record.get("partial"):
            letters.append(record)
    return letters[::-1]


async def _newest_first(reader: Reader, partition: Partition) -> AsyncIterator[Any]:
    """Kafka reads only forwards, so step back by ever longer strides."""
    oldest = await reader.offset_at(partition, wall_clock_ms() - _REMEMBERED_MS)
    end, stride = (await reader.ends())[partition], _FIRST_STRIDE
    while end > oldest:
        start = max(oldest, end - stride)
        reader.seek({partition: start})
        messages = [message async for message in reader.read_to({partition: end}) if message.offset < end]
        for message in reversed(messages):
            if record := output_in(message):
                yield record
        end, stride = start, min(4 * stride, _MAX_STRIDE)
