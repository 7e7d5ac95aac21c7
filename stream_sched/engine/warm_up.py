"""Loading every kernel, or compiling it on a first run, by playing a tiny log that reaches them all."""

from __future__ import annotations

from functools import cache
from typing import Any

from stream_sched.engine.engine import Engine

_SATELLITE = {
    "id": "sat",
    "omm": {
        "NORAD_CAT_ID": 1,
        "EPOCH": "2026-01-01T00:00:00",
        "MEAN_MOTION": 14.6,
        "ECCENTRICITY": 0.001,
        "INCLINATION": 90,
        "RA_OF_ASC_NODE": 0,
        "ARG_OF_PERICENTER": 0,
        "MEAN_ANOMALY": 0,
        "BSTAR": 0,
        "MEAN_MOTION_DOT": 0,
        "MEAN_MOTION_DDOT": 0,
    },
    "fov_deg": 2,
    "max_slew_deg": 30,
    "slew_rate_deg_s": 1,
    "settle_s": 5,
    "max_open_s": 30,
    "max_imaging_per_orbit_s": 30,
}


def _task(name: str, weight: int, lat: float) -> dict[str, Any]:
    return {"id": name, "weight": weight, "duration_s": 20, "lat": lat, "lon": 0}


_EVENTS: list[dict[str, Any]] = [
    {"type": "fleet", "satellites": [_SATELLITE], "stations": [{"id": "pole", "lat": 90, "lon": 0}]},
    {"type": "tasks", "tasks": [_task("a", 1, 90), _task("b", 2, 88)]},
    {"type": "horizon", "start": "2026-01-01T00:00:00Z", "end": "2026-01-01T01:00:00Z"},
    {"type": "emergency", "tasks": [_task("c", 9, -90), _task("d", 9, 0)]},
    {"type": "emergency", "tasks": [_task("e", 9, 87)]},
    {"type": "emergency", "tasks": [_task("e", 9, 87.1)]},
    {"type": "emergency", "tasks": [_task("f", 1, 89) | {"lon": 90}]},
    {"type": "cancel", "tasks": ["e"]},
    {"type": "report", "observation": "obs-4", "status": "failed", "time": "2026-01-01T00:24:30Z"},
]


@cache
def warm_up() -> None:
    engine = Engine()
    for number, event in enumerate(_EVENTS):
        engine.step({"id": str(number), "time": "2026-01-01T00:00:00Z"} | event, "warm-up")
        for fleet in engine.due():
            engine.adopt(engine.search(fleet).run())
