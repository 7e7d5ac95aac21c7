"""Two integer programs for HiGHS: a restriction that gives legal plans, and a relaxation that bounds every plan."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.columns import revenue_bound
from benchmarks.peers.decoder import Floats, Ints, Model, Plan, greedy

_PRESOLVE_ENTRIES = 200_000  # with more, presolving takes all the time there is


class _Choices(NamedTuple):
    """A binary variable each: a window, and the starts it may take there."""

    window: Ints
    earliest_ms: Ints
    latest_ms: Ints


class _Limit(NamedTuple):
    choices: Ints
    coefficients: Floats
    most: float


def best_plan(model: Model, seconds: float, seed: int) -> tuple[Plan, list[tuple[float, float]]]:
    """Each window offers its first, middle and last start, and the greedy plan is the first solution.

    Gives the best plan, and the seconds and revenue at each improvement.
    """
    began, trace, first = perf_counter(), [], greedy(model)
    middle_ms = (model.earliest_ms + model.latest_ms) // 2
    starts_ms = np.concatenate([first.start_ms, model.earliest_ms, middle_ms, model.latest_ms])
    choices = _Choices(np.concatenate([first.window, np.tile(np.arange(len(model.task)), 3)]), starts_ms, starts_ms)
    solver = _program(model, choices, seconds, seed)
    if solver.getNumNz() > _PRESOLVE_ENTRIES:
        solver.setOptionValue("presolve", "off")
    every = np.arange(len(starts_ms), dtype=np.int32)
    solver.setSolution(len(every), every, (every < len(first.window)).astype(float))
    solver.cbMipImprovingSolution.subscribe(
        lambda event: trace.append((perf_counter() - began, event.data_out.objective_function_value))
    )
    solver.run()
    taken = np.flatnonzero(np.array(solver.getSolution().col_value) > 0.5)
    return Plan(choices.window[taken], starts_ms[taken]), trace


def upper_bound(model: Model, seconds: float) -> float:
    """The lesser of two bounds, each valid whenever it stops.

    In the first, windows are chosen but starts are not, under limits that every legal plan keeps. It is exact on small
    problems. Column generation is much tighter where passes are crowded, and gets four times as long.
    """
    solver = _program(model, _Choices(np.arange(len(model.task)), model.earliest_ms, model.latest_ms), seconds, 0)
    solver.run()
    bound = min(float(solver.getInfo().mip_dual_bound), float(model.weight[model.first_window[:-1]].sum()))
    bound = min(bound, revenue_bound(model, 4 * seconds))
    return float(np.floor(bound + 1e-6)) if (model.weight % 1 == 0).all() else bound


def _program(model: Model, choices: _Choices, seconds: float, seed: int) -> highspy.Highs:
    tasks, satellites = model.task[choices.window], model.satellite[choices.window]
    limits = [_at_most_one(np.flatnonzero(tasks == task)) for task in np.unique(tasks)]
    for satellite in np.unique(satellites):
        timeline = _Timeline(model, choices, np.flatnonzero(satellites == satellite))
        limits += [*timeline.clashes(), *timeline.crowding(), *timeline.budgets()]
    solver, count = highspy.Highs(), len(tasks)
    solver.silent()
    options = {"time_limit": float(seconds), "random_seed": seed, "mip_rel_gap": 0.0, "mip_lp_solver": "ipm"}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    every = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    solver.changeColsCost(count, every, model.weight[choices.window])
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    columns, coefficients, most = zip(*limits, strict=True)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    entries = starts[:-1], np.concatenate(columns).astype(np.int32), np.concatenate(coefficients)
    solver.addRows(len(limits), np.full(len(limits), -np.inf), np.array(most), int(starts[-1]), *entries)
    return solver


def _at_most_one(choices: Ints) -> _Limit:
    return _Limit(choices, np.ones(len(choices)), 1.0)


class _Timeline:
    """One satellite's choices, by earliest start. With fixed starts, `clashes` and `budgets` are the rules exactly."""

    def __init__(self, model: Model, choices: _Choices, own: Ints) -> None:
        self._own = own = own[np.argsort(choices.earliest_ms[own], kind="stable")]
        windows, sensors = choices.window[own], model.sensors
        satellite = model.satellite[windows[0]]
        self._earliest_ms, self._latest_ms = choices.earliest_ms[own], choices.latest_ms[own]
        self._duration_ms, roll_mdeg = model.duration_ms[windows], model.roll_mdeg[windows]
        self._settle_ms = sensors.settle_ms[satellite]
        self._period_ms, self._max_imaging_ms = sensors.orbit_period_ms[satellite], sensors.max_imaging_ms[satellite]
        turn_ms = np.ceil(np.abs(roll_mdeg - roll_mdeg[:, None]) / sensors.slew_rate_deg_s[satellite]) + self._settle_ms
        can_precede = (self._earliest_ms + self._duration_ms)[:, None] + turn_ms <= self._latest_ms
        self._clash: NDArray[np.bool_] = ~(can_precede | can_precede.T | np.eye(len(own), dtype=bool))

    def clashes(self) -> Iterator[_Limit]:
        """Choices that fit in neither order, covered greedily by cliques, which are tighter than pairs."""
        uncovered = self._clash.copy()
        for first in range(len(self._own)):
            while uncovered[first].any():
                clique, candidates = [first], np.flatnonzero(self._clash[first])
                while len(candidates):
                    clique.append(
                        int(candidates[uncovered[np.array(clique)[:, None], candidates].sum(axis=0).argmax()])
                    )
                    candidates = candidates[self._clash[clique[-1], candidates]]
                uncovered[np.ix_(clique, clique)] = False
                yield _at_most_one(self._own[clique])

    def crowding(self) -> Iterator[_Limit]:
        """What lies within a short span must fit in it, with time to settle. Fixed starts need no such help."""
        ends_ms, needs_ms = self._latest_ms + self._duration_ms, self._duration_ms + self._settle_ms
        for first in np.flatnonzero(self._earliest_ms < self._latest_ms):
            open_ms = self._earliest_ms[first]
            for close_ms in np.unique(ends_ms[first : first + 12])[2::3]:
                inside = first + np.flatnonzero(ends_ms[first:] <= close_ms)
                yield from self._if_binding(inside, needs_ms[inside], close_ms - open_ms + self._settle_ms)

    def budgets(self) -> Iterator[_Limit]:
        """In the period from each earliest start, the part of each choice that cannot start late enough to avoid it."""
        reached_ms = 0
        for first, open_ms in enumerate(self._earliest_ms):
            within_ms = (open_ms + self._period_ms - self._latest_ms).clip(0, self._duration_ms)
            if within_ms.sum() > reached_ms:  # otherwise the period before holds all that this one does
                inside = first + np.flatnonzero(within_ms[first:])
                yield from self._if_binding(inside, within_ms[inside], self._max_imaging_ms)
            reached_ms = within_ms.sum()

    def _if_binding(self, inside: Ints, needs_ms: Ints, room_ms: int) -> Iterator[_Limit]:
        if needs_ms.sum() > room_ms:
            yield _Limit(self._own[inside], needs_ms / 1000, room_ms / 1000)
