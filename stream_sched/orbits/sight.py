"""How one satellite and one site see each other at any moment, between the samples of the satellite's track."""

from __future__ import annotations

import math
from typing import NamedTuple

from stream_sched._jit import subkernel
from stream_sched.orbits.earth import ECCENTRICITY_SQ, EQUATOR_KM, SPIN_RAD_MS, Floats

STENCIL = 3  # samples needed on each side of a moment
_MAX_TILT_RAD = 0.0034  # between a site's vertical and its radius

Vector = tuple[float, float, float]


class Site(NamedTuple):
    position_km: Vector
    up: Vector
    radius_km: float
    sin_mask: float  # of the lowest elevation that counts


class Grid(NamedTuple):
    """The sample at time `step * step_ms` is in row `step + row_offset`."""

    step_ms: int
    row_offset: int


class Sight(NamedTuple):
    """A satellite's track paired with a site."""

    grid: Grid
    sin_slew: float
    cos_slew: float
    site: Site


@subkernel
def site_at(lat_deg: float, lon_deg: float, mask_deg: float) -> Site:
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    up = (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))
    normal_km = EQUATOR_KM / math.sqrt(1 - ECCENTRICITY_SQ * up[2] * up[2])
    position_km = (normal_km * up[0], normal_km * up[1], normal_km * up[2] * (1 - ECCENTRICITY_SQ))
    return Site(position_km, up, math.sqrt(dot(position_km, position_km)), math.sin(math.radians(mask_deg)))


@subkernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subkernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@subkernel
def sample(samples: Floats, row: int) -> Vector:
    return samples[row, 0], samples[row, 1], samples[row, 2]


@subkernel
def interpolate(samples: Floats, grid: Grid, time_ms: float) -> Vector:
    """Lagrange's polynomial through the six nearest samples."""
    step = math.floor(time_ms / grid.step_ms)
    u = (time_ms - step * grid.step_ms) / grid.step_ms
    early, middle, late = (u + 2) * (u + 1), u * (u - 1), (u - 2) * (u - 3)
    weights = (
        (u + 1) * middle * late * (-1 / 120),
        (u + 2) * middle * late * (1 / 24),
        early * (u - 1) * late * (-1 / 12),
        early * u * late * (1 / 12),
        early * middle * (u - 3) * (-1 / 24),
        early * middle * (u - 2) * (1 / 120),
    )
    x = y = z = 0.0
    for i in range(2 * STENCIL):
        point = sample(samples, step + grid.row_offset + 1 - STENCIL + i)
        x, y, z = x + weights[i] * point[0], y + weights[i] * point[1], z + weights[i] * point[2]
    return x, y, z


@subkernel
def margin(sight: Sight, position_km: Vector) -> float:
    """At least 0 when the site is within the slew limit and the satellite is above the mask.

    Both limits are put as cosines of the angle at the Earth's centre. Those rise to one smooth peak in a pass,
    whereas the off-nadir angle shrinks again beyond the limb.
    """
    site = sight.site
    radius_km = math.sqrt(dot(position_km, position_km))
    line_km = minus(position_km, site.position_km)
    above_mask = (dot(line_km, site.up) - site.sin_mask * math.sqrt(dot(line_km, line_km))) / radius_km
    sin_zenith = radius_km / site.radius_km * sight.sin_slew  # at the site, of a ray at the slew limit
    if sin_zenith >= 1:
        return above_mask
    cos_reach = sin_zenith * sight.sin_slew + math.sqrt(1 - sin_zenith * sin_zenith) * sight.cos_slew
    return min(above_mask, dot(position_km, site.position_km) / (radius_km * site.radius_km) - cos_reach)


@subkernel
def cos_off_nadir(site: Site, position_km: Vector) -> float:
    line_km = minus(position_km, site.position_km)
    return dot(line_km, position_km) / math.sqrt(dot(line_km, line_km) * dot(position_km, position_km))


@subkernel
def max_range_km(sight: Sight, radius_km: float) -> float:
    """No satellite this near the Earth's centre is in sight from farther away."""
    ground_km = sight.site.radius_km
    miss_km = radius_km * sight.sin_slew
    if miss_km < ground_km:
        return radius_km * sight.cos_slew - math.sqrt(ground_km * ground_km - miss_km * miss_km)
    rise_km = ground_km * (sight.site.sin_mask - _MAX_TILT_RAD)
    return math.sqrt(radius_km * radius_km - ground_km * ground_km + rise_km * rise_km) - rise_km


@subkernel
def roll_deg(samples: Floats, sight: Sight, time_ms: float) -> float:
    """The off-nadir angle, positive to the right of the inertial velocity."""
    here = interpolate(samples, sight.grid, time_ms)
    moved = minus(interpolate(samples, sight.grid, time_ms + 1), here)
    ahead = (moved[0] - SPIN_RAD_MS * here[1], moved[1] + SPIN_RAD_MS * here[0], moved[2])
    right = (
        ahead[1] * here[2] - ahead[2] * here[1],
        ahead[2] * here[0] - ahead[0] * here[2],
        ahead[0] * here[1] - ahead[1] * here[0],
    )
    off_nadir_deg = math.degrees(math.acos(min(1.0, cos_off_nadir(sight.site, here))))
    return math.copysign(off_nadir_deg, dot(right, sight.site.position_km))
