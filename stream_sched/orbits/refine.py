"""Find, to the millisecond, where a pass peaks, where it ends and where it comes closest."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.orbits.earth import Floats
from stream_sched.orbits.sight import Sight, cos_off_nadir, interpolate, margin

_GOLDEN = 0.381966
_TRUSTED_ROUNDS = 12  # after so many, interpolation is not converging, and every other guess shrinks the bracket


class Goal(IntEnum):
    """What a probe measures."""

    IN_SIGHT = 0
    NEAR_NADIR = 1


class Probe(NamedTuple):
    time_ms: float  # whole, so that no result depends on how it was approached
    value: float


@subkernel
def _probe(samples: Floats, sight: Sight, time_ms: float, goal: Goal) -> Probe:
    position_km = interpolate(samples, sight.grid, time_ms)
    return Probe(
        time_ms, cos_off_nadir(sight.site, position_km) if goal == Goal.NEAR_NADIR else margin(sight, position_km)
    )


@subkernel
def _whole(time_ms: float) -> float:
    return float(math.floor(time_ms + 0.5))


@subkernel
def climb(samples: Floats, sight: Sight, bracket: tuple[Probe, Probe, Probe], goal: Goal) -> Probe:
    """The peak in a bracket whose middle is highest, by parabolas. For IN_SIGHT, any moment in sight will do."""
    before, best, after = bracket
    rounds = 0
    while goal == Goal.NEAR_NADIR or best.value < 0:
        left_ms, right_ms = best.time_ms - before.time_ms, after.time_ms - best.time_ms
        wider_ms = right_ms if right_ms > left_ms else -left_ms
        if abs(wider_ms) <= 1:
            break
        early, late = right_ms * (best.value - before.value), left_ms * (best.value - after.value)
        shift_ms = (right_ms * early - left_ms * late) / (2 * (early + late))
        rounds += 1
        if not 0.5 - left_ms < shift_ms < right_ms - 0.5 or (rounds > _TRUSTED_ROUNDS and rounds % 2 == 0):
            shift_ms = _GOLDEN * wider_ms
        if abs(shift_ms) < 1:
            shift_ms = math.copysign(1.0, wider_ms)
        probe = _probe(samples, sight, best.time_ms + _whole(shift_ms), goal)
        if probe.value > best.value:
            best, probe = probe, best
        if probe.time_ms < best.time_ms:
            before = probe
        else:
            after = probe
    return best


@subkernel
def edge_ms(samples: Floats, sight: Sight, inside: Probe, outside: Probe) -> float:
    """The last millisecond in sight on the way out, by false position with Anderson and Björck's damping."""
    newest, other = inside, outside
    rounds = 0
    while abs(other.time_ms - newest.time_ms) > 1:
        rounds += 1
        share = newest.value / (newest.value - other.value)
        if not 0 <= share <= 1 or (rounds > _TRUSTED_ROUNDS and rounds % 2 == 0):
            share = 0.5
        gap_ms = other.time_ms - newest.time_ms
        shift_ms = min(max(1.0, _whole(share * abs(gap_ms))), abs(gap_ms) - 1)
        probe = _probe(samples, sight, newest.time_ms + math.copysign(shift_ms, gap_ms), Goal.IN_SIGHT)
        if (probe.value >= 0) == (newest.value >= 0):
            damping = 1 - probe.value / newest.value
            other = Probe(other.time_ms, other.value * (damping if damping > 0 else 0.5))
        else:
            other = newest
        newest = probe
    return newest.time_ms if newest.value >= 0 else other.time_ms


@subkernel
def closest_approach_ms(samples: Floats, sight: Sight, start_ms: float, end_ms: float) -> float:
    """When the site is nearest nadir. A long pass can have several dips, or be nearest at one end."""
    parts = 2 + math.floor((end_ms - start_ms) / sight.grid.step_ms)
    best = before = here = _probe(samples, sight, start_ms, Goal.NEAR_NADIR)
    for part in range(1, parts + 2):
        after = _probe(samples, sight, start_ms + _whole((end_ms - start_ms) * min(1.0, part / parts)), Goal.NEAR_NADIR)
        if before.value <= here.value >= after.value:
            peak = climb(samples, sight, (before, here, after), Goal.NEAR_NADIR)
            best = peak if peak.value > best.value else best
        before, here = here, after
    return best.time_ms
