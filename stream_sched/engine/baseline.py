"""Horizons. A baseline is searched on a copy of the state, and then adopted by the state as it has become."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stream_sched.engine.ageing import drop_ended_horizons, sweep
from stream_sched.engine.chances import WEIGHT_TICKS, find_chances, task_arrays
from stream_sched.engine.fleet import Fleet
from stream_sched.engine.repairs import Candidate, restore
from stream_sched.engine.state import HorizonRow, ObservationRow
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.model.events import BaselineEvent, HorizonEvent
from stream_sched.model.times import format_time
from stream_sched.planning import Method, Observation, Problem, Settings, build_baseline

Progress = Callable[[float], None]


class SearchAbandoned(Exception):
    """Raised by a progress function to stop a search."""


def on_horizon(turn: Turn, event: HorizonEvent) -> None:
    head = turn.state.head
    drop_ended_horizons(turn)
    horizon = HorizonRow(head.next_horizon, event.start_ms, event.end_ms, head.next_rank, True, event.deferred)
    turn.state.horizons.put(event.id, horizon)
    turn.state.advance(next_horizon=head.next_horizon + 1)
    if event.end_ms <= turn.now_ms:
        turn.warnings.append(
            f"the horizon is over by the fleet's clock, {format_time(turn.now_ms)}: nothing can be planned in it"
        )


def on_baseline(turn: Turn, event: BaselineEvent) -> None:
    state, horizon = turn.state, turn.state.horizons[event.horizon]
    if event.failure is not None:
        _open_to_common_tasks(turn, event.horizon)
        turn.place(list(turn.ledger.waiting))
        return
    replanned = _clear(turn, event.horizon)
    satellites = turn.fleet.constellation.index
    proposed: list[Candidate] = [
        (ObservationRow(o.satellite, o.start_ms, o.end_ms, round(o.roll_deg * 1000), tuple(o.tasks)), None)
        for o in event.observations
        if o.satellite in satellites
    ]
    turn.place(restore(turn, proposed, satellites, "baseline"), Method.INSERT, "baseline")
    loss = Ruling("waiting", "replanned", "The new baseline has no place for it.")
    turn.losses.update((task, loss) for row in replanned for task in row.tasks)
    # Their reasons were given for other horizons.
    for task in sorted(turn.ledger.waiting, key=lambda name: state.tasks[name].rank):
        turn.answer(task)
    turn.baseline = {
        "start": format_time(horizon.start_ms),
        "end": format_time(horizon.end_ms),
        "front": [{"revenue": p.revenue, "robustness": p.robustness, "imaging_s": p.imaging_s} for p in event.front],
        "chosen": event.chosen,
    }
    turn.fleet.constellation.forget_all_but(turn.board.spans)
    turn.fleet.warm()


def _open_to_common_tasks(turn: Turn, name: str) -> None:
    state, horizon = turn.state, turn.state.horizons[name]
    state.horizons.put(name, replace(horizon, pending=False))
    state.advance(planned_rank=max(state.head.planned_rank, horizon.next_rank))
    sweep(turn)


def _clear(turn: Turn, name: str) -> list[ObservationRow]:
    """Lift the horizon's common work and give the waiting emergencies first pick. Gives what was lifted.

    The search and the adoption both begin with this, so that a proposal fits exactly unless something came between.
    An observation that holds an emergency stays: its producer has been told when to expect it.
    """
    state, horizon = turn.state, turn.state.horizons[name]
    _open_to_common_tasks(turn, name)
    replanned = {
        observation_id: row
        for observation_id, row in state.observations.items()
        if horizon.start_ms <= row.start_ms
        and row.end_ms <= horizon.end_ms
        and not turn.is_frozen(row)
        and not any(state.tasks[task].urgent for task in state.holders(observation_id, row))
    }
    for observation_id in replanned:
        turn.lift(observation_id)
    turn.place(list(turn.ledger.waiting), label="baseline")
    return sorted(replanned.values(), key=lambda row: (row.satellite, row.start_ms))


class Search:
    """The search for one horizon's baseline. It owns a copy of the fleet, so any thread may run it."""

    def __init__(self, fleet: Fleet, horizon: str) -> None:
        self.fleet = fleet.name
        self.horizon = horizon
        self._copy = fleet.copy()
        self._now_ms = fleet.state.head.clock_ms or 0

    def run(self, progress: Progress | None = None) -> dict[str, Any]:
        """Gives a `baseline` event. A search that fails says so in it, or its horizon would stay due for ever."""
        event = {
            "type": "baseline",
            "id": f"{self.horizon}/baseline",
            "fleet": self.fleet,
            "time": format_time(self._now_ms),
            "horizon": self.horizon,
        }
        try:
            return event | self._propose(progress)
        except SearchAbandoned:
            raise
        except Exception as error:
            return event | {"observations": [], "front": [], "chosen": 0, "failure": repr(error)}

    def _propose(self, progress: Progress | None) -> dict[str, Any]:
        constellation, policy = self._copy.constellation, self._copy.constellation.policy
        names, problem = self.pose()
        settings = Settings(policy.objectives, policy.revenue_slack, policy.effort, policy.seed, policy.operators)
        baseline = build_baseline(problem, settings, progress)
        observations = [
            {
                "satellite": constellation.ids[o.satellite],
                "start": format_time(o.start_ms),
                "end": format_time(o.end_ms),
                "roll_deg": o.roll_mdeg / 1000,
                "tasks": [names[task] for task in o.tasks],
            }
            for o in baseline.observations
        ]
        front = [
            {
                "revenue": point.revenue / WEIGHT_TICKS,
                "robustness": point.robustness / WEIGHT_TICKS,
                "imaging_s": point.imaging_ms / 1000,
            }
            for point in baseline.front
        ]
        return {"observations": observations, "front": front, "chosen": baseline.chosen}

    def pose(self) -> tuple[list[str], Problem]:
        """The ids of the open common tasks, and their problem as arrays."""
        turn = Turn(self._copy, self.horizon, self._now_ms)
        state, constellation = turn.state, turn.fleet.constellation
        horizon = state.horizons[self.horizon]
        constellation.uplink.prepare(max(horizon.start_ms, self._now_ms), horizon.end_ms)
        replanned = _clear(turn, self.horizon)

        # The adoption will need these same passes, and finds them computed.
        spans = constellation.spans(h for h in state.horizons.values() if not h.pending)
        offered = {n: t for n, t in state.tasks.items() if not t.urgent and t.rank < state.head.planned_rank}
        names = sorted((name for name in offered if name not in state.placements), key=lambda n: offered[n].rank)
        tasks = [offered[name] for name in names]
        within = horizon.start_ms, horizon.end_ms
        windows = find_chances(constellation, tasks, spans, state.outages.values(), within).windows()
        rows = {name: row for row, name in enumerate(names)}

        def as_arrays(row: ObservationRow) -> Observation:
            members = tuple(rows[task] for task in row.tasks if task in rows)
            return Observation(-1, constellation.index[row.satellite], row.start_ms, row.end_ms, row.roll_mdeg, members)

        staying = [row for row in (state.flown | state.observations).values() if row.satellite in constellation.index]
        fixed = sorted(as_arrays(replace(row, tasks=())) for row in staying)
        warm_start = [observation for observation in map(as_arrays, replanned) if observation.tasks]
        arrays = constellation.sensors, task_arrays(tasks), windows
        return names, Problem(*arrays, fixed, warm_start, turn.commandable_ms, constellation.merging)
