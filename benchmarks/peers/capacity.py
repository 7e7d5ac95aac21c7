"""An upper bound on how many tasks any plan can image, merging included.

Each task gets a price between 0 and 1, and each pass collects, on its own, the most that it can of those prices. That,
plus 1 less the price for every task, is a bound whatever the prices are; a subgradient descent seeks good ones. Times
and rolls lie on a grid and are always rounded in the plan's favour. The imaging budget is left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from benchmarks.peers.decoder import Floats, Ints, Model, compiled, inner, passes_of

_STEPS_A_VIEW, _MOST_ROLLS, _MOST_TIMES = 8, 400, 2000  # the grid is as fine as these allow
_ROUNDS = 100


class _Pass(NamedTuple):
    """A pass's windows, in grid steps. The satellite turns one step of roll in one step of time."""

    task: Ints
    earliest: Ints  # start
    latest: Ints
    duration: Ints
    lowest_roll: Ints  # that keeps the task in view
    highest_roll: Ints
    pause: int  # between observations, on top of the turn
    max_open: int


def most_imaged(model: Model) -> int:
    passes, has_window = [_on_grid(model, rows) for rows in passes_of(model)], np.bincount(model.task) > 0
    price, bound = np.zeros(len(has_window)), float(has_window.sum())
    for step in np.geomspace(0.2, 0.004, _ROUNDS):
        imaged = np.zeros(len(price))
        collected = sum(_collect(each, price[each.task], imaged) for each in passes)
        bound = min(bound, collected + (has_window - price).sum())
        price = (price + step * (1 - imaged)).clip(0, has_window)
    return int(bound + 1e-6)


def _on_grid(model: Model, rows: Ints) -> _Pass:
    satellite = model.satellite[rows[0]]
    fov_mdeg, rate_deg_s, settle_ms, max_open_ms = (column[satellite] for column in model.sensors[:4])
    from_ms, roll_mdeg = model.earliest_ms[rows].min(), model.roll_mdeg[rows] - model.roll_mdeg[rows].min()
    times_ms = model.earliest_ms[rows] - from_ms, model.latest_ms[rows] - from_ms, model.duration_ms[rows]
    turns_ms = roll_mdeg / rate_deg_s, (roll_mdeg + fov_mdeg) / rate_deg_s
    step_ms = max(
        fov_mdeg / rate_deg_s / _STEPS_A_VIEW, turns_ms[1].max() / _MOST_ROLLS, times_ms[1].max() / _MOST_TIMES, 1
    )
    columns = ((column // step_ms).astype(np.int64) for column in (*times_ms, *turns_ms))
    # Rounding can add a step to a turn, and to an observation.
    return _Pass(model.task[rows], *columns, int(settle_ms // step_ms) - 1, int(max_open_ms // step_ms) + 1)


@compiled
def _collect(own: _Pass, price: Floats, imaged: Floats) -> float:
    """The most that a pass can collect, a task counting each time it is imaged. Adds those times to `imaged`."""
    if own.duration.min() + own.pause < 1:  # the grid is too coarse to rule anything out
        imaged[own.task] += 1
        return float(price.sum())
    times, rolls = own.latest.max() + 1, own.highest_roll.max() + 1
    in_view = [np.flatnonzero((own.lowest_roll <= r) & (r <= own.highest_roll) & (price > 0)) for r in range(rolls)]
    best = np.zeros((times + 1, rolls))  # what can be collected when ready at a time and roll
    best_end = np.full((times, rolls), -1)  # of the observation that starts there, if one should
    for time in range(times - 1, -1, -1):
        for roll in range(rolls):
            most = max(best[time + 1, max(roll - 1, 0)], best[time + 1, roll], best[time + 1, min(roll + 1, rolls - 1)])
            for last in in_view[roll]:
                end = max(time, own.earliest[last]) + own.duration[last]
                if time <= own.latest[last] and end - time <= own.max_open:
                    value = best[min(end + own.pause, times), roll]
                    for window in in_view[roll]:
                        value += price[window] * _covers(own, window, time, end)
                    if value > most + 1e-12:
                        most, best_end[time, roll] = value, end
            best[time, roll] = most
    time, roll = 0, best[0].argmax()
    while time < times:
        end = best_end[time, roll]
        if end < 0:
            time, lowest = time + 1, max(roll - 1, 0)
            roll = lowest + best[time, lowest : roll + 2].argmax()
        else:
            for window in in_view[roll]:
                imaged[own.task[window]] += _covers(own, window, time, end)
            time = end + own.pause
    return float(best[0].max())


@inner
def _covers(own: _Pass, window: int, start: int, end: int) -> bool:
    return bool(start <= own.latest[window] and max(start, own.earliest[window]) + own.duration[window] <= end)
