"""The sweep along each track for the spans in which a site is in sight: imaging passes and contacts alike."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_sched._jit import kernel, subkernel
from stream_sched.orbits.earth import Floats
from stream_sched.orbits.refine import Goal, Probe, climb, closest_approach_ms, edge_ms
from stream_sched.orbits.sight import (
    Grid,
    Sight,
    dot,
    interpolate,
    margin,
    max_range_km,
    minus,
    roll_deg,
    sample,
    site_at,
)

TRACK = np.dtype(
    [
        ("step_ms", np.int64),  # its Grid
        ("row_offset", np.int64),
        ("first_step", np.int64),  # the steps to search; samples reach a stencil beyond them
        ("last_step", np.int64),
        ("max_radius_km", np.float64),
        ("max_step_km", np.float64),
    ]
)
SIGHTING = np.dtype(
    [
        ("site", np.int64),
        ("satellite", np.int64),
        ("start_ms", np.int64),
        ("end_ms", np.int64),
        ("roll_mdeg", np.int64),
        ("sun_elevation_deg", np.float64),
    ]
)
_LEAP = 5  # steps taken at once while the satellite is far away
_SLACK_KM = 50.0  # covers a track's curve between its samples


class Sky(NamedTuple):
    """Earth-fixed samples on absolute time grids, so that no result depends on the span sampled."""

    samples: Floats  # every satellite's positions in km, then the Sun's directions
    tracks: NDArray[np.void]  # a TRACK a satellite
    sun_grid: Grid
    start_ms: int
    end_ms: int


@kernel
def find_sightings(sky: Sky, sites_deg: Floats, max_slew_deg: Floats, found: NDArray[np.void]) -> int:
    """Fill `found` by site, satellite and start. Returns how many there are, which may be more than it holds.

    The rows of `sites_deg` are latitude, longitude and elevation mask.
    """
    samples = sky.samples
    count = 0
    for i in range(sites_deg.shape[1]):
        site = site_at(sites_deg[0, i], sites_deg[1, i], sites_deg[2, i])
        for satellite in range(len(sky.tracks)):
            track = sky.tracks[satellite]
            slew = math.radians(min(90.0, max_slew_deg[satellite]))
            sight = Sight(Grid(track["step_ms"], track["row_offset"]), math.sin(slew), math.cos(slew), site)
            step = track["first_step"]
            while step <= track["last_step"]:
                step, start_ms, end_ms = _next_pass(samples, track, sight, step)
                if max(start_ms, sky.start_ms) >= min(end_ms, sky.end_ms):
                    continue
                if count < len(found):
                    closest_ms = closest_approach_ms(samples, sight, start_ms, end_ms)
                    sun_height = dot(site.up, interpolate(samples, sky.sun_grid, closest_ms))
                    row = found[count]
                    row["site"], row["satellite"] = i, satellite
                    row["start_ms"], row["end_ms"] = max(start_ms, sky.start_ms), min(end_ms, sky.end_ms)
                    row["roll_mdeg"] = round(1000 * roll_deg(samples, sight, closest_ms))
                    row["sun_elevation_deg"] = math.degrees(math.asin(max(-1.0, min(1.0, sun_height))))
                count += 1
    return count


@subkernel
def _at_step(samples: Floats, sight: Sight, step: int) -> Probe:
    return Probe(float(step * sight.grid.step_ms), margin(sight, sample(samples, step + sight.grid.row_offset)))


@subkernel
def _next_pass(samples: Floats, track: np.void, sight: Sight, step: int) -> tuple[int, float, float]:
    """The step to go on from, and the next pass's start and end. These are equal if there is none."""
    # A pass comes nearest within half a step of some sample, and is then moving across the line of sight.
    near_km = math.sqrt(max_range_km(sight, track["max_radius_km"]) ** 2 + track["max_step_km"] ** 2 / 4) + _SLACK_KM
    far_km = near_km + (_LEAP - 1) * track["max_step_km"]
    last_step = track["last_step"]
    while step <= last_step:
        line_km = minus(sample(samples, step + sight.grid.row_offset), sight.site.position_km)
        range_sq = dot(line_km, line_km)
        if range_sq > far_km * far_km:
            step += _LEAP
            continue
        if range_sq <= near_km * near_km:
            before, here = _at_step(samples, sight, step - 1), _at_step(samples, sight, step)
            if here.value >= 0:
                start_ms = here.time_ms if before.value >= 0 else edge_ms(samples, sight, here, before)
                step, end_ms = _follow_pass(samples, sight, step, last_step)
                return step, start_ms, end_ms
            after = _at_step(samples, sight, step + 1)
            if before.value < here.value >= after.value:  # a short pass can hide between the samples
                peak = climb(samples, sight, (before, here, after), Goal.IN_SIGHT)
                if peak.value >= 0:
                    before, after = (before, here) if peak.time_ms < here.time_ms else (here, after)
                    return step + 1, edge_ms(samples, sight, peak, before), edge_ms(samples, sight, peak, after)
        step += 1
    return step, 0.0, 0.0


@subkernel
def _follow_pass(samples: Floats, sight: Sight, step: int, last_step: int) -> tuple[int, float]:
    """From a step in sight: the first step that is not, and the end of the pass."""
    inside = _at_step(samples, sight, step)
    while step <= last_step:
        step += 1
        probe = _at_step(samples, sight, step)
        if probe.value < 0:
            return step, edge_ms(samples, sight, inside, probe)
        inside = probe
    return step, inside.time_ms
