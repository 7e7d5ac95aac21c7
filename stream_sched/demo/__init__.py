"""The demo's event log: one day of a made-up fleet, and made-up disasters in real places."""

from __future__ import annotations

import csv
import random
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from stream_sched.model.times import DAY_MS, HOUR_MS, format_time, parse_time

Record = dict[str, Any]

_START_MS = parse_time("2026-09-21T00:00:00Z")
_SITES_A_CITY = 8
_STATIONS = [
    {"id": "Svalbard", "lat": 78.2, "lon": 15.4},
    {"id": "Inuvik", "lat": 68.3, "lon": -133.5},
    {"id": "Punta Arenas", "lat": -52.9, "lon": -70.9},
    {"id": "Troll", "lat": -72.0, "lon": 2.5},
]
# Name, sensor, and where on which plane it starts: right ascension of the node and mean anomaly, in degrees.
_SATELLITES = [
    ("Kestrel-1", "optical", 335, 0),
    ("Kestrel-2", "optical", 335, 180),
    ("Kestrel-3", "optical", 20, 90),
    ("Nightjar", "sar", 268, 40),
]
_DELTA_FLOOD = [[90.1, 22.9], [90.7, 22.8], [90.8, 23.6], [90.4, 24.0], [90.0, 23.7], [90.1, 22.9]]


def events() -> list[Record]:
    opening: list[tuple[float, Record]] = [
        (-3, {"type": "fleet", "id": "fleet", **_fleet()}),
        (-3, {"type": "tasks", "id": "city-survey", "tasks": list(_common_tasks())}),
        (-3, {"type": "horizon", "id": "monday", "start": _at(0), "end": format_time(_START_MS + DAY_MS)}),
    ]
    return [event | {"fleet": "demo", "time": _at(hour)} for hour, event in [*opening, *_the_day()]]


def _the_day() -> list[tuple[float, Record]]:
    flood = {"type": "Polygon", "coordinates": [_DELTA_FLOOD]}
    return [
        (0.3, _alert("taal-eruption", "Eruption at Taal", 60, lat=14.0, lon=121.0)),
        (0.9, _alert("nepal-landslide", "Landslide north of Kathmandu", 35, lat=28.0, lon=85.5)),
        (1.4, _alert("tokyo-fire", "Refinery fire in Tokyo Bay", 30, lat=35.5, lon=140.0, deadline=_at(1.6))),
        (2.2, _alert("meghna-flood", "Flood on the Meghna", 120, geometry=flood, sensor="sar")),
        (3.1, _alert("marmara-quake", "M7.1 earthquake, Sea of Marmara", 90, lat=40.8, lon=28.6)),
        (3.4, _alert("marmara-quake", "M7.3 earthquake, Sea of Marmara", 100, "revised", lat=40.9, lon=28.8)),
        (3.6, _alert("izmit-port", "Fire in the port of İzmit", 55, lat=40.8, lon=29.9, sensor="optical")),
        (4.0, _alert("bursa-aftershock", "M5.9 aftershock near Bursa", 45, lat=40.2, lon=29.1)),
        (4.8, _alert("naples-unrest", "Unrest at Campi Flegrei", 25, lat=40.8, lon=14.1, sensor="optical")),
        (5.5, {"type": "cancel", "id": "naples-all-clear", "tasks": ["naples-unrest"]}),
        (6.0, {"type": "outage", "id": "burn", "satellite": "Kestrel-2", "start": _at(13), "end": _at(16)}),
        (6.7, _alert("beira-cyclone", "Cyclone landfall at Beira", 70, lat=-19.8, lon=34.9, sensor="sar")),
        (7.5, _alert("sintra-fire", "Wildfire near Sintra", 30, lat=38.8, lon=-9.4, sensor="optical")),
        (9.2, _alert("valparaiso-quake", "M6.8 earthquake off Valparaíso", 80, lat=-33.0, lon=-71.6)),
        (10.4, _alert("cotopaxi-ash", "Ash from Cotopaxi", 40, lat=-0.7, lon=-78.4)),
        (11.8, _alert("gulf-slick", "Oil slick off Houston", 6, lat=29.2, lon=-94.6, sensor="optical")),
        (13.3, _alert("sierra-fire", "Wildfire east of Los Angeles", 50, lat=34.3, lon=-117.5, sensor="optical")),
        (15.0, _alert("fiji-quake", "M6.4 earthquake near Fiji", 35, lat=-17.9, lon=179.9)),
    ]


def _alert(name: str, title: str, weight: int, revision: str = "alert", **fields: Any) -> Record:
    task = {"id": name, "weight": weight, "duration_s": 15, **fields, "meta": {"title": title}}
    return {"type": "emergency", "id": f"{name}-{revision}", "tasks": [task]}


def _at(hour: float) -> str:
    return format_time(_START_MS + round(hour * HOUR_MS))


def _fleet() -> Record:
    satellites = [
        {
            "id": name,
            "sensor": sensor,
            "omm": _elements(number, node_deg, anomaly_deg),
            "fov_deg": 4,
            "max_slew_deg": 35,
            "slew_rate_deg_s": 1,
            "settle_s": 5,
            "max_open_s": 60,
            "max_imaging_per_orbit_s": 180,
            **({"min_sun_elevation_deg": 10} if sensor == "optical" else {}),
        }
        for number, (name, sensor, node_deg, anomaly_deg) in enumerate(_SATELLITES, 99_001)
    ]
    return {"satellites": satellites, "stations": _STATIONS, "lead_time_s": 60}


def _elements(number: int, node_deg: float, anomaly_deg: float) -> Record:
    """A Sun-synchronous orbit, 700 km up."""
    return {
        "NORAD_CAT_ID": number,
        "EPOCH": _at(-6).removesuffix("Z"),
        "MEAN_MOTION": 14.58,
        "ECCENTRICITY": 0.0002,
        "INCLINATION": 98.2,
        "RA_OF_ASC_NODE": node_deg,
        "ARG_OF_PERICENTER": 90,
        "MEAN_ANOMALY": anomaly_deg,
        "BSTAR": 0.0001,
        "MEAN_MOTION_DOT": 0,
        "MEAN_MOTION_DDOT": 0,
    }


def _common_tasks() -> Iterator[Record]:
    draw = random.Random(0).random  # the one method whose sequence Python keeps from release to release
    for city in csv.DictReader((files(__name__) / "cities.csv").read_text(encoding="utf-8").splitlines()):
        for site in range(1, _SITES_A_CITY + 1):
            yield {
                "id": f"{city['name']} {site}",
                "weight": 1 + int(10 * draw()),
                "duration_s": 10 + int(16 * draw()),
                "lat": round(float(city["lat"]) + 2 * draw() - 1, 2),
                "lon": round(float(city["lon"]) + 2 * draw() - 1, 2),
            }
