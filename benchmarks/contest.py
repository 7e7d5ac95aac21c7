"""One baseline problem without merging, as the engine poses it, for us and the peers alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.cases import Case, Line
from benchmarks.peers.decoder import Plan, model_of
from benchmarks.scenarios import Record
from benchmarks.session import IllegalRun, Session
from stream_sched.engine.chances import WEIGHT_TICKS
from stream_sched.model.times import format_time


class Result(NamedTuple):
    """One solver's run. The trace holds seconds and the best revenue found by then."""

    revenue: float
    seconds: float
    trace: Sequence[tuple[float, float]] = ()


class Contest:
    def __init__(self, case: Case) -> None:
        self.case = case.first_baseline().with_policy(merging="none")
        deferred = (
            Line.of(line.event | {"deferred": True}) if line.type == "horizon" else line for line in self.case.lines
        )
        self._session = Session(deferred)
        engine = self._session.engine
        if not engine.due():
            raise IllegalRun(f"{case.name}: its first horizon, or that horizon's fleet, was refused")
        self._search = engine.search(engine.due()[0])
        self.tasks, problem = self._search.pose()
        fleet = engine.fleet(self._search.fleet)
        assert fleet is not None
        self.satellites, self.uplink = fleet.constellation.ids, fleet.constellation.uplink
        self.model = model_of(problem, WEIGHT_TICKS)

    def checked_revenue(self, plan: Plan) -> float:
        """A peer's plan must be adopted by the engine just as it is, and then pass `verify`."""
        proposed = [self._observation(window, start_ms) for window, start_ms in zip(*plan, strict=True)]
        horizon = self.case.of_type("horizon")[0].event
        event = {key: horizon[key] for key in ("fleet", "time", "received") if key in horizon} | {
            "type": "baseline",
            "id": "peer",
            "horizon": self._search.horizon,
            "observations": proposed,
            "front": [{"revenue": 0, "robustness": 0, "imaging_s": 0}],
            "chosen": 0,
        }
        session = self._session.branch([Line.of(event)])
        if sorted(map(_essence, session.baseline()["added"])) != sorted(map(_essence, proposed)):
            raise IllegalRun(f"{self.case.name}: the engine had to alter a peer's plan")
        return session.verdict().baseline.revenue

    def _observation(self, window: np.int64, start_ms: np.int64) -> Record:
        model = self.model
        return {
            "satellite": self.satellites[model.satellite[window]],
            "start": format_time(int(start_ms)),
            "end": format_time(int(start_ms + model.duration_ms[window])),
            "roll_deg": int(model.roll_mdeg[window]) / 1000,
            "tasks": [self.tasks[model.task[window]]],
        }


def _essence(observation: Record) -> list[object]:
    return [observation[key] for key in ("satellite", "start", "end", "roll_deg", "tasks")]
