"""The Pareto front's hypervolume, beside pymoo's on the same three objectives in the same time."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

import numpy as np
from pymoo.indicators.hv import HV

from benchmarks.cases import Setup
from benchmarks.contest import Contest
from benchmarks.peers import nsga2
from benchmarks.peers.decoder import Floats
from benchmarks.session import Session
from benchmarks.tables import Row, Table, target, targets

# The least revenue that counts, as a share of the best found. Operators choose among the richest plans.
_FLOORS = {"whole front": 0.0, "within 20% of the best revenue": 0.8}
_IMAGING_MARGIN = 1.1


def run(setup: Setup) -> Iterator[Table]:
    rows: list[Row] = []
    checks: list[Row] = []
    for case in setup.cases("paper", "city"):
        contest = Contest(case)
        if not len(contest.model.task):
            continue
        duels = [_duel(contest, setup.depth.effort, seed) for seed in setup.seeds(long=case.is_large)]
        every = np.concatenate([points for duel in duels for points in duel])
        for part, floor in _FLOORS.items():
            volumes = [[hypervolume(points, every, floor) for points in duel] for duel in duels]
            ours, theirs = zip(*volumes, strict=True)
            rows.append((case.name, part, len(duels), median(ours), min(ours), median(theirs), min(theirs)))
            closest = min(volumes, key=lambda pair: pair[0] - pair[1])
            checks.append(target(f"{case.name}, {part}: ours / pymoo's", closest[0], closest[1], ">", 1))
    yield Table(
        "Hypervolume", ["case", "part", "seeds", "our median", "our worst", "pymoo's median", "its worst"], rows
    )
    yield targets("hypervolume, at our worst seed", checks)


def hypervolume(points: Floats, every: Floats, floor: float) -> float:
    """The share dominated of the box from the floor, no robustness and no imaging to the most in `every`."""
    revenue, robustness, imaging_s = (points / np.maximum(every.max(axis=0), 1e-9)).T
    losses = np.column_stack([(1 - revenue) / (1 - floor), 1 - robustness, imaging_s / _IMAGING_MARGIN])
    return float(HV(ref_point=np.ones(3))(losses))


def _duel(contest: Contest, effort: float, seed: int) -> tuple[Floats, Floats]:
    """Our front and pymoo's. Our chosen plan is checked, and the richest and the most robust of pymoo's."""
    case = contest.case.with_policy(objectives=3, effort=effort, seed=seed)
    session = Session(case.lines)
    session.verdict()
    ours = [[p["revenue"], p["robustness"], p["imaging_s"]] for p in session.baseline()["baseline"]["front"]]
    plans, theirs = nsga2.front(contest.model, session.seconds[case.lines[-1].type][-1], seed)
    for row in set(theirs[:, :2].argmax(axis=0)):
        contest.checked_revenue(plans[row])
    return np.array(ours), theirs
