"""A GeoJSON geometry's rings, checked, and laid flat so that none jumps at the antimeridian."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_VERTICES = 100_000
_MAX_LON_DEG = 540
_SEAM_DEG = 1e-6  # feeds split their rings at ±179.99999999

Ring = NDArray[np.float64]  # rows of longitude and latitude; the last repeats the first


class AreaError(ValueError):
    """An area that cannot be used. The message names the place and the cause."""


def read_polygons(geometry: Mapping[str, Any]) -> list[list[Ring]]:
    """Each polygon's outline, then its holes."""
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if kind not in ("Polygon", "MultiPolygon"):
        raise AreaError(f"type must be 'Polygon' or 'MultiPolygon', not {kind!r:.40}")
    polygons = [("coordinates", geometry.get("coordinates"))]
    if kind == "MultiPolygon":
        polygons = _members(*polygons[0], "polygons")
    outlines = [_members(place, polygon, "rings") for place, polygon in polygons]
    vertices = sum(len(_list(place, ring, "positions")) for rings in outlines for place, ring in rings)
    if vertices > MAX_VERTICES:
        raise AreaError(f"coordinates hold {vertices:,} vertices; the limit is {MAX_VERTICES:,}")
    return [[_lay_flat(place, _read_ring(place, ring)) for place, ring in rings] for rings in outlines]


def _list(place: str, value: Any, members: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise AreaError(f"{place} must be a list of {members}, not {value!r:.40}")
    if len(value) > MAX_VERTICES:
        raise AreaError(f"{place} holds {len(value):,} {members}; the limit is {MAX_VERTICES:,} vertices")
    return value


def _members(place: str, value: Any, members: str) -> list[tuple[str, Any]]:
    return [(f"{place}[{i}]", member) for i, member in enumerate(_list(place, value, members))]


def _read_ring(place: str, positions: Sequence[Any]) -> Ring:
    for i, position in enumerate(positions):
        if fault := _position_fault(position):
            raise AreaError(f"{place}[{i}] {fault}")
    if len(positions) < 3:
        raise AreaError(f"{place} has {len(positions)} positions; a ring needs at least 3")
    ring = np.array([position[:2] for position in (*positions, positions[0])], float)
    on_seam = np.abs(np.abs(ring[:, 0]) - 180) < _SEAM_DEG
    ring[on_seam, 0] = ring[on_seam, 0].round()
    repeats = (ring[1:] == ring[:-1]).all(axis=1)
    return np.delete(ring, 1 + np.flatnonzero(repeats), axis=0)


def _position_fault(position: Any) -> str | None:
    if not (isinstance(position, list | tuple) and len(position) >= 2 and all(map(_is_number, position[:2]))):
        return f"must be [longitude, latitude] in numbers, not {position!r:.40}"
    if not abs(position[0]) <= _MAX_LON_DEG:
        return f"has longitude {position[0]!r:.40}, which is not within ±{_MAX_LON_DEG}"
    if not abs(position[1]) <= 90:
        return f"has latitude {position[1]!r:.40}, which is not within ±90 (longitude comes first)"
    return None


def _is_number(value: Any) -> bool:
    return isinstance(value, (float, int)) and not isinstance(value, bool)


def _lay_flat(place: str, ring: Ring) -> Ring:
    """Every edge goes the shorter way round, except the side of a box drawn round the whole world."""
    east_deg = ring[1:, 0] - ring[:-1, 0]
    if not (np.abs(east_deg) > 180).any():
        return ring
    # Such a side joins an edge that runs north to one that runs south. Between two that run alike, it is only a jump.
    northward = np.where(east_deg == 0, np.sign(np.diff(ring[:, 1])), 0)
    world_wide = (np.abs(east_deg) == 360) & (np.roll(northward, 1) * np.roll(northward, -1) < 0)
    turns = np.cumsum(np.where(world_wide, 0, np.round(east_deg / 360)))
    ring[1:, 0] -= 360 * turns
    if abs(turns[-1]) > 1 or np.ptp(ring[:, 0]) > 2 * _MAX_LON_DEG:
        raise AreaError(f"{place} winds round the Earth more than once")
    return _close_over_pole(ring) if turns[-1] else ring


def _close_over_pole(ring: Ring) -> Ring:
    """A ring that goes once round the axis encloses the pole it touches, or else the smaller cap."""
    lon_deg, lat_deg = ring.T
    turn_deg = lon_deg[-1] - lon_deg[0]
    highest_deg = lat_deg[np.abs(lat_deg).argmax()]
    side = highest_deg if abs(highest_deg) == 90 else np.trapezoid(np.sin(np.radians(lat_deg)), lon_deg) / turn_deg
    pole_deg = 90.0 if side >= 0 else -90.0
    first = int((lat_deg[:-1] * pole_deg).argmax())  # from here, the way to the pole crosses no edge
    path = np.concatenate([ring[first:-1], ring[: first + 1] + np.array([360 * np.sign(turn_deg), 0])])
    return np.concatenate([path, [[path[-1, 0], pole_deg], [path[0, 0], pole_deg], path[0]]])
