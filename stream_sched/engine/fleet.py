"""One fleet: its state, and the indexes that are derived from it when first needed."""

from __future__ import annotations

import heapq
from functools import cached_property
from operator import itemgetter

from stream_sched.engine.board import Board
from stream_sched.engine.constellation import Constellation
from stream_sched.engine.state import ObservationRow, State, TaskRow
from stream_sched.model.outputs import Observation
from stream_sched.model.schedule import digest
from stream_sched.model.times import format_time


def _as_record(observation_id: str, row: ObservationRow) -> Observation:
    return {
        "id": observation_id,
        "satellite": row.satellite,
        "start": format_time(row.start_ms),
        "end": format_time(row.end_ms),
        "roll_deg": row.roll_mdeg / 1000,
        "tasks": list(row.tasks),
    }


class Ledger:
    """Running totals and queues, so that a step costs what it changes and not the size of the plan."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._records = {name: _as_record(name, row) for name, row in state.observations.items()}
        self._digests = {name: digest(record) for name, record in self._records.items()}
        self.digest_sum = sum(self._digests.values())
        self._ends = sorted((row.end_ms, name) for name, row in state.observations.items())
        self.waiting: set[str] = set()  # emergencies with no place
        self._last_starts: list[tuple[int, str]] = []
        for name, task in state.tasks.items():
            if task.urgent:
                self.review(name)

    def review(self, name: str) -> None:
        """Take note of a task that may have begun or ceased to wait."""
        task = self._state.tasks.get(name)
        if task and task.urgent and name not in self._state.placements and name not in self._state.closures:
            self.waiting.add(name)
            heapq.heappush(self._last_starts, (task.last_start_ms, name))
        else:
            self.waiting.discard(name)

    def expired(self, now_ms: int) -> list[tuple[str, TaskRow]]:
        """In order of arrival: the queue's own order depends on entries that updates have left behind."""
        tasks = {}
        while self._last_starts and self._last_starts[0][0] < now_ms:
            _, name = heapq.heappop(self._last_starts)
            if name in self.waiting and (task := self._state.tasks[name]).last_start_ms < now_ms:
                tasks[name] = task
        return sorted(tasks.items(), key=lambda item: item[1].rank)

    def compact(self) -> None:
        """Drop the entries of tasks that no longer wait: one with no deadline would never leave the queue."""
        self._last_starts = sorted((self._state.tasks[name].last_start_ms, name) for name in self.waiting)

    def enter(self, observation_id: str, row: ObservationRow) -> Observation:
        """Take in a new or changed observation, and give its record."""
        self.strike(observation_id)
        self._records[observation_id] = record = _as_record(observation_id, row)
        self._digests[observation_id] = term = digest(record)
        self.digest_sum += term
        heapq.heappush(self._ends, (row.end_ms, observation_id))
        return record

    def strike(self, observation_id: str) -> None:
        self._records.pop(observation_id, None)
        self.digest_sum -= self._digests.pop(observation_id, 0)

    def schedule(self) -> list[Observation]:
        return sorted(self._records.values(), key=itemgetter("start", "satellite", "id"))

    def ended(self, now_ms: int) -> list[str]:
        names = set()
        while self._ends and self._ends[0][0] <= now_ms:
            _, name = heapq.heappop(self._ends)
            if (row := self._state.observations.get(name)) and row.end_ms <= now_ms:
                names.add(name)
        return sorted(names, key=lambda name: (self._state.observations[name].start_ms, name))


class Fleet:
    def __init__(self, name: str, state: State | None = None, constellation: Constellation | None = None) -> None:
        self.name = name
        self.state = state or State()
        self._constellation = constellation
        self._board: Board | None = None

    @property
    def is_defined(self) -> bool:
        return self.state.definition is not None

    @property
    def constellation(self) -> Constellation:
        definition = self.state.definition
        assert definition is not None
        if self._constellation is None or self._constellation.definition is not definition:
            self._constellation = Constellation(definition)
        return self._constellation

    @property
    def board(self) -> Board:
        if self._board is None:
            self._board = Board(self.state, self.constellation)
        return self._board

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.state)

    def warm(self) -> None:
        """Compute now what the next alert would otherwise wait for."""
        self.ledger.compact()
        if self.is_defined:
            for span in self.board.spans:
                self.constellation.passes(span, [])
            self.constellation.uplink.commandable_ms(self.state.head.clock_ms or 0)

    def drop_board(self) -> None:
        """For a change that alters many windows at once."""
        self._board = None

    def drop_indexes(self) -> None:
        """For a change made behind their back: recovery, or a roll-back."""
        self.drop_board()
        vars(self).pop("ledger", None)

    def copy(self) -> Fleet:
        return Fleet(self.name, self.state.copy(), self.constellation if self.is_defined else None)
