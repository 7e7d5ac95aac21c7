"""Rebuilding a partition's state from its checkpoint and journal, and refusing to if anything is missing."""

from __future__ import annotations

from typing import NamedTuple

import orjson
from aiokafka import TopicPartition

from stream_sched.engine import FormatError
from stream_sched.stream.checkpoints import Seal, latest_seal
from stream_sched.stream.journal import Entry, Position, newer_format, read_values
from stream_sched.stream.problems import Halted, held_back
from stream_sched.stream.reader import Edge, Reader, name_of
from stream_sched.stream.settings import Partition
from stream_sched.stream.state import State

_STAMPED_BY_BROKER = 1  # a producer's own timestamps need not be in order
_START_AFRESH = "restore the topic from a copy, or start afresh under a new --prefix"


class Loss(NamedTuple):
    """Inputs that Kafka no longer has."""

    input: str
    resume_offset: int
    detail: str


async def recover(partition: Partition, reader: Reader, state: State) -> None:
    """Call only after fencing. Applies what was recorded and decides nothing, so a new solver cannot fork history."""
    journal = partition.of(partition.topics.journal)
    end, is_settled = await reader.settled_end(journal)
    if not is_settled:  # fencing has ended the last owner's transaction, so this one hangs
        raise Halted(held_back(name_of(journal), end))
    state.seal = await latest_seal(reader, partition)
    await _check_partition_count(partition, reader, state.seal)
    try:
        if state.seal:
            await _restore(partition, reader, state, state.seal)
        await _fold(journal, reader, state, end)
    except FormatError as error:
        raise newer_format(f"{name_of(journal)} or its checkpoint", str(error)) from None
    if state.entries == 0 and await reader.last(partition.of(partition.topics.deltas)):
        raise Halted(f"{name_of(journal)} is empty, but deltas were published from it: {_START_AFRESH}")


async def find_losses(partition: Partition, reader: Reader, state: State) -> list[Loss]:
    """Raises Halted at the first, unless the operator has accepted them."""
    losses = []
    for name, place in partition.inputs.items():
        start = await reader.offset(place, Edge.START)
        if detail := await _describe_loss(reader, place, start, state.positions[name]):
            if not partition.settings.accept_input_loss:
                raise Halted(f"{detail}: restart with --accept-input-loss, then have its producers send again")
            losses.append(Loss(name, await _resume_offset(reader, place, start, state.positions[name]), detail))
    return losses


async def _describe_loss(reader: Reader, place: TopicPartition, start: int, position: Position) -> str | None:
    if start > position.next_offset:
        return f"offsets {position.next_offset} to {start - 1} of {name_of(place)} were deleted before they were read"
    is_same = await reader.offset(place, Edge.END) >= position.next_offset
    if is_same and position.last_offset is not None and position.last_offset >= start:
        found = (await reader.fetch(place, position.last_offset)).records[:1]
        is_same = [(r.offset, r.timestamp) for r in found] == [(position.last_offset, position.last_timestamp_ms)]
    return None if is_same else f"{name_of(place)} was recreated or cut after offset {position.next_offset} was reached"


async def _resume_offset(reader: Reader, place: TopicPartition, start: int, position: Position) -> int:
    """A topic that was only cut still holds old inputs, whose ids the fleets may have forgotten."""
    first = (await reader.fetch(place, start)).records[:1]
    if position.last_timestamp_ms is None or not first or first[0].timestamp_type != _STAMPED_BY_BROKER:
        return start
    return await reader.offset_at(place, position.last_timestamp_ms)


async def _check_partition_count(partition: Partition, reader: Reader, seal: Seal | None) -> None:
    """A partition that was added has no history, so it asks the first."""
    seal = seal or await latest_seal(reader, Partition(partition.settings, 0, partition.count))
    if seal and seal.partitions != partition.count:
        raise Halted(
            f"the topics had {seal.partitions} partitions and now have {partition.count}, which parts fleets from "
            "their history: start afresh under a new --prefix"
        )


async def _restore(partition: Partition, reader: Reader, state: State, seal: Seal) -> None:
    place, pieces = partition.of(partition.topics.checkpoints), 0
    if seal.first_offset >= await reader.offset(place, Edge.START):
        async for values in read_values(reader, place, seal.first_offset, seal.end_offset):
            await state.run(_restore_pieces, state, values)
            pieces += len(values)
    if pieces != seal.pieces:
        raise Halted(f"the checkpoint in {name_of(place)} is not whole: if the journal is, delete that topic")
    state.entries, state.journal_offset, state.positions = seal.entries, seal.journal_offset, dict(seal.positions)


def _restore_pieces(state: State, values: list[bytes]) -> None:
    for value in values:
        state.engine.restore(orjson.loads(value))


async def _fold(journal: TopicPartition, reader: Reader, state: State, end: int) -> None:
    start, covered = await reader.offset(journal, Edge.START), state.entries
    if covered and end <= state.journal_offset:
        raise Halted(f"{name_of(journal)} ends before its checkpoint, so it was recreated or cut: {_START_AFRESH}")
    async for values in read_values(reader, journal, max(start, state.journal_offset), end):
        await state.run(_apply_entries, state, values, name_of(journal))
    if state.entries == covered and start > state.journal_offset + 1:
        raise _truncated(name_of(journal), covered)
    state.journal_offset = max(end - 1, 0)


def _apply_entries(state: State, values: list[bytes], place: str) -> None:
    for value in values:
        entry = Entry.decode(value, place)
        if entry.number != state.entries:
            raise _truncated(place, state.entries)
        if entry.change is not None:
            state.engine.apply(entry.change)
        state.entries += 1
        state.positions |= entry.positions
        state.bytes_since_seal += len(value)


def _truncated(place: str, number: int) -> Halted:
    return Halted(f"{place} is truncated: entry {number} is gone, and no checkpoint covers it: {_START_AFRESH}")
