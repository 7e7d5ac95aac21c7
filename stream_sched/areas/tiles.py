"""Cut an area into tiles no wider than a swath, from its centre outwards.

Rows follow the parallels. Each is cut into equal lengths of ground, measured from the centre's meridian, so tiles
are square everywhere and their columns run north-south, as a polar orbiter flies.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from stream_sched.areas.region import clipped, folded, inner_centre, read_region
from stream_sched.areas.rings import AreaError
from stream_sched.areas.sphere import KM_A_DEGREE, masses

_LEAST_TILE_KM = 0.001
_SLIVER = 1e-9  # of a tile: what rounding leaves on the wrong side of a grid line


class Tile(NamedTuple):
    lat_deg: float
    lon_deg: float
    share: float  # of the whole area, so the shares sum to 1 unless the tiles were capped


def cut_into_tiles(geometry: Mapping[str, Any], tile_km: float, max_tiles: int) -> list[Tile]:
    """The `max_tiles` tiles nearest the area's centre, nearest first. Each tile's point lies in the area."""
    if not (0 < tile_km < math.inf and max_tiles >= 1):
        raise AreaError(f"an area cannot be cut into at most {max_tiles} tiles of {tile_km} km")
    region = read_region(geometry)
    centre_lat_deg, centre_lon_deg = inner_centre(region)
    region = folded(translate(region, -centre_lon_deg))
    grid = _Grid(region, max(tile_km, _LEAST_TILE_KM) / KM_A_DEGREE)
    pieces = list(islice(_nearest_first(region, grid, centre_lat_deg), max_tiles))
    whole_km2, *areas_km2 = masses([region, *(piece for piece, _ in pieces)]).area_km2.tolist()
    return [
        Tile(point.y, math.remainder(point.x + centre_lon_deg, 360), min(1.0, area_km2 / whole_km2))
        for (_, point), area_km2 in zip(pieces, areas_km2, strict=True)
    ]


class _Grid:
    """Laid evenly over the region's extent, so that the fewest rows and columns cover it."""

    def __init__(self, region: BaseGeometry, tile_deg: float) -> None:
        self._tile_deg = tile_deg
        _, self._south, _, self._north = region.bounds
        self._row_origin = self._origin(self._south, self._north)
        lon_deg, lat_deg = shapely.get_coordinates(region).T
        rows, row_of = np.unique((lat_deg - self._row_origin) // tile_deg, return_inverse=True)
        east_deg = lon_deg * np.array([self._shrinkage(row) for row in rows.tolist()])[row_of]
        self._column_origin = self._origin(east_deg.min(), east_deg.max())
        self.sliver_deg2 = _SLIVER * min(tile_deg**2, region.area)

    def halves(self, piece: BaseGeometry) -> list[BaseGeometry]:
        """The piece cut along its middle row line, else its middle column line; nothing if it lies in one tile."""
        west, south, east, north = piece.bounds
        lat_deg = self._line_between(south, north, self._row_origin)
        if lat_deg is not None:
            return [clipped(piece, -181, -91, 181, lat_deg), clipped(piece, -181, lat_deg, 181, 91)]
        shrinkage = self._shrinkage(((south + north) / 2 - self._row_origin) // self._tile_deg)
        east_deg = self._line_between(west * shrinkage, east * shrinkage, self._column_origin)
        if east_deg is not None:
            lon_deg = east_deg / shrinkage
            return [clipped(piece, -181, -91, lon_deg, 91), clipped(piece, lon_deg, -91, 181, 91)]
        return []

    def _origin(self, low_deg: float, high_deg: float) -> float:
        tiles = math.ceil((high_deg - low_deg) / self._tile_deg)
        return float(low_deg + high_deg - tiles * self._tile_deg) / 2

    def _shrinkage(self, row: float) -> float:
        """The length of a degree of longitude, in degrees of latitude, where the row is widest."""
        south_deg = self._row_origin + row * self._tile_deg
        widest_deg = min(max(0, south_deg, self._south), south_deg + self._tile_deg, self._north)
        return math.cos(math.radians(widest_deg))

    def _line_between(self, low_deg: float, high_deg: float, origin_deg: float) -> float | None:
        line_deg = origin_deg + round(((low_deg + high_deg) / 2 - origin_deg) / self._tile_deg) * self._tile_deg
        rounding_deg = 1e-11
        return line_deg if low_deg + rounding_deg < line_deg < high_deg - rounding_deg else None


def _nearest_first(region: BaseGeometry, grid: _Grid, lat_deg: float) -> Iterator[tuple[BaseGeometry, shapely.Point]]:
    """Each tile's piece of the region and its point. Only what might hold the next nearest tile is ever cut."""
    order = count()
    queue: list[tuple[float, int, BaseGeometry, shapely.Point | None]] = [(0.0, next(order), region, None)]
    while queue:
        _, _, piece, point = heapq.heappop(queue)
        if point is not None:
            yield piece, point
        elif halves := [half for half in grid.halves(piece) if half.area > grid.sliver_deg2]:
            for half in halves:
                heapq.heappush(queue, (_remoteness(half, lat_deg), next(order), half, None))
        else:
            point = _aim_point(piece)
            heapq.heappush(queue, (_remoteness(point, lat_deg), next(order), piece, point))


def _remoteness(shape: BaseGeometry, lat_deg: float) -> float:
    """The haversine from this latitude on meridian 0 to a point, or a lower bound on it for any other shape."""
    west, south, east, north = map(math.radians, shape.bounds)
    lat = math.radians(lat_deg)
    across, along = max(0, west, -east), max(0, south - lat, lat - north)
    return math.sin(along / 2) ** 2 + math.cos(lat) * math.cos(max(-south, north)) * math.sin(across / 2) ** 2


def _aim_point(piece: BaseGeometry) -> shapely.Point:
    """The middle of its extent, from which one swath covers it, unless that is outside it."""
    west, south, east, north = piece.bounds
    middle = shapely.Point((west + east) / 2, (south + north) / 2)
    return middle if piece.contains(middle) else shapely.point_on_surface(piece)
