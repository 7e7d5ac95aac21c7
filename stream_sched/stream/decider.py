"""From inputs to the records of one transaction. Runs on the engine's thread, and does no I/O."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from aiokafka import ConsumerRecord, TopicPartition

from stream_sched.engine import Step
from stream_sched.model.events import DEFAULT_FLEET
from stream_sched.model.outputs import DeadLetter, Output, encode
from stream_sched.model.parsing import fleet_of, id_in, parse_record
from stream_sched.model.refusals import Refusal, Refused
from stream_sched.model.times import wall_clock_ms
from stream_sched.stream import logs
from stream_sched.stream.journal import Entry, Position
from stream_sched.stream.reader import name_of
from stream_sched.stream.recovery import Loss
from stream_sched.stream.settings import Partition
from stream_sched.stream.state import State
from stream_sched.stream.writer import Outgoing, fits_one_record
from stream_sched.wire.chunks import CompactedSplitter, split
from stream_sched.wire.receipts import Receipt, source_of
from stream_sched.wire.topics import partition_of

_ORIGIN = "stream-sched-origin"  # the header in which a forwarded input keeps its first source
_TIME_SLICE_S = 0.1  # how long an answer may wait for others to share its transaction
_FULL_BYTES = 4 * 2**20


class Poisoned(Exception):
    """Deciding an input raised, and may have left the state half changed."""

    def __init__(self, source: str, error: Exception) -> None:
        super().__init__(f"deciding {source} raised {error!r}")
        self.source = source


@dataclass
class Batch:
    """One transaction, and what to report once it has committed."""

    entries: list[Outgoing] = field(default_factory=list)
    outputs: list[Outgoing] = field(default_factory=list)
    size_bytes: int = 0
    inputs: list[ConsumerRecord] = field(default_factory=list)
    forwarded: int = 0
    versions: dict[str, int] = field(default_factory=dict)
    outcomes: Counter[str] = field(default_factory=Counter)
    dead_letters: list[DeadLetter] = field(default_factory=list)


class Decider:
    def __init__(self, partition: Partition, state: State, poisoned: Mapping[str, str]) -> None:
        self._partition, self._state, self._poisoned = partition, state, poisoned
        self._input_names = {place.topic: name for name, place in partition.inputs.items()}
        self._places = {kind: partition.of(topic) for kind, topic in partition.topics.outputs.items()}
        self._snapshots = CompactedSplitter()

    def decide(self, records: Sequence[ConsumerRecord]) -> Batch:
        """Takes the first record, and as many more as fit the time and the size of one transaction."""
        batch, deadline = Batch(), time.monotonic() + _TIME_SLICE_S
        for record in records:
            source = source_of(record.topic, record.partition, record.offset)
            try:
                self._take(batch, record, source)
            except Exception as error:
                raise Poisoned(source, error) from error
            batch.inputs.append(record)
            if batch.size_bytes >= _FULL_BYTES or time.monotonic() > deadline:
                break
        return batch

    def adopt(self, baseline: dict[str, Any]) -> Batch:
        batch = Batch()
        self._add(batch, self._state.engine.adopt(baseline, received_ms=self._partition.settings.received_ms()))
        return batch

    def open_horizons(self, events: Sequence[dict[str, Any]]) -> Batch:
        batch = Batch()
        for event in events:
            self._add(batch, self._step(event, "serve --horizon-period-s"))
        return batch

    def write_off(self, losses: Sequence[Loss]) -> Batch:
        batch = Batch()
        for loss in losses:
            source = name_of(self._partition.inputs[loss.input])
            step = _refuse(Refusal("input_lost", loss.detail), b"", DEFAULT_FLEET, None, source)
            self._add(batch, step, {loss.input: Position(loss.resume_offset)})
        return batch

    def _take(self, batch: Batch, record: ConsumerRecord, source: str) -> None:
        positions = {self._input_names[record.topic]: Position(record.offset + 1, record.offset, record.timestamp)}
        origin = (dict(record.headers).get(_ORIGIN) or b"").decode(errors="replace")[:1000] or source
        raw = record.value or b""
        event = _parse(raw)
        # The event names its fleet: the key may be missing, or hashed another way. Broken JSON has only its key.
        fleet = _fleet_in_key(record) if event is None else fleet_of(event)
        home = partition_of(fleet, self._partition.count)
        if source in self._poisoned:
            step = _refuse(Refusal("internal_error", self._poisoned[source]), raw, fleet, id_in(event), origin)
        elif home == self._partition.number:
            step = self._step(raw, origin)
            if step.fleet != fleet:
                step = step._replace(fleet=fleet, outputs=[_readdressed(letter, fleet) for letter in step.outputs])
        elif fits_one_record(raw):
            self._forward(batch, fleet, TopicPartition(record.topic, home), raw, origin)
            self._journal(batch, Step(fleet, None, None, [], []), positions, [])
            return
        else:
            detail = f"the event is too large to forward: send it to partition {home}, or in smaller batches"
            step = _refuse(Refusal("too_large", detail), raw, fleet, id_in(event), origin)
        self._add(batch, step, positions, origin)

    def _step(self, raw: bytes | Mapping[str, Any], source: str) -> Step:
        step = self._state.engine.step(raw, source, received_ms=self._partition.settings.received_ms(), defer=True)
        if step.warnings:
            logs.warning("an input was taken with warnings", source=source, fleet=step.fleet, warnings=step.warnings)
        return step

    def _forward(self, batch: Batch, fleet: str, home: TopicPartition, raw: bytes, origin: str) -> None:
        batch.outputs.append(Outgoing(home, fleet.encode(), raw, [(_ORIGIN, origin.encode())]))
        batch.size_bytes += len(raw)
        batch.forwarded += 1

    def _add(self, batch: Batch, step: Step, positions: dict[str, Position] | None = None, source: str = "") -> None:
        receipt = Receipt(source, searching=step.fleet in self._state.engine.due())
        self._journal(batch, step, positions or {}, receipt.headers())
        key = step.fleet.encode()
        for output in step.outputs:
            value = encode(output)
            pieces = self._snapshots.split(key, value) if output["type"] == "snapshot" else split(key, value)
            batch.outputs += [Outgoing(self._places[output["type"]], *piece) for piece in pieces]
            batch.size_bytes += len(value)
            _tally(batch, output)

    def _journal(
        self, batch: Batch, step: Step, positions: dict[str, Position], headers: list[tuple[str, bytes]]
    ) -> None:
        state, place = self._state, self._partition.of(self._partition.topics.journal)
        value = Entry(state.entries, step.fleet, positions, step.event, step.change).encode()
        batch.entries += [Outgoing(place, *piece, headers) for piece in split(step.fleet.encode(), value)]
        batch.size_bytes += len(value)
        state.entries += 1
        state.positions |= positions
        state.bytes_since_seal += len(value)


def _parse(raw: bytes) -> dict[str, Any] | None:
    try:
        return parse_record(raw)
    except Refused:
        return None


def _fleet_in_key(record: ConsumerRecord) -> str:
    return fleet_of({"fleet": (record.key or b"").decode(errors="replace")})


def _readdressed(letter: Output, fleet: str) -> Output:
    return cast(Output, {**letter, "fleet": fleet})


def _refuse(refusal: Refusal, raw: bytes, fleet: str, cause: str | None, source: str) -> Step:
    """A dead letter for what never reaches the engine."""
    letter = refusal.dead_letter(raw, fleet=fleet, time_ms=wall_clock_ms(), cause=cause, source=source)
    return Step(fleet, None, None, [letter], [])


def _tally(batch: Batch, output: Output) -> None:
    if output["type"] == "decision":
        batch.outcomes[output["outcome"]] += 1
    elif output["type"] == "delta":
        batch.versions[output["fleet"]] = output["version"]
    elif output["type"] == "dead_letter":
        batch.dead_letters.append(output)
