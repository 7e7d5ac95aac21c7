"""Coordinates, daylight, stations, fresh orbits and areas."""

import numpy as np
import pytest

from stream_sched.model.events import Satellite
from stream_sched.orbits import Ephemeris, Orbit
from stream_sched.tiling import tiles_of
from tests.verify.runs import START_MS, Run, at, omm, satellite, shot

FLYING = satellite("A", omm=omm())
BY_DAY_S, BY_NIGHT_S = 7400, 4400


@pytest.fixture(scope="module")
def ephemeris():
    return Ephemeris([Orbit.from_omm(omm())], START_MS, START_MS + 10_000_000)


def place_under(ephemeris, seconds):
    lat, lon, _ = ephemeris.ground_track(0, np.array([START_MS + seconds * 1000]))
    return {"lat": float(lat[0]), "lon": float(lon[0])}


def pass_over(ephemeris, place, near_s):
    """Its start in seconds, and its roll in degrees."""
    found = ephemeris.passes(np.array([place["lat"]]), np.array([place["lon"]]), np.array([30.0]))
    i = np.abs(found.start_ms - START_MS - near_s * 1000).argmin()
    return (int(found.start_ms[i]) - START_MS) / 1000, int(found.roll_mdeg[i]) / 1000


def imaged(ephemeris, near_s, *, early_s=0.0, **definition):
    place = place_under(ephemeris, near_s)
    start_s, roll_deg = pass_over(ephemeris, place, near_s)
    run = Run(**{"satellites": [FLYING]} | definition)
    run.place(
        [{"id": "a", "weight": 1, "duration_s": 10} | place], shot("o", start_s - early_s, "a", roll_deg=roll_deg)
    )
    return run


def test_a_point_is_imaged_within_its_pass(ephemeris):
    assert imaged(ephemeris, BY_DAY_S).broken() == set()
    assert imaged(ephemeris, BY_DAY_S, early_s=0.001).broken() == {"window"}


def test_an_optical_satellite_needs_daylight(ephemeris):
    optical = [FLYING | {"min_sun_elevation_deg": 10}]
    assert imaged(ephemeris, BY_DAY_S, satellites=optical).broken() == set()
    assert imaged(ephemeris, BY_NIGHT_S, satellites=optical).broken() == {"window"}


def test_a_fresh_orbit_calls_for_repair(ephemeris):
    run = imaged(ephemeris, BY_DAY_S)
    run.define(satellites=[satellite("A", omm=omm(MEAN_ANOMALY=-1.0))])
    assert run.broken() == {"window"}


def test_a_command_needs_a_contact_before_its_observation(ephemeris):
    station = {"id": "S", "min_elevation_deg": 20} | place_under(ephemeris, 5000)
    assert "frozen" in imaged(ephemeris, 3000, stations=[station]).broken()
    run = imaged(ephemeris, BY_DAY_S, stations=[station])
    assert run.broken() == {"upload_by"}
    contacts = ephemeris.contacts(np.array([station["lat"]]), np.array([station["lon"]]), np.array([20.0]))
    run.last("delta")["upload_by"] = {"A": at((int(contacts.end_ms[0]) - START_MS) / 1000)}
    assert run.broken() == set()


def test_an_area_is_judged_by_its_tiles(ephemeris):
    centre = place_under(ephemeris, BY_DAY_S)
    ring = [[centre["lon"] + x, centre["lat"] + y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    tiles = tiles_of(geometry, None, [Satellite.model_validate(FLYING)], 32)
    start_s, roll_deg = pass_over(ephemeris, {"lat": tiles[0].lat_deg, "lon": tiles[0].lon_deg}, BY_DAY_S)
    run = Run(satellites=[FLYING])
    area = {"id": "flood", "weight": 8, "duration_s": 10, "geometry": geometry}
    run.place([area], shot("o", start_s, "flood#1", roll_deg=roll_deg))
    assert run.broken() == {"missing_decision"}
    decision = run.decide("flood", "scheduled", tiles=len(tiles), share_covered=1.0)
    assert run.broken() == {"false_decision"}
    decision["share_covered"] = tiles[0].share
    assert run.broken() == set()
    run.send("cancel", tasks=["flood"])
    assert "cancelled" in run.broken()
