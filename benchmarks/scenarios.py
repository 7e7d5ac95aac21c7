"""Event logs of one made-up day: made-up orbits and sensors, and places that cluster as towns do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from stream_sched.model.times import DAY_MS, HOUR_MS, format_time, parse_time
from stream_sched.orbits import Ephemeris, Orbit

Record = dict[str, Any]

START_MS = parse_time("2026-03-10T00:00:00Z")
_MAX_SLEW_DEG = 30
_TASKS_AN_EVENT = 100
_REGIONS, _TOWNS_A_REGION = 24, 40
_STATIONS = [{"id": "arctic", "lat": 77.0, "lon": 20.0}, {"id": "antarctic", "lat": -71.0, "lon": 10.0}]


@dataclass(frozen=True)
class Scenario:
    """Vary one with `dataclasses.replace`. The same scenario always gives the same log."""

    fleet: str
    satellites: int
    tasks: int
    emergencies: int
    imaging_per_orbit_s: int
    clustered: bool = True  # otherwise places are spread evenly over the globe
    min_sun_elevation_deg: float | None = None
    seed: int = 1
    coordinates: bool = False  # otherwise tasks bring ready-made windows
    stations: bool = False
    policy: Mapping[str, Any] = field(default_factory=dict)


SCENARIOS = {
    scenario.fleet: scenario
    for scenario in (
        Scenario("paper", 2, 200, 60, 150, clustered=False),
        Scenario("city", 4, 1_000, 100, 300),
        Scenario("mega", 24, 10_000, 500, 600, min_sun_elevation_deg=10),
        Scenario("giga", 24, 100_000, 500, 600, min_sun_elevation_deg=10),
    )
}


def events(scenario: Scenario) -> Iterator[Record]:
    """The fleet, the common tasks, one horizon, then the emergencies of its first twelve hours."""
    rng = np.random.default_rng([scenario.seed, 1])
    fleet = satellites(scenario)
    head = {"fleet": scenario.fleet, "time": format_time(START_MS - 3 * HOUR_MS)}
    setup = {"lead_time_s": 60, "policy": dict(scenario.policy)} | (
        {"stations": _STATIONS} if scenario.stations else {}
    )
    yield {"type": "fleet", "id": "fleet", **head, "satellites": fleet, **setup}

    maker, spots_deg = _TaskMaker(scenario, fleet, rng), places(scenario)
    for first in range(0, scenario.tasks, _TASKS_AN_EVENT):
        batch = enumerate(spots_deg[first : first + _TASKS_AN_EVENT], first)
        tasks = [maker.task(f"task-{number}", spot_deg, (1, 10)) for number, spot_deg in batch]
        yield {"type": "tasks", "id": f"tasks-{first}", **head, "tasks": tasks}
    yield {
        "type": "horizon",
        "id": "day",
        **head,
        "start": format_time(START_MS),
        "end": format_time(START_MS + DAY_MS),
    }

    for number, offset_ms in enumerate(np.sort(rng.integers(DAY_MS // 2, size=scenario.emergencies)).tolist()):
        spot_deg = _on_globe(rng.choice(spots_deg) + rng.uniform(-1, 1, 2))  # where demand is already high
        task = maker.task(f"emergency-{number}", spot_deg, (20, 50))
        time = format_time(START_MS + offset_ms)
        yield {"type": "emergency", "id": f"alert-{number}", **head, "time": time, "tasks": [task]}


def satellites(scenario: Scenario) -> list[Record]:
    """Sun-synchronous imagers that cross the equator within two hours of noon; every sixth is inclined instead."""
    rng = np.random.default_rng([scenario.seed, 2])
    daylight = (
        {} if scenario.min_sun_elevation_deg is None else {"min_sun_elevation_deg": scenario.min_sun_elevation_deg}
    )
    orbits = [_orbit(number, rng) for number in range(1, scenario.satellites + 1)]
    return [
        {
            "id": orbit["OBJECT_NAME"],
            "omm": orbit,
            "fov_deg": 4,
            "max_slew_deg": _MAX_SLEW_DEG,
            "slew_rate_deg_s": 1,
            "settle_s": 5,
            "max_open_s": 60,
            "orbit_period_s": round(86_400 / orbit["MEAN_MOTION"]),
            "max_imaging_per_orbit_s": scenario.imaging_per_orbit_s,
            **daylight,
        }
        for orbit in orbits
    ]


def places(scenario: Scenario) -> NDArray[np.float64]:
    """Rows of latitude and longitude: around towns of very unequal size, in regions that are mostly northern."""
    rng, count = np.random.default_rng([scenario.seed, 3]), scenario.tasks
    if not scenario.clustered:
        return _on_globe(
            np.column_stack([np.degrees(np.arcsin(rng.uniform(-1, 1, count))), rng.uniform(0, 360, count)])
        )
    regions = np.column_stack([rng.triangular(-40, 42, 58, _REGIONS), rng.uniform(0, 360, _REGIONS)])
    towns = regions[:, None] + rng.normal(0, [4, 7], (_REGIONS, _TOWNS_A_REGION, 2))
    size = (rng.lognormal(0, 1, (_REGIONS, 1)) * rng.lognormal(0, 1, towns.shape[:2])).ravel()
    return _on_globe(rng.choice(towns.reshape(-1, 2), count, p=size / size.sum()) + rng.normal(0, 0.7, (count, 2)))


def _on_globe(spots_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    lat_deg, lon_deg = spots_deg.T
    return np.stack([lat_deg.clip(-90, 90), (lon_deg + 180) % 360 - 180], axis=-1).round(4)


def _orbit(number: int, rng: Generator) -> Record:
    revolutions_per_day = rng.uniform(14.5, 15.2)
    sun_synchronous_deg = np.degrees(np.arccos(-0.1425 * (14.57 / revolutions_per_day) ** (7 / 3)))
    sun_right_ascension_deg = 350
    return {
        "OBJECT_NAME": f"imager-{number}",
        "OBJECT_ID": f"2026-{number:03}A",
        "NORAD_CAT_ID": 90_000 + number,
        "EPOCH": format_time(START_MS - 6 * HOUR_MS).removesuffix("Z"),
        "MEAN_MOTION": round(revolutions_per_day, 8),
        "ECCENTRICITY": round(rng.uniform(0.0001, 0.002), 7),
        "INCLINATION": round(float(sun_synchronous_deg), 4) if number % 6 else 45.0,
        "RA_OF_ASC_NODE": round((sun_right_ascension_deg + 180 + rng.uniform(-30, 30)) % 360, 4),
        "ARG_OF_PERICENTER": 90.0,
        "MEAN_ANOMALY": round(rng.uniform(0, 360), 4),
        "BSTAR": 0.0001,
        "MEAN_MOTION_DOT": 0.0,
        "MEAN_MOTION_DDOT": 0.0,
        "CLASSIFICATION_TYPE": "U",
        "EPHEMERIS_TYPE": 0,
        "ELEMENT_SET_NO": 1,
        "REV_AT_EPOCH": 1,
    }


class _TaskMaker:
    def __init__(self, scenario: Scenario, fleet: list[Record], rng: Generator) -> None:
        self._scenario, self._rng = scenario, rng
        self._names = [satellite["id"] for satellite in fleet]
        self._ephemeris = Ephemeris([Orbit.from_omm(s["omm"]) for s in fleet], START_MS, START_MS + DAY_MS)

    def task(self, name: str, spot_deg: NDArray[np.float64], weights: tuple[int, int]) -> Record:
        weight, duration_s = (int(self._rng.integers(low, high + 1)) for low, high in (weights, (10, 30)))
        task = {"id": name, "weight": weight, "duration_s": duration_s}
        if self._scenario.coordinates:
            return task | {"lat": float(spot_deg[0]), "lon": float(spot_deg[1])}
        return task | {"windows": self._windows(spot_deg, duration_s)}

    def _windows(self, spot_deg: NDArray[np.float64], duration_s: int) -> list[Record]:
        passes = self._ephemeris.passes(spot_deg[:1], spot_deg[1:], np.full(len(self._names), _MAX_SLEW_DEG))
        min_sun_deg = self._scenario.min_sun_elevation_deg
        return [
            {
                "satellite": self._names[row],
                "start": format_time(start),
                "end": format_time(end),
                "roll_deg": roll / 1000,
            }
            for _, row, start, end, roll, sun_deg in zip(*(column.tolist() for column in passes), strict=True)
            if end - start >= 1000 * duration_s and (min_sun_deg is None or sun_deg >= min_sun_deg)
        ]
