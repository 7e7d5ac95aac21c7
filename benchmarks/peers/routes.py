"""The most profitable route of one satellite through one pass, without merging, when imaging time has a price.

A label is a route so far. Starts are exact, but an observation pays the least that any start in its step of time would.
Only the tracked windows are kept from being used twice. Both can only overstate the profit.
"""

from __future__ import annotations

import math
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.decoder import Floats, Ints, compiled, inner

STEP_MS = 1000
BITS = 62  # how many windows can be tracked exactly
_NONE = -1
_MOST_LABELS = 300_000
_TINY = 1e-9


class Pass(NamedTuple):
    """A row a window."""

    earliest_ms: Ints
    latest_ms: Ints
    pause_ms: Ints  # from the start of one window's observation to the start of another's
    profit: Floats  # of a window, by the step in which it starts; -inf past its last
    bit: Ints  # that tracks the window in a label's mask, or 0


class _Labels(NamedTuple):
    window: Ints
    start_ms: Ints
    profit: Floats
    mask: Ints  # the tracked windows that it has used and could still reach
    parent: Ints
    rival: Ints  # the next best label of its window
    best: Ints  # of each window
    beaten: NDArray[np.bool_]
    most_profit: Floats  # of each window
    holder: Ints  # of each bit


@compiled
def best_route(own: Pass, rivals: int) -> tuple[float, Ints, Ints]:
    """Its profit, windows and starts. If the search grows too large, the profit of all windows and no route.

    A label is dropped once `rivals` others are no later and no poorer, so a small number makes this a heuristic.
    """
    count, steps = own.profit.shape
    ints, holder = np.empty((5, _MOST_LABELS), np.int64), np.zeros(BITS, np.int64)
    most_profit = np.empty(count)  # not a comprehension, which crashes Numba 0.68 here
    profits, beaten = np.empty(_MOST_LABELS), np.empty(_MOST_LABELS, np.bool_)
    labels = _Labels(
        ints[0], ints[1], profits, ints[2], ints[3], ints[4], np.full(count, _NONE), beaten, most_profit, holder
    )
    for window in range(count):
        most_profit[window] = own.profit[window].max()
        if own.bit[window]:
            holder[_place(own.bit[window])] = window
    queue, made, best = [(0, _NONE)], 0, _NONE
    while queue:
        parent = heappop(queue)[1]
        if parent != _NONE and labels.beaten[parent]:
            continue
        if parent != _NONE and (best == _NONE or profits[parent] > profits[best]):
            best = parent
        for window in range(count):
            start_ms, so_far, mask = own.earliest_ms[window], 0.0, 0
            if parent != _NONE:
                start_ms = max(start_ms, labels.start_ms[parent] + own.pause_ms[labels.window[parent], window])
                so_far, mask = profits[parent], labels.mask[parent]
            if start_ms > own.latest_ms[window] or mask & own.bit[window]:
                continue
            gained = 0.0
            for step in range((start_ms - own.earliest_ms[window]) // STEP_MS, steps):
                if own.profit[window, step] > gained + _TINY:  # waiting must pay
                    if made == _MOST_LABELS:
                        return most_profit.sum(), ints[0, :0], ints[0, :0]
                    gained = own.profit[window, step]
                    labels.window[made], labels.parent[made], profits[made] = window, parent, so_far + gained
                    labels.start_ms[made] = max(start_ms, own.earliest_ms[window] + step * STEP_MS)
                    labels.mask[made] = _in_reach(own, labels, made, mask) | own.bit[window]
                    if _enter(labels, made, rivals):
                        heappush(queue, (labels.start_ms[made], made))
                        made += 1
                if gained >= most_profit[window] - _TINY:
                    break
    route = [best]
    while route[-1] != _NONE:
        route.append(labels.parent[route[-1]])
    rows = np.array(route[::-1])[1:]
    return 0.0 if best == _NONE else profits[best], labels.window[rows], labels.start_ms[rows]


@inner
def _place(bit: int) -> int:
    return math.frexp(bit)[1] - 1


@inner
def _in_reach(own: Pass, labels: _Labels, label: int, mask: int) -> int:
    left = mask
    while left:
        bit = left & -left
        window, left = labels.holder[_place(bit)], left ^ bit
        if labels.start_ms[label] + own.pause_ms[labels.window[label], window] > own.latest_ms[window]:
            mask ^= bit
    return mask


@inner
def _enter(labels: _Labels, label: int, rivals: int) -> bool:
    """Put a label in its window's list, which is by profit, unless it is beaten. Takes out those that it beats."""
    window, previous = labels.window[label], _NONE
    other = labels.best[window]
    while other != _NONE and labels.profit[other] >= labels.profit[label] - _TINY:
        rivals -= labels.start_ms[other] <= labels.start_ms[label]
        if rivals == 0 or _beats(labels, other, label):
            return False
        previous, other = other, labels.rival[other]
    if previous == _NONE:
        labels.best[window] = label
    else:
        labels.rival[previous] = label
    labels.beaten[label], previous = False, label
    while other != _NONE:
        labels.beaten[other] = _beats(labels, label, other)
        if not labels.beaten[other]:
            labels.rival[previous], previous = other, other
        other = labels.rival[other]
    labels.rival[previous] = _NONE
    return True


@inner
def _beats(labels: _Labels, one: int, other: int) -> bool:
    """Whether a label is no later, and ahead by all that the other could gain in windows that only it has used."""
    if labels.start_ms[one] > labels.start_ms[other]:
        return False
    lead, left = labels.profit[one] - labels.profit[other] + _TINY, labels.mask[one] & ~labels.mask[other]
    while left and lead >= 0:
        bit = left & -left
        lead, left = lead - labels.most_profit[labels.holder[_place(bit)]], left ^ bit
    return bool(lead >= 0)
