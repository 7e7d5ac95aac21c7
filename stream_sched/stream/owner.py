"""The one writer of a partition. It fences, recovers and serves, and starts over after any error."""

from __future__ import annotations

import asyncio
import time
from contextlib import closing, suppress
from typing import NoReturn

from aiokafka import errors

from stream_sched.stream import logs, metrics
from stream_sched.stream.decider import Poisoned
from stream_sched.stream.problems import Halted, Problems
from stream_sched.stream.reader import open_reader
from stream_sched.stream.recovery import find_losses, recover
from stream_sched.stream.settings import HEARTBEAT_S, Partition
from stream_sched.stream.state import State
from stream_sched.stream.tenure import Link, Tenure
from stream_sched.stream.writer import open_writer

_RETRY_S = 2 * HEARTBEAT_S  # long enough for a deposed owner to hear of it, and not fence its successor
_RETRY_HALTED_S = 10.0
_FINISH_S = 2.0


class Owner:
    def __init__(self, partition: Partition, problems: Problems, assigned: asyncio.Event) -> None:
        """`assigned` is clear during a rebalance, when the partition may be on its way to another worker."""
        self.partition = partition
        self.tenure: Tenure | None = None
        self._problems, self._assigned = problems, assigned
        self._name = f"partition {partition.number}"
        self._poisoned: dict[str, str] = {}
        self._task = asyncio.create_task(self._run())

    async def stop(self) -> None:
        """Lets a transaction that is under way finish, if it does so soon."""
        if self.tenure:
            with suppress(TimeoutError):
                await asyncio.wait_for(self.tenure.working.acquire(), _FINISH_S)
        self._task.cancel()
        await asyncio.wait([self._task])
        self._problems.forget(self._name)

    async def _run(self) -> NoReturn:
        while True:
            await self._assigned.wait()
            try:
                with closing(State()) as state:
                    await self._hold(state)
            except Exception as error:
                delay_s = self._explain(error)
            if self._task.cancelling():  # a task group's error can take the place of a cancellation
                raise asyncio.CancelledError
            await asyncio.sleep(delay_s)  # step 8

    async def _hold(self, state: State) -> None:
        partition, began = self.partition, time.monotonic()
        connection, topics = partition.settings.connection, list(partition.topics.settings)
        async with (
            open_writer(connection, partition.transactional_id, topics) as writer,  # step 1
            open_reader(connection, topics) as reader,
        ):
            await recover(partition, reader, state)  # step 2
            tenure = Tenure(partition, Link(reader, writer), state, self._poisoned)
            if losses := await find_losses(partition, reader, state):
                await tenure.write_off(losses)
            fleets = await state.run(_warm, state)
            seconds = time.monotonic() - began
            metrics.RECOVERIES.observe(seconds)
            self._problems.resolve(self._name)
            logs.info("serving", partition=partition.number, fleets=fleets, seconds=round(seconds, 3))
            self.tenure = tenure
            try:
                await tenure.serve(self._problems)
            finally:
                self.tenure = None

    def _explain(self, error: Exception) -> float:
        """Reports an error, and gives the time to wait."""
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, Halted):
            self._problems.report(self._name, str(error))
            return _RETRY_HALTED_S
        if isinstance(error, Poisoned):
            self._poisoned[error.source] = str(error)
            logs.error(f"{error}: it becomes a dead letter", error.__cause__)
            return 0
        if isinstance(error, errors.ProducerFenced | errors.InvalidProducerEpoch):
            logs.info("another owner has taken over", partition=self.partition.number)
        elif isinstance(error, OSError) or (isinstance(error, errors.KafkaError) and error.retriable):
            logs.debug("a request failed", partition=self.partition.number, cause=repr(error))
            self._problems.report(self._name, "Kafka does not answer in time, or a topic is gone: trying again")
        elif isinstance(error, errors.KafkaError):
            self._problems.report(self._name, f"Kafka refused a request ({error.__cause__ or error}): trying again")
        else:
            self._problems.report(self._name, f"{self._name} failed with {error!r}: trying again", error)
        return _RETRY_S


def _warm(state: State) -> int:
    """Builds now what the first alert would otherwise wait for."""
    fleets = state.engine.status()
    for fleet in fleets:
        try:
            state.engine.warm(fleet)
        except Exception as error:  # one fleet's fault must not keep the partition from serving
            logs.error("a fleet's indexes could not be built", error, fleet=fleet)
    return len(fleets)
