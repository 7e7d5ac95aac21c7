from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from skyfield.api import wgs84

from stream_sched.orbits import Ephemeris, Orbit
from stream_sched.orbits.earth import sun_direction
from tests.orbits.samples import DAY_MS, END_MS, FALLING, GEOSYNCHRONOUS, INCLINED, POLAR, START_MS, omm
from tests.orbits.truth import Track

LAT, LON = np.random.default_rng(5).uniform([-90, -180], [90, 180], (600, 2)).T
FLEET = [Orbit.from_omm(POLAR), None, Orbit.from_omm(INCLINED)]
SLEW_DEG = np.array([30.0, 30.0, 85.0])


def rows(table):
    return list(zip(*(column.tolist() for column in table), strict=True))


@pytest.fixture(scope="module")
def ephemeris():
    return Ephemeris(FLEET, START_MS, END_MS)


@pytest.fixture(scope="module")
def passes(ephemeris):
    return ephemeris.passes(LAT, LON, SLEW_DEG)


def test_results_are_sorted_and_a_satellite_without_an_orbit_has_none(ephemeris, passes):
    assert rows(passes) == sorted(rows(passes))
    contacts = ephemeris.contacts(LAT[:9], LON[:9], np.full(9, 5.0))
    assert rows(contacts) == sorted(rows(contacts), key=lambda row: (row[0], row[2]))
    assert set(passes.satellite) == set(contacts.satellite) == {0, 2}
    assert np.isnan(ephemeris.positions_km(1, np.array([START_MS]))).all()


def test_a_pass_cut_by_the_span_keeps_its_other_edge_its_roll_and_its_sun(passes):
    start_ms, end_ms = int(passes.start_ms[3]) + 1234, int(passes.start_ms[3]) + 3_000_001
    wide = Ephemeris(FLEET, START_MS - 3 * DAY_MS, END_MS + DAY_MS).passes(LAT, LON, SLEW_DEG)
    expected = [
        (target, satellite, max(first_ms, start_ms), min(last_ms, end_ms), *rest)
        for target, satellite, first_ms, last_ms, *rest in rows(wide)
        if first_ms < end_ms and last_ms > start_ms
    ]
    narrow = Ephemeris(FLEET, start_ms, end_ms).passes(LAT, LON, SLEW_DEG)
    assert start_ms in narrow.start_ms
    assert end_ms in narrow.end_ms
    assert rows(narrow) == expected


def test_a_pass_does_not_depend_on_the_other_targets_satellites_or_threads(passes):
    alone = Ephemeris(FLEET[2:], START_MS, END_MS)
    with ThreadPoolExecutor(2) as pool:
        each = pool.map(lambda i: alone.passes(LAT[i : i + 1], LON[i : i + 1], SLEW_DEG[2:]), range(len(LAT)))
    one_by_one = [(target, 2, *row[2:]) for target, found in enumerate(each) for row in rows(found)]
    assert one_by_one == [row for row in rows(passes) if row[1] == 2]


def test_no_targets_and_no_satellites_give_no_passes(ephemeris):
    assert rows(ephemeris.passes(LAT[:0], LON[:0], SLEW_DEG)) == []
    assert rows(Ephemeris([], START_MS, END_MS).passes(LAT, LON, SLEW_DEG[:0])) == []


def test_each_satellite_needs_its_slew_limit(ephemeris):
    with pytest.raises(ValueError, match="2 slew limits were given for 3 satellites"):
        ephemeris.passes(LAT, LON, SLEW_DEG[:2])


def test_a_satellite_sees_nothing_after_its_decay():
    orbit = Orbit.from_omm(FALLING)
    decay_ms = orbit.lifetime_ms[1]
    found = Ephemeris([orbit], decay_ms - DAY_MS, decay_ms + 60 * DAY_MS).passes(LAT, LON, np.array([90.0]))
    assert decay_ms - 1_200_000 < found.end_ms.max() <= decay_ms
    assert rows(Ephemeris([orbit], decay_ms + DAY_MS, decay_ms + 2 * DAY_MS).passes(LAT, LON, np.array([90.0]))) == []


