"""One input being applied to one fleet: the moves from which every handler is made."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from heapq import nlargest
from typing import NamedTuple

from stream_sched.engine.board import Board, takes_part
from stream_sched.engine.constellation import Constellation
from stream_sched.engine.cutting import Ints
from stream_sched.engine.fleet import Fleet
from stream_sched.engine.state import Closure, ObservationRow, Placement, TaskRow
from stream_sched.model.outputs import BaselineSummary, MethodName, Outcome
from stream_sched.planning import Method

_MOST_RETRIED = 100  # by all four methods, so that a cancel stays quick while thousands wait
# A rescue takes milliseconds, so a flood that cannot fit must not get one for every alert.
_MOST_RESCUES = 16  # for one input
_FLOOD = 500  # waiting emergencies
_METHOD_NAMES: dict[Method, MethodName] = {
    Method.MERGE: "merge",
    Method.INSERT: "insert",
    Method.REARRANGE: "rearrange",
    Method.DELETE: "delete",
}


class Ruling(NamedTuple):
    outcome: Outcome
    reason: str
    detail: str


class Turn:
    def __init__(self, fleet: Fleet, cause: str, now_ms: int) -> None:
        self.fleet = fleet
        self.state = fleet.state
        self.ledger = fleet.ledger
        self.cause = cause
        self.now_ms = now_ms
        self.warnings: list[str] = []
        # Tasks and areas that are owed a decision. None: say how it stands when the turn ends.
        self.answers: dict[str, Ruling | None] = {}
        self.losses: dict[str, Ruling] = {}  # why a task lost its place, should it not find another
        self.unkept: dict[str, TaskRow] = {}  # tasks that the state does not hold, for their decisions
        self.baseline: BaselineSummary | None = None
        self.former: Constellation | None = None  # the definition that this input replaced
        self.has_freed_room = False
        self.failed: str | None = None  # the observation that this input reports as failed
        self._commandable: tuple[Constellation, Ints] | None = None
        self._frozen_board: Board | None = None
        self._rescues_left = _MOST_RESCUES if len(self.ledger.waiting) < _FLOOD else 0

    @property
    def commandable_ms(self) -> Ints:
        constellation = self.fleet.constellation
        if self._commandable is None or self._commandable[0] is not constellation:
            self._commandable = constellation, constellation.uplink.commandable_ms(self.now_ms)
        return self._commandable[1]

    @property
    def board(self) -> Board:
        board = self.fleet.board
        if board is not self._frozen_board:
            board.plan.freeze(self.commandable_ms)
            self._frozen_board = board
        return board

    def is_frozen(self, row: ObservationRow) -> bool:
        satellite = self.fleet.constellation.index.get(row.satellite)
        return satellite is None or row.start_ms < self.commandable_ms[satellite]

    def observation_of(self, task: str) -> ObservationRow | None:
        placement = self.state.placements.get(task)
        return self.state.observation(placement.observation) if placement else None

    def answer(self, task: str, ruling: Ruling | None = None) -> None:
        self.answers[task] = ruling

    def close(self, name: str, closure: Closure) -> None:
        """Stop planning a task. If a frozen observation holds it, its row stays until that has flown."""
        task = self.state.tasks.get(name)
        if task and self.fleet.is_defined and takes_part(self.state, task):
            self.release(name)
            self.board.set_task(name, task, closed=True)
        self.state.closures.put(name, closure)
        if name not in self.state.placements:
            self.drop_task(name)
        self.ledger.review(name)

    def drop_task(self, name: str) -> None:
        if task := self.state.tasks.get(name):
            self.unkept[name] = task
            self.state.tasks.drop(name)

    def release(self, task: str) -> None:
        """Take a task out of its observation, unless that is frozen."""
        if (row := self.observation_of(task)) and not self.is_frozen(row):
            self.board.plan.release(self.board.rows[task])
            self.has_freed_room = True
            self.settle()

    def unplace(self, task: str) -> None:
        self.state.placements.drop(task)
        self.ledger.review(task)

    def lift(self, observation_id: str) -> list[str]:
        """Take an observation out of the state, but not off the board. Gives the tasks it held."""
        row = self.state.observations[observation_id]
        tasks = self.state.holders(observation_id, row)
        for task in tasks:
            self.unplace(task)
        self.state.observations.drop(observation_id)
        return tasks

    def settle(self, methods: Mapping[str, MethodName] | None = None, others: MethodName = "rearrange") -> list[str]:
        """Write what planning changed into the state. Gives the tasks that lost their place."""
        gone, moves = self.board.take_changes()
        observations, placements = self.state.observations, self.state.placements
        left = [task for name in gone if name in observations for task in self.lift(name)]
        for _, known_id, row in moves:
            if old := observations.get(known_id or ""):
                left += [task for task in old.tasks if task not in row.tasks]
        for task in left:
            self.unplace(task)
        for key, known_id, row in moves:
            name = known_id or self.new_observation_id()
            self.board.name(key, name)
            observations.put(name, row)
            for task in (task for task in row.tasks if task not in placements):
                before = placements.before(task)
                stayed = before if before and before.observation == name else None
                placements.put(task, stayed or Placement(name, (methods or {}).get(task, others)))
                self.ledger.waiting.discard(task)
        return [task for task in left if task not in placements]

    def place(self, tasks: Iterable[str], up_to: Method = Method.DELETE, label: MethodName | None = None) -> None:
        """Run CTM-DAHA on tasks, the neediest first. An emergency that another displaces gets its own turn."""
        rows = [self.board.rows[task] for task in tasks]
        if not rows:
            return
        board, patience_ms = self.board, self.fleet.constellation.patience_ms
        queue = deque(board.plan.by_need(rows) if len(rows) > 1 else rows)
        while queue:
            name = board.names[row := queue.popleft()]
            if name in self.state.placements:
                continue
            urgent = self.state.tasks[name].urgent
            # A common task is in no hurry, and may not cost another its place.
            limit = up_to if urgent else min(up_to, Method.REARRANGE)
            method = board.plan.place(row, patience_ms if urgent else None, limit)
            if method is None and limit == Method.DELETE and self._rescues_left and board.plan.has_chance(row):
                self._rescues_left -= 1
                method = board.plan.rescue(row, patience_ms)
            if method is None:
                continue
            for loser in self.settle({name: label or _METHOD_NAMES[method]}):
                self.losses[loser] = Ruling("waiting", "displaced", f"It gave way to {name}, which weighs more.")
                if loser in self.ledger.waiting:
                    queue.append(board.rows[loser])

    def retry_waiting(self) -> None:
        """Offer the waiting emergencies whatever room this turn has made."""
        if not (self.ledger.waiting and self.fleet.is_defined):
            return
        if self.has_freed_room:
            tasks = self.state.tasks
            self.place(nlargest(_MOST_RETRIED, self.ledger.waiting, key=lambda t: (tasks[t].weight, -tasks[t].rank)))
        index = self.fleet.constellation.index
        # Free room is offered to all. Making room for one task can leave some over, too.
        stirred = {
            index[old.satellite] for _, old, _ in self.state.observations.changes() if old and old.satellite in index
        }
        if stirred and self.ledger.waiting:
            names = (self.board.names[row] for row in self.board.plan.waiting_with_room(sorted(stirred)))
            self.place([name for name in names if name in self.ledger.waiting], Method.INSERT)

    def new_observation_id(self) -> str:
        number = self.state.head.next_observation
        self.state.advance(next_observation=number + 1)
        return f"obs-{number}"
