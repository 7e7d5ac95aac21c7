"""Sample a fleet's tracks with SGP4, and the Sun's direction, for the search to interpolate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stream_sched.orbits.earth import DAY_MS, Floats, Ints, earth_fixed, sun_direction
from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.search import TRACK, Sky
from stream_sched.orbits.sight import STENCIL, Grid

_STEP_MS = 120_000  # places a low orbit within a metre
# A rise or fall near the limb can take a target past the slew limit and back between two coarser samples.
_ECCENTRIC_STEP_MS = 20_000
_ECCENTRIC = 0.01
_SUN_STEP_MS = 1_200_000
_LOW_ORBIT_PERIOD_S = 8_000
_MARGIN_STEPS = STENCIL + 1  # the search looks one step beyond its range


def sample_sky(orbits: Sequence[Orbit | None], start_ms: int, end_ms: int) -> Sky:
    spans = [_times_to_sample(orbit, start_ms, end_ms) if orbit else range(0) for orbit in orbits]
    ends_ms = [time_ms for span in spans if span for time_ms in (span[0], span[-1])] or [start_ms]
    beyond_ms = _MARGIN_STEPS * _SUN_STEP_MS
    sun_span = _multiples(_SUN_STEP_MS, min(ends_ms) - beyond_ms, max(ends_ms) + beyond_ms)
    samples = np.empty((sum(map(len, spans)) + len(sun_span), 3))
    tracks = np.zeros(len(orbits), TRACK)
    tracks["last_step"] = -1
    row = 0
    for satellite, (orbit, span) in enumerate(zip(orbits, spans, strict=True)):
        if orbit and span:
            times_ms = _array(span)
            samples[row : row + len(span)] = positions_km = earth_fixed(orbit.inertial_state(times_ms)[0], times_ms)
            tracks[satellite] = (*_grid(span, row), *_reach(positions_km, span.start // span.step))
            row += len(span)
    samples[row:] = sun_direction(_array(sun_span))
    return Sky(samples, tracks, _grid(sun_span, row), start_ms, end_ms)


def _times_to_sample(orbit: Orbit, start_ms: int, end_ms: int) -> range:
    """Far enough beyond the span to see the whole of a pass that crosses its ends."""
    step_ms = _ECCENTRIC_STEP_MS if orbit.eccentricity > _ECCENTRIC else _STEP_MS
    revolutions = 1 / 3 if orbit.period_s < _LOW_ORBIT_PERIOD_S else 1
    beyond_ms = min(DAY_MS, round(1000 * orbit.period_s * revolutions)) + _MARGIN_STEPS * step_ms
    first_ms, last_ms = orbit.lifetime_ms
    return _multiples(step_ms, max(first_ms, start_ms - beyond_ms), min(last_ms, end_ms + beyond_ms))


def _multiples(step_ms: int, first_ms: int, last_ms: int) -> range:
    return range(first_ms + -first_ms % step_ms, last_ms + 1, step_ms)


def _array(span: range) -> Ints:
    return np.arange(span.start, span.stop, span.step, dtype=np.int64)


def _grid(span: range, first_row: int) -> Grid:
    return Grid(span.step, first_row - span.start // span.step)


def _reach(positions_km: Floats, first_step: int) -> tuple[int, int, float, float]:
    """The rest of a TRACK record. It stops short of the first sample that SGP4 could not give."""
    positions_km = positions_km[np.logical_and.accumulate(np.isfinite(positions_km[:, 0]))]
    return (
        first_step + _MARGIN_STEPS,
        first_step + len(positions_km) - 1 - _MARGIN_STEPS,
        np.linalg.norm(positions_km, axis=1).max(initial=0),
        np.linalg.norm(np.diff(positions_km, axis=0), axis=1).max(initial=0),
    )
