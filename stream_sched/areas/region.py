"""The ground a geometry covers, as one valid shape on the map from longitude -180 to 180."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from stream_sched.areas.rings import AreaError, Ring, read_polygons
from stream_sched.areas.sphere import masses
from stream_sched.areas.tangles import untangled

_LEAST_AREA_DEG2 = 1e-12  # about a hand's breadth squared; less is a line with rounding errors
_SPOT_DEG = 1e-5


def check_area(geometry: Mapping[str, Any]) -> None:
    """Raise AreaError unless this GeoJSON Polygon or MultiPolygon can be cut into tiles."""
    read_region(geometry)


def centre(geometry: Mapping[str, Any]) -> tuple[float, float]:
    """Latitude and longitude of a central point inside the area."""
    return inner_centre(read_region(geometry))


def split_at_antimeridian(geometry: Mapping[str, Any]) -> dict[str, Any]:
    """The same area as RFC 7946 wants it, which any map draws rightly."""
    return dict(shapely.geometry.mapping(shapely.orient_polygons(read_region(geometry))))


def read_region(geometry: Mapping[str, Any]) -> BaseGeometry:
    polygons = read_polygons(geometry)
    region = _union([_polygon(rings) for rings in untangled(polygons)])
    if region.area >= _LEAST_AREA_DEG2:
        return region
    # Feeds write a storm's wind field of radius 0 as one position, repeated. That is still a place to image.
    spots = np.concatenate([outline for outline, *_ in polygons])
    if np.ptp(spots, axis=0).max() > _SPOT_DEG:
        raise AreaError("coordinates enclose no area: they lie on a line, or holes fill the outline")
    lon_deg, lat_deg = spots[0]
    south, north = max(-90, lat_deg - _SPOT_DEG), min(90, lat_deg + _SPOT_DEG)
    return folded(shapely.box(lon_deg - _SPOT_DEG, south, lon_deg + _SPOT_DEG, north))


def inner_centre(region: BaseGeometry) -> tuple[float, float]:
    """The centre of mass if that is inside; else that of the largest part; else any point well inside that part."""
    parts = list(shapely.get_parts(region))
    mass = masses([region, *parts])
    largest = int(mass.area_km2[1:].argmax())
    for row in (0, 1 + largest):
        lat_deg, lon_deg = float(mass.lat_deg[row]), float(mass.lon_deg[row])
        if shapely.intersects_xy(region, lon_deg, lat_deg):
            return lat_deg, lon_deg
    point = shapely.point_on_surface(parts[largest])
    return point.y, point.x


def folded(shape: BaseGeometry) -> BaseGeometry:
    """What lies beyond ±180 is cut off and moved round to the other side."""
    west, _, east, _ = shape.bounds
    if shape.is_empty or -180 <= west <= east <= 180:
        return shape
    turns = range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360))
    return _union([clipped(translate(shape, -360 * turn), -180, -90, 180, 90) for turn in turns])


def clipped(shape: BaseGeometry, west: float, south: float, east: float, north: float) -> BaseGeometry:
    """The part inside a box, without the lines and points where the two only touch."""
    part = shapely.intersection(_repaired(shape), shapely.box(west, south, east, north))
    if isinstance(part, shapely.Polygon | shapely.MultiPolygon):
        return part
    return shapely.MultiPolygon([member for member in shapely.get_parts(part) if isinstance(member, shapely.Polygon)])


def _polygon(rings: list[Ring]) -> BaseGeometry:
    """Each ring is folded alone: an outline and its holes may lie a whole turn apart."""
    outline, *holes = (folded(_repaired(shapely.Polygon(ring if len(ring) > 3 else None))) for ring in rings)
    return shapely.difference(outline, _union(holes)) if holes else outline


def _repaired(shape: BaseGeometry) -> BaseGeometry:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _union(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    return shapes[0] if len(shapes) == 1 else shapely.union_all([_repaired(shape) for shape in shapes])
