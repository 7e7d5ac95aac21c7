"""When to write a checkpoint."""

from __future__ import annotations

import asyncio
import time

from aiokafka.errors import KafkaError, ProducerFenced

from stream_sched.engine import Checkpoint
from stream_sched.model.times import wall_clock_ms
from stream_sched.stream import logs, metrics
from stream_sched.stream.checkpoints import Seal, write_checkpoint
from stream_sched.stream.reader import Reader
from stream_sched.stream.settings import Partition
from stream_sched.stream.state import State

_RETRY_S = 10.0


class Checkpointer:
    def __init__(self, partition: Partition, reader: Reader, state: State, tasks: asyncio.TaskGroup) -> None:
        self._partition, self._reader, self._state, self._tasks = partition, reader, state, tasks
        self._writing: asyncio.Task[None] | None = None

    async def start_if_due(self) -> None:
        """Call between transactions, when all that the state holds is committed."""
        state = self._state
        if (self._writing is None or self._writing.done()) and self._is_due():
            seal = Seal(
                self._partition.count, state.entries, state.journal_offset, dict(state.positions), wall_clock_ms()
            )
            checkpoint = await state.run(state.engine.checkpoint)
            self._writing = self._tasks.create_task(self._write(checkpoint, seal, state.bytes_since_seal))

    def _is_due(self) -> bool:
        state, settings = self._state, self._partition.settings
        if (seal := state.seal) is None:
            return True  # the first records the partition count
        # In proportion to its size: writing stays a bounded share of the work, and the tail a share of recovery.
        if state.bytes_since_seal >= max(settings.checkpoint_after_bytes, seal.size_bytes // 2):
            return True
        has_moved = (seal.journal_offset, seal.positions) != (state.journal_offset, state.positions)
        return has_moved and wall_clock_ms() - seal.time_ms >= settings.checkpoint_after_ms

    async def _write(self, checkpoint: Checkpoint, seal: Seal, covered_bytes: int) -> None:
        number, began = self._partition.number, time.monotonic()
        try:
            latest = await write_checkpoint(self._partition, self._reader, checkpoint, seal)
        except (KafkaError, OSError) as error:
            logs.warning("a checkpoint failed, and will be tried again", partition=number, cause=repr(error))
            await asyncio.sleep(_RETRY_S)
            return
        if latest.journal_offset > seal.journal_offset:
            raise ProducerFenced  # a successor has been at work
        self._state.seal = latest
        self._state.bytes_since_seal -= covered_bytes
        metrics.CHECKPOINTS.inc()
        seconds = round(time.monotonic() - began, 3)
        logs.info(
            "wrote a checkpoint", partition=number, entries=seal.entries, bytes=latest.size_bytes, seconds=seconds
        )
