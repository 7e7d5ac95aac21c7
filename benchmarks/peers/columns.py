"""An upper bound on revenue without merging, by column generation.

A linear program mixes routes through each pass, taking each task once and keeping the sliding budget. Its duals put a
price on each task and each moment of imaging. At any such prices, what the tasks and budgets are worth plus the best
route of every pass is a bound; so the bound is valid however early the search for prices stops.
"""

from __future__ import annotations

import math
from itertools import cycle
from time import perf_counter
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.peers.decoder import Floats, Ints, Model, greedy, passes_of
from benchmarks.peers.routes import BITS, STEP_MS, Pass, best_route

_SMOOTHING = (0.9, 0.7, 0.7, 0.3)  # the share of the best prices so far in those tried, round by round
_MOST_STEPS = 5_000_000  # of all windows together, or of the horizon
_RIVALS = 3


class _Prices(NamedTuple):
    task: Floats
    imaging: Floats  # of a satellite, from the first step of time until each
    worth: float  # of all tasks and budgets


def revenue_bound(model: Model, seconds: float) -> float:
    """Searches for prices for at most about `seconds`, then proves their bound. Infinite if the model is too large."""
    if (
        max(len(model.task) * (model.latest_ms - model.earliest_ms).max(), np.ptp(model.latest_ms))
        > _MOST_STEPS * STEP_MS
    ):
        return math.inf
    master, until = _Master(model), perf_counter() + seconds
    best = _Prices(
        0.5 * master.weight, np.zeros((len(model.sensors.fov_mdeg), master.edges)), 0.5 * master.weight.sum()
    )
    least, idle = math.inf, 0
    for share in cycle(_SMOOTHING):
        duals = master.solve()
        prices = _Prices(*(share * old + (1 - share) * new for old, new in zip(best, duals, strict=True)))
        estimate = prices.worth
        for number, rows in enumerate(master.passes):
            rows, own = _priced(model, rows, prices)
            profit, route, starts_ms = best_route(own._replace(bit=1 << np.arange(len(rows)) % BITS), _RIVALS)
            master.offer(number, rows[route], starts_ms)
            estimate += profit
        idle = 0 if estimate < least * (1 - 1e-5) else idle + 1
        if estimate < least:
            least, best = estimate, prices
        if idle > 3 * len(_SMOOTHING) or perf_counter() > until:
            break
    return best.worth + sum(_proven_profit(_priced(model, rows, best)[1]) for rows in master.passes)


def _proven_profit(own: Pass) -> float:
    """Track the windows that the best route uses twice, until it uses none twice or the search grows too large."""
    proven, tracked = math.inf, 0
    while True:
        profit, route, _ = best_route(own, -1)
        proven, repeated = min(proven, profit), np.flatnonzero(np.bincount(route) > 1)
        if not len(repeated) or tracked + len(repeated) > BITS:
            return proven
        own.bit[repeated] = 1 << tracked + np.arange(len(repeated))
        tracked += len(repeated)


def _priced(model: Model, rows: Ints, prices: _Prices) -> tuple[Ints, Pass]:
    """The windows of a pass that can make a profit. A route loses nothing by leaving out the others."""
    satellite, origin_ms = model.satellite[rows[0]], model.earliest_ms.min()
    rows = rows[model.weight[rows] > prices.task[model.task[rows]] + 1e-9]
    earliest_ms, latest_ms, duration_ms = model.earliest_ms[rows], model.latest_ms[rows], model.duration_ms[rows]
    steps = (latest_ms - earliest_ms).max(initial=0) // STEP_MS + 1
    from_ms = earliest_ms[:, None] + STEP_MS * np.arange(steps)
    to_ms, length_ms = np.minimum(from_ms + STEP_MS, latest_ms[:, None]), duration_ms[:, None]
    # The cost is linear but where either end of the observation crosses a step's edge, which each does once.
    bends_ms = [np.minimum(from_ms + (origin_ms - from_ms - end_ms) % STEP_MS, to_ms) for end_ms in (0, length_ms)]
    starts_ms = np.array([from_ms, to_ms, *bends_ms]) - origin_ms
    cost = _until(prices.imaging[satellite], starts_ms + length_ms) - _until(prices.imaging[satellite], starts_ms)
    profit = (model.weight[rows] - prices.task[model.task[rows]])[:, None] - cost.min(axis=0)
    profit[from_ms > latest_ms[:, None]] = -math.inf
    useful = profit.max(axis=1, initial=0) > 0
    rows, sensors = rows[useful], model.sensors
    turn_ms = np.ceil(np.abs(model.roll_mdeg[rows] - model.roll_mdeg[rows, None]) / sensors.slew_rate_deg_s[satellite])
    pause_ms = turn_ms.astype(np.int64) + sensors.settle_ms[satellite] + model.duration_ms[rows, None]
    return rows, Pass(earliest_ms[useful], latest_ms[useful], pause_ms, profit[useful], np.zeros_like(rows))


