"""Where tasks lie on the map."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from stream_sched.model.events import Task, Window
from stream_sched.report.definition import Definition

_OUTLINE_POINTS = 200
_OUTLINE_RINGS = 50


class Place(NamedTuple):
    lat: float | None = None
    lon: float | None = None
    outline: list[list[list[float]]] | None = None  # of an area: rings whose longitudes run on past ±180


def places_of(tasks: Sequence[Task], definition: Definition | None) -> dict[str, Place]:
    """A task that has only windows lies where the sensor looks in the middle of the one nearest to nadir."""
    places = {task.id: _area(task.geometry) if task.geometry else Place(task.lat, task.lon) for task in tasks}
    return places | dict(_seen_from_windows(tasks, definition)) if definition else places


def _seen_from_windows(tasks: Sequence[Task], definition: Definition) -> Iterator[tuple[str, Place]]:
    by_satellite: dict[str, dict[str, Window]] = defaultdict(dict)
    for task in tasks:
        if usable := [window for window in task.windows or () if window.satellite in definition.orbits]:
            best = min(usable, key=lambda window: abs(window.roll_deg))
            by_satellite[best.satellite][task.id] = best
    for satellite, windows in by_satellite.items():
        times_ms = np.array([(w.start_ms + w.end_ms) // 2 for w in windows.values()])
        roll_deg = np.array([w.roll_deg for w in windows.values()])
        lat_deg, lon_deg = definition.ephemeris.aim_points(definition.rows[satellite], times_ms, roll_deg)
        yield from zip(windows, map(Place, lat_deg.round(3).tolist(), lon_deg.round(3).tolist()), strict=True)


def _area(geometry: Mapping[str, Any]) -> Place:
    from stream_sched import areas  # shapely is slow to import, and most logs have no area

    polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    rings = [ring for polygon in polygons for ring in polygon][:_OUTLINE_RINGS]
    return Place(*areas.centre(geometry), [_thinned(ring) for ring in rings])


def _thinned(ring: Sequence[Sequence[float]]) -> list[list[float]]:
    points = np.array([point[:2] for point in [*ring[:: 1 + len(ring) // _OUTLINE_POINTS], ring[0]]], float)
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return [[lon, lat] for lon, lat in points.round(3).tolist()]