def test_a_geosynchronous_satellite_sees_the_ground_beneath_it_all_day():
    ephemeris = Ephemeris([Orbit.from_omm(GEOSYNCHRONOUS)], START_MS, END_MS)
    _, lon, _ = ephemeris.ground_track(0, np.array([START_MS]))
    found = ephemeris.passes(np.array([30.0, 30.0]), np.array([lon[0], lon[0] + 180]), np.array([30.0]))
    assert [row[:4] for row in rows(found)] == [(0, 0, START_MS, END_MS)]
    roll_deg, _ = Track(GEOSYNCHRONOUS, np.linspace(START_MS, END_MS, 500)).angles_deg(30, lon[0])
    assert found.roll_mdeg[0] / 1000 == pytest.approx(roll_deg[np.abs(roll_deg).argmin()], abs=0.05)


def test_the_suns_elevation_is_that_at_the_target_in_mid_pass(passes):
    whole = (passes.satellite == 0) & (passes.start_ms > START_MS) & (passes.end_ms < END_MS)
    x, y, z = sun_direction((passes.start_ms + passes.end_ms)[whole] // 2).T
    lat, lon = np.radians([LAT, LON])[:, passes.target[whole]]
    expected_deg = np.degrees(np.arcsin(np.cos(lat) * (x * np.cos(lon) + y * np.sin(lon)) + z * np.sin(lat)))
    assert passes.sun_elevation_deg[whole] == pytest.approx(expected_deg, abs=0.02)


def test_the_ground_track_is_skyfields(ephemeris):
    times_ms = np.arange(START_MS - DAY_MS, END_MS, 1_234_567)
    truth = Track(POLAR, times_ms)
    assert ephemeris.positions_km(0, times_ms) == pytest.approx(truth.position_km, abs=0.05)
    lat, _, altitude_km = ephemeris.ground_track(0, times_ms)
    assert lat == pytest.approx(wgs84.latlon_of(truth.state)[0].degrees, abs=1e-4)
    assert altitude_km == pytest.approx(wgs84.height_of(truth.state).km, abs=1e-3)


def test_a_footprint_holds_the_target_at_its_roll_and_not_beyond_the_field_of_view(ephemeris, passes):
    clear = [row for row in rows(passes) if row[1] == 0 and abs(LAT[row[0]]) < 70 and abs(LON[row[0]]) < 160]
    for target, _, start_ms, end_ms, roll_mdeg, _ in clear[:20]:
        for offset_deg, holds in ((-1.8, True), (1.8, True), (-2.2, False), (2.2, False)):
            ring = ephemeris.footprint(0, start_ms - 20_000, end_ms + 20_000, roll_mdeg / 1000 + offset_deg, 4)
            assert shapely.contains_xy(shapely.Polygon(ring), LON[target], LAT[target]) == holds
    assert ring[0].tolist() == ring[-1].tolist()
    assert shapely.LinearRing(ring).is_ccw


def test_a_satellite_is_lost_where_sgp4_first_fails_even_within_its_lifetime():
    orbit = Orbit.from_omm(omm(MEAN_MOTION=15.825, ECCENTRICITY=1e-5, BSTAR=-0.27))
    times_ms = np.arange(orbit.epoch_ms, orbit.lifetime_ms[1], 120_000)
    failed_ms = times_ms[np.isnan(orbit.inertial_state(times_ms)[0][:, 0])][0]
    lost_ms = Ephemeris([None, Orbit.from_omm(POLAR), orbit], orbit.epoch_ms, orbit.lifetime_ms[1]).lost_ms()
    assert lost_ms == {2: pytest.approx(failed_ms - 300_000, abs=300_000)}