def _until(imaging: Floats, at_ms: Ints) -> Floats:
    step, rest_ms = np.divmod(at_ms, STEP_MS)
    step = step.clip(0, len(imaging) - 2)
    return imaging[step] + (imaging[step + 1] - imaging[step]) * rest_ms / STEP_MS


class _Master:
    """The linear program: a row for each task and pass, and one for each period that a solution has overfilled."""

    def __init__(self, model: Model) -> None:
        self._model, self._origin_ms = model, model.earliest_ms.min()
        self.passes = list(passes_of(model))
        self.weight = np.zeros(model.task.max() + 1)
        self.weight[model.task] = model.weight
        self._period_ms = model.sensors.orbit_period_ms // STEP_MS * STEP_MS  # a shorter span keeps the budget too
        last_ms = (model.latest_ms + model.duration_ms).max() - self._origin_ms
        self.edges = last_ms // STEP_MS + 3
        self._periods = np.empty((0, 2), np.int64)  # satellite and start
        self._seen: set[bytes] = set()
        self._uses: list[Ints] = []  # of each route: its column, windows and starts
        self._solver = highspy.Highs()
        self._solver.silent()
        self._solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
        for _ in range(len(self.weight) + len(self.passes)):
            self._solver.addRow(-np.inf, 1, 0, np.empty(0, np.int32), np.empty(0))
        first = greedy(model)
        for number, rows in enumerate(self.passes):
            self.offer(number, *(column[np.isin(first.window, rows)] for column in first))

    def offer(self, number: int, route: Ints, starts_ms: Ints) -> None:
        model, starts_ms = self._model, starts_ms - self._origin_ms
        if not len(route) or (key := route.tobytes() + starts_ms.tobytes()) in self._seen:
            return
        self._seen.add(key)
        column = np.bincount(model.task[route], minlength=len(self.weight) + len(self.passes)).astype(float)
        column[len(self.weight) + number] = 1
        column = np.append(column, self._within_s(self._periods, route, starts_ms).sum(axis=1))
        rows = np.flatnonzero(column).astype(np.int32)
        self._solver.addCol(float(model.weight[route].sum()), 0, np.inf, len(rows), rows, column[rows])
        self._uses.append(np.array([np.full(len(route), len(self._uses)), route, starts_ms]))

    def solve(self) -> _Prices:
        self._solver.run()
        solution, tasks, sensors = self._solver.getSolution(), len(self.weight), self._model.sensors
        duals = np.abs(solution.row_dual)
        rates, worth = np.zeros((len(self._period_ms), self.edges)), duals[:tasks].sum()
        for (satellite, start_ms), price in zip(self._periods, duals[tasks + len(self.passes) :], strict=True):
            first, end = start_ms // STEP_MS, (start_ms + self._period_ms[satellite]) // STEP_MS
            rates[satellite, first + 1 : end + 1] += price * STEP_MS / 1000
            worth += price * sensors.max_imaging_ms[satellite] / 1000
        if self._uses:
            self._limit_overfull_periods(np.array(solution.col_value))
        return _Prices(duals[:tasks], rates.cumsum(axis=1), worth)

    def _limit_overfull_periods(self, shares: Floats) -> None:
        model, (column, window, start_ms) = self._model, np.concatenate(self._uses, axis=1)
        for satellite, most_s in enumerate(model.sensors.max_imaging_ms / 1000):
            used = (shares[column] > 1e-6) & (model.satellite[window] == satellite)
            ends_ms = start_ms[used] + model.duration_ms[window[used]]
            edges_ms = np.append(start_ms[used], (ends_ms - self._period_ms[satellite]).clip(0))
            opens_ms = np.unique((edges_ms + STEP_MS // 2) // STEP_MS * STEP_MS)
            periods = np.column_stack([np.full(len(opens_ms), satellite), opens_ms])
            used_s = self._within_s(periods, window[used], start_ms[used]) @ shares[column[used]]
            while used_s.max(initial=0) > most_s * 1.0003:
                fullest = periods[[used_s.argmax()]]
                row = np.bincount(column, self._within_s(fullest, window, start_ms)[0])
                columns = np.flatnonzero(row).astype(np.int32)
                self._solver.addRow(-np.inf, most_s, len(columns), columns, row[columns])
                self._periods = np.concatenate([self._periods, fullest])
                used_s[np.abs(opens_ms - fullest[0, 1]) <= self._period_ms[satellite] // 50] = 0

    def _within_s(self, periods: Ints, windows: Ints, starts_ms: Ints) -> Floats:
        """How much of each observation lies in each period."""
        satellite, opens_ms = periods.T[:, :, None]
        ends_ms = np.minimum(starts_ms + self._model.duration_ms[windows], opens_ms + self._period_ms[satellite])
        inside_ms = (ends_ms - np.maximum(starts_ms, opens_ms)).clip(0)
        return np.asarray(inside_ms * (self._model.satellite[windows] == satellite) / 1000)
