"""Random numbers for kernels. Their state lives with the search that draws them, so threads do not share any."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from stream_sched._jit import subkernel


class Dice(Protocol):
    random_state: int


@subkernel
def uniform(dice: Dice) -> float:
    """A number in (0, 1), from the top bits of Knuth's 64-bit congruential generator."""
    state = np.uint64(dice.random_state) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    dice.random_state = np.int64(state)  # type: ignore[assignment]
    return (((dice.random_state >> 32) & 0xFFFFFFFF) + 0.5) / 2**32


@subkernel
def chance(dice: Dice, probability: float) -> bool:
    return uniform(dice) < probability


@subkernel
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)
