"""One version of a schedule as CSV, as GeoJSON footprints, or as CZML for a globe."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import orjson

from stream_sched.model.times import format_time
from stream_sched.report.definition import Definition
from stream_sched.report.history import Stint
from stream_sched.report.run import FleetRun

if TYPE_CHECKING:
    from stream_sched.orbits.earth import Floats

_COLUMNS = ("observation", "satellite", "start", "end", "duration_s", "roll_deg", "tasks", "emergency", "weight")
# A spreadsheet that splits at semicolons or tabs starts a new cell there too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_MIN_FOV_DEG = 0.001  # a strip needs some width
_ORBIT_STEP_MS = 60_000
_ORBIT_MARGIN_MS = 10 * _ORBIT_STEP_MS
_BLUE, _ORANGE, _WHITE = [91, 163, 238], [255, 122, 77], [255, 255, 255]


class Selection(NamedTuple):
    """The observations to export, and the version they are from."""

    fleet: FleetRun
    version: int
    time_ms: int
    stints: list[Stint]

    def definition_for(self, satellite: str, time_ms: int) -> Definition | None:
        """The one it flew under, or else the latest that this version knew."""
        return self.fleet.inputs.definition_at(min(time_ms, self.time_ms), satellite)

    def rows(self) -> Iterator[dict[str, Any]]:
        requests = self.fleet.inputs.requests
        for s in self.stints:
            known = [requests[task] for task in s.tasks if task in requests]
            times = format_time(s.start_ms), format_time(s.end_ms), (s.end_ms - s.start_ms) / 1000
            worth = any(request.urgent for request in known), round(sum(request.task.weight for request in known), 4)
            yield dict(zip(_COLUMNS, (s.id, s.satellite, *times, s.roll_deg, s.tasks, *worth), strict=True))

    def footprint(self, stint: Stint) -> Floats | None:
        """A closed ring of longitudes and latitudes; None for a satellite with no orbit at that time."""
        definition = self.definition_for(stint.satellite, stint.start_ms)
        if definition is None:
            return None
        fov_deg = max(definition.satellites[stint.satellite].fov_deg, _MIN_FOV_DEG)
        row = definition.rows[stint.satellite]
        ring = definition.ephemeris.footprint(row, stint.start_ms, stint.end_ms, stint.roll_deg, fov_deg)
        return ring.round(6) if np.isfinite(ring).all() else None


def select(fleet: FleetRun, version: int, satellite: str | None, *, flown: bool) -> Selection:
    time_ms = next((v.time_ms for v in fleet.history.versions if v.number == version), fleet.clock_ms)
    stints = fleet.history.planned_at(version, flown=flown)
    return Selection(fleet, version, time_ms, [stint for stint in stints if satellite in (None, stint.satellite)])


def as_csv(selection: Selection) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows(map(_cell, row.values()) for row in selection.rows())
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _cell(value: object) -> object:
    if isinstance(value, list):
        return " | ".join(str(_cell(item)) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def as_geojson(selection: Selection) -> bytes:
    features = [
        {"type": "Feature", "id": stint.id, "geometry": _geometry(selection.footprint(stint)), "properties": row}
        for stint, row in zip(selection.stints, selection.rows(), strict=True)
    ]
    collection = {"type": "FeatureCollection", "fleet": selection.fleet.name, "version": selection.version}
    return orjson.dumps(collection | {"features": features}, option=orjson.OPT_APPEND_NEWLINE)


def _geometry(ring: Floats | None) -> dict[str, Any] | None:
    from stream_sched import areas  # shapely is slow to import

    if ring is None:
        return None
    try:
        return areas.split_at_antimeridian({"type": "Polygon", "coordinates": [ring.tolist()]})
    except areas.AreaError:  # an instant, or a satellite that stands still, sweeps no area
        return {"type": "Point", "coordinates": ring[0].tolist()}


def as_czml(selection: Selection) -> bytes:
    """No packet has a `description`: Cesium would read users' text in it as HTML."""
    stints = selection.stints
    start_ms = min((stint.start_ms for stint in stints), default=selection.time_ms) - _ORBIT_MARGIN_MS
    end_ms = max((stint.end_ms for stint in stints), default=selection.time_ms) + _ORBIT_MARGIN_MS
    clock = {"interval": _interval(start_ms, end_ms), "currentTime": format_time(start_ms), "multiplier": 60}
    title = f"{selection.fleet.name}, version {selection.version}"
    packets = [{"id": "document", "name": title, "version": "1.0", "clock": clock}]
    for name in sorted({stint.satellite for stint in stints}):
        packets += _satellite_packets(selection, name, start_ms, end_ms)
    for stint, row in zip(stints, selection.rows(), strict=True):
        packet = {"id": f"observation/{stint.id}", "name": " + ".join(stint.tasks)}
        timing = {"availability": _interval(stint.start_ms, end_ms)}
        properties = {"properties": row | {"tasks": {"array": stint.tasks}}}
        packets.append(packet | timing | properties | _polygon(selection.footprint(stint), urgent=row["emergency"]))
    return orjson.dumps(packets, option=orjson.OPT_APPEND_NEWLINE)


def _satellite_packets(selection: Selection, name: str, start_ms: int, end_ms: int) -> Iterator[dict[str, Any]]:
    definition = selection.definition_for(name, end_ms)
    if definition is None:
        return
    times_ms = np.arange(start_ms, end_ms + _ORBIT_STEP_MS, _ORBIT_STEP_MS)
    positions_m = 1000 * definition.ephemeris.positions_km(definition.rows[name], times_ms)
    samples = np.column_stack([(times_ms - start_ms) / 1000, positions_m])
    yield {
        "id": f"satellite/{name}",
        "name": name,
        "availability": _interval(start_ms, end_ms),
        "position": {
            "epoch": format_time(start_ms),
            "referenceFrame": "FIXED",
            "interpolationAlgorithm": "LAGRANGE",
            "interpolationDegree": 5,
            "cartesian": samples[np.isfinite(samples).all(axis=1)].round().ravel().tolist(),
        },
        "point": {"pixelSize": 7, "color": {"rgba": [*_WHITE, 255]}},
        "label": {"text": name, "font": "12px sans-serif", "pixelOffset": {"cartesian2": [0, -14]}},
        "path": {"leadTime": definition.period_ms(name) / 1000, "trailTime": 0, "material": _solid(_WHITE, 90)},
    }


def _polygon(ring: Floats | None, *, urgent: bool) -> dict[str, Any]:
    if ring is None:
        return {}
    corners = np.column_stack([ring[:-1], np.zeros(len(ring) - 1)]).ravel().tolist()
    material = _solid(_ORANGE if urgent else _BLUE, 160)
    return {"polygon": {"positions": {"cartographicDegrees": corners}, "height": 0, "material": material}}


def _solid(rgb: list[int], alpha: int) -> dict[str, Any]:
    return {"solidColor": {"color": {"rgba": [*rgb, alpha]}}}


def _interval(start_ms: int, end_ms: int) -> str:
    return f"{format_time(start_ms)}/{format_time(end_ms)}"


WRITERS: dict[str, Callable[[Selection], bytes]] = {"csv": as_csv, "geojson": as_geojson, "czml": as_czml}
