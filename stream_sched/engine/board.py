"""The live plan's arrays, and the map between their rows and the fleet's ids. Always a function of the state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stream_sched.engine.chances import Chances, find_chances, task_arrays, weight_ticks
from stream_sched.engine.constellation import Constellation, Span
from stream_sched.engine.state import ObservationRow, State, TaskRow
from stream_sched.planning import LivePlan, Observation, Windows

_OFF_CENTRE_MDEG = 50  # below what two orbit codes agree on


class Move(NamedTuple):
    """An observation that planning made or altered. A new one has no id yet."""

    key: int
    id: str | None
    row: ObservationRow


def takes_part(state: State, task: TaskRow) -> bool:
    """A common task takes no part in the live plan until a baseline has been offered it."""
    return task.urgent or task.rank < state.head.planned_rank


class Board:
    def __init__(self, state: State, constellation: Constellation) -> None:
        self._state = state
        self._constellation = constellation
        # An emergency may use a horizon at once; a common task, only when its baseline is adopted.
        self._spans: dict[bool, list[Span]] = {
            True: constellation.spans(state.horizons.values()),
            False: constellation.spans(h for h in state.horizons.values() if not h.pending),
        }
        planned_rank = state.head.planned_rank
        ranked = sorted(state.tasks.items(), key=lambda item: item[1].rank)
        common = {name: task for name, task in ranked if not task.urgent and task.rank < planned_rank}
        urgent = {name: task for name, task in ranked if task.urgent}
        self.names = [*common, *urgent]
        self.rows = {name: row for row, name in enumerate(self.names)}
        self._windows = self._find_windows(common, urgent)
        self._first_window = self._windows.task.searchsorted(np.arange(len(self.names) + 1))

        everything = state.flown | state.observations
        own = sorted((row.start_ms, name) for name, row in everything.items() if row.satellite in constellation.index)
        self._ids = dict(enumerate(name for _, name in own))
        self._keys = {name: key for key, name in self._ids.items()}
        self._next_key = len(own)
        observations = [
            self.as_arrays(everything[name], state.holders(name, everything[name]), key)
            for key, name in self._ids.items()
        ]
        tasks = task_arrays([*common.values(), *urgent.values()])
        self.plan = LivePlan(constellation.sensors, tasks, self._windows, observations, constellation.merging)

    @property
    def spans(self) -> list[Span]:
        return self._spans[True] + self._spans[False]

    def chances(self, task: TaskRow) -> Chances:
        return find_chances(self._constellation, [task], self._spans[task.urgent], self._state.outages.values())

    def set_task(self, name: str, task: TaskRow, *, closed: bool = False) -> None:
        if name not in self.rows:
            self.rows[name] = len(self.names)
            self.names.append(name)
        windows = Windows(*np.empty((6, 0), np.int64)) if closed else self.chances(task).windows()
        windows.task[:] = row = self.rows[name]
        self.plan.set_task(row, weight_ticks(task), task.duration_ms, task.urgent, task.rank, windows)

    def as_arrays(self, row: ObservationRow, members: Sequence[str], key: int) -> Observation:
        tasks = tuple(self.rows[name] for name in members)
        return Observation(
            key, self._constellation.index[row.satellite], row.start_ms, row.end_ms, row.roll_mdeg, tasks
        )

    def put(self, row: ObservationRow, observation_id: str | None, *, exactly: bool) -> bool:
        """Put an observation back: as it is, or else fitted afresh on the same pass."""
        observation = self.as_arrays(row, row.tasks, self._next_key)
        if not (self.plan.put(observation) if exactly else self.plan.refit(observation)):
            return False
        if observation_id is not None:
            self.name(self._next_key, observation_id)
        self._next_key += 1
        return True

    def is_off_centre(self, row: ObservationRow, *, published: bool) -> bool:
        """Whether a lone task's roll has drifted from its window's, as the windows stood when the board was built."""
        if len(row.tasks) != 1:
            return False
        task, windows = self.rows[row.tasks[0]], self._windows
        own = slice(*self._first_window[task : task + 2])
        columns = windows.satellite, windows.start_ms, windows.end_ms, windows.roll_mdeg
        satellite = self._constellation.index[row.satellite]
        return not any(
            index == satellite
            and start_ms < row.end_ms
            and row.start_ms < end_ms
            and abs(roll_mdeg - row.roll_mdeg) <= (_OFF_CENTRE_MDEG if published else 0)
            for index, start_ms, end_ms, roll_mdeg in zip(*(column[own].tolist() for column in columns), strict=True)
        )

    def take_changes(self) -> tuple[list[str], list[Move]]:
        """The ids of the observations gone since the last call, and those made or altered."""
        gone, made = self.plan.take_changes(self._next_key)
        self._next_key += len(made)
        satellites = self._constellation.ids
        moves = [
            Move(
                o.key,
                self._ids.get(o.key),
                ObservationRow(
                    satellites[o.satellite], o.start_ms, o.end_ms, o.roll_mdeg, tuple(self.names[t] for t in o.tasks)
                ),
            )
            for o in made
        ]
        gone_ids = [self._ids.pop(key) for key in gone]
        for name in gone_ids:
            del self._keys[name]
        return gone_ids, moves

    def name(self, key: int, observation_id: str) -> None:
        self._ids[key], self._keys[observation_id] = observation_id, key

    def rename(self, new_ids: Mapping[str, str]) -> None:
        for key, new_id in [(self._keys.pop(name), new_id) for name, new_id in new_ids.items()]:
            self.name(key, new_id)

    def _find_windows(self, common: Mapping[str, TaskRow], urgent: Mapping[str, TaskRow]) -> Windows:
        parts = []
        for tasks, is_urgent in (common, False), (urgent, True):
            names = [name for name in tasks if name not in self._state.closures]
            spans, outages = self._spans[is_urgent], self._state.outages.values()
            windows = find_chances(self._constellation, [tasks[name] for name in names], spans, outages).windows()
            rows = np.fromiter((self.rows[name] for name in names), np.int64)
            parts.append(windows._replace(task=rows[windows.task]))
        return Windows(*map(np.concatenate, zip(*parts, strict=True)))
