"""The tasks that an area becomes for a fleet."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from stream_sched.model.events import Satellite
from stream_sched.orbits.elements import Orbit

if TYPE_CHECKING:
    from stream_sched.areas import Tile

_MIN_TILE_KM = 1.0
_TILE_ID = re.compile(r"(.+)#([1-9][0-9]*)", re.DOTALL)

Point = tuple[float, float]  # latitude and longitude


class TileName(NamedTuple):
    area: str
    position: int  # from 0


def orbit_of(satellite: Satellite) -> Orbit | None:
    """Raises OrbitError."""
    if satellite.tle is not None:
        return Orbit.from_tle(*satellite.tle)
    return None if satellite.omm is None else Orbit.from_omm(satellite.omm)


def tile_id(area_id: str, index: int) -> str:
    return f"{area_id}#{index + 1}"


def split_tile_id(task_id: str) -> TileName | None:
    """The tile that an id would name, if it has that form."""
    match = _TILE_ID.fullmatch(task_id) if "#" in task_id else None
    return TileName(match[1], int(match[2]) - 1) if match else None


def tiles_of(
    geometry: Mapping[str, Any], sensor: str | None, satellites: Sequence[Satellite], max_tiles: int
) -> list[Tile]:
    from stream_sched import areas  # shapely is slow to import, and most logs have no area

    return areas.cut_into_tiles(geometry, _tile_km(sensor, satellites), max_tiles)


def is_off_tile(
    sent: tuple[float | None, float | None], cut: Point, sensor: str | None, satellites: Sequence[Satellite]
) -> bool:
    """Whether an update aims a tile over half its width from where it was cut. Ready-made windows are trusted."""
    from stream_sched.areas.sphere import KM_A_DEGREE

    lat_deg, lon_deg = sent
    if lat_deg is None or lon_deg is None:
        return False
    east_deg = math.remainder(lon_deg - cut[1], 360) * math.cos(math.radians(cut[0]))
    return math.hypot(lat_deg - cut[0], east_deg) * KM_A_DEGREE > _tile_km(sensor, satellites) / 2


def _tile_km(sensor: str | None, satellites: Sequence[Satellite]) -> float:
    """As wide as the narrowest swath that may image it, so that any such satellite takes a tile whole."""
    from stream_sched import areas

    flying = [(s, orbit) for s in satellites if (orbit := orbit_of(s))]
    able = [(s, orbit) for s, orbit in flying if sensor in (None, s.sensor)] or flying
    swath_km = min((areas.swath_km(orbit.altitude_km, s.fov_deg) for s, orbit in able), default=_MIN_TILE_KM)
    return max(swath_km, _MIN_TILE_KM)
