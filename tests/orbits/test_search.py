"""The search against Skyfield: no pass missed or invented, edges within 0.5 s, roll within 0.05 degrees."""

from functools import cache

import numpy as np
import pytest
from skyfield.api import EarthSatellite, wgs84

from stream_sched.orbits import Ephemeris, Orbit
from tests.orbits.samples import ELLIPTIC, END_MS, GEOSYNCHRONOUS, INCLINED, MOLNIYA, POLAR, START_MS
from tests.orbits.truth import TIMESCALE, Track, moment

EDGE_MS, ROLL_DEG = 500, 0.05
# A high orbit can creep along the horizon so slowly that UT1 - UTC, which Skyfield knows, moves an edge by seconds.
SLOW_EDGE_MS = {"molniya": 3000, "geo": 3000}
ORBITS = {"polar": POLAR, "inclined": INCLINED, "elliptic": ELLIPTIC, "molniya": MOLNIYA, "geo": GEOSYNCHRONOUS}
CASES = [
    *[("polar", 10), ("polar", 30), ("polar", 63), ("polar", 90), ("inclined", 45), ("inclined", 120)],
    *[("elliptic", 30), ("elliptic", 55), ("molniya", 6), ("molniya", 40), ("geo", 5), ("geo", 30)],
]


@cache
def day(name):
    return Track(ORBITS[name], np.arange(START_MS, END_MS + 1, 4000))


def places():
    rng = np.random.default_rng(3)
    lat = np.concatenate([[90, -90, 0, 0, -17, 81.8], np.degrees(np.arcsin(rng.uniform(-1, 1, 40)))])
    return lat, np.concatenate([[0, 77, 180, -180, 179.999, -181.2], rng.uniform(-180, 180, 40)])


def passes(fields, lat, lon, max_slew_deg, span_ms=(START_MS, END_MS)):
    ephemeris = Ephemeris([Orbit.from_omm(fields)], *span_ms)
    return ephemeris.passes(np.array(lat, float), np.array(lon, float), np.array([max_slew_deg], float))


@pytest.mark.parametrize(("name", "max_slew_deg"), CASES)
def test_a_place_is_in_a_pass_exactly_when_skyfield_sees_it(name, max_slew_deg):
    track, (lat, lon) = day(name), places()
    found = passes(ORBITS[name], lat, lon, max_slew_deg)
    assert len(found.target) >= 4
    for target in range(len(lat)):
        own = found.target == target
        depth_ms = np.minimum(track.times_ms - found.start_ms[own, None], found.end_ms[own, None] - track.times_ms).max(
            axis=0, initial=-(10**9)
        )
        differs = track.sees(lat[target], lon[target], max_slew_deg) != (depth_ms >= 0)
        assert (np.abs(depth_ms[differs]) <= SLOW_EDGE_MS.get(name, EDGE_MS)).all()
        assert (found.start_ms[own][1:] > found.end_ms[own][:-1]).all()


@pytest.mark.parametrize(("name", "max_slew_deg"), CASES)
def test_skyfield_agrees_on_every_edge(name, max_slew_deg):
    lat, lon = places()
    found = passes(ORBITS[name], lat, lon, max_slew_deg)
    within_ms = SLOW_EDGE_MS.get(name, EDGE_MS)
    for edge_ms, inward_ms in ((found.start_ms, within_ms), (found.end_ms, -within_ms)):
        uncut = (edge_ms > START_MS) & (edge_ms < END_MS)
        place = lat[found.target[uncut]], lon[found.target[uncut]]
        assert Track(ORBITS[name], edge_ms[uncut] + inward_ms).sees(*place, max_slew_deg).all()
        assert not Track(ORBITS[name], edge_ms[uncut] - inward_ms).sees(*place, max_slew_deg).any()


@pytest.mark.parametrize(("name", "max_slew_deg"), [case for case in CASES if case[0] != "geo"])
def test_roll_is_the_least_off_nadir_angle_and_positive_to_the_right(name, max_slew_deg):
    lat, lon = places()
    found = passes(ORBITS[name], lat, lon, max_slew_deg)
    whole = np.flatnonzero((found.start_ms > START_MS) & (found.end_ms < END_MS))
    assert len(whole) >= 3
    for row in whole[:: 1 + len(whole) // 8]:
        first_ms, last_ms = found.start_ms[row], found.end_ms[row]
        for _ in range(2):  # look, then look closer
            times_ms = np.linspace(first_ms, last_ms, 600)
            roll_deg, _ = Track(ORBITS[name], times_ms).angles_deg(lat[found.target[row]], lon[found.target[row]])
            best = np.abs(roll_deg).argmin()
            first_ms, last_ms = times_ms[max(best - 1, 0)], times_ms[min(best + 1, 599)]
        assert found.roll_mdeg[row] / 1000 == pytest.approx(roll_deg[best], abs=ROLL_DEG)


@pytest.mark.parametrize("name", ["polar", "inclined", "elliptic"])
def test_a_grazing_pass_is_found_and_a_near_miss_is_not(name):
    for time_ms in np.linspace(START_MS + 10**6, END_MS - 10**6, 8):
        track = Track(ORBITS[name], time_ms + np.arange(-100_000, 100_000, 100))
        lat, lon = (angle[1000] for angle in track.beneath())
        place = [lat * 0.99], [lon + 2.0]
        least_deg = np.abs(track.angles_deg(*place)[0]).min()
        span_ms = track.times_ms[[0, -1]]
        assert len(passes(ORBITS[name], *place, least_deg - 0.005, span_ms).target) == 0
        grazing = passes(ORBITS[name], *place, least_deg + 0.005, span_ms)
        assert len(grazing.target) == 1
        assert grazing.end_ms[0] - grazing.start_ms[0] < 10_000


def test_a_pass_breaks_off_while_a_descent_takes_the_target_just_past_the_slew_limit():
    track, (lat, lon), breaks = day("elliptic"), places(), 0
    for target in range(len(lat)):
        roll_deg, elevation_deg = track.angles_deg(lat[target], lon[target])
        roll_deg = np.abs(roll_deg)
        crest = (roll_deg[1:-1] > roll_deg[:-2]) & (roll_deg[1:-1] > roll_deg[2:]) & (elevation_deg[1:-1] > 3)
        for row in 1 + np.flatnonzero(crest)[:1]:
            found = passes(ELLIPTIC, [lat[target]], [lon[target]], roll_deg[row] - 0.01)
            assert not ((found.start_ms <= track.times_ms[row]) & (track.times_ms[row] <= found.end_ms)).any()
            breaks += 1
    assert breaks > 20


def test_a_camera_that_barely_slews_sees_what_it_flies_over():
    times_ms = np.linspace(START_MS + 1000, END_MS - 1000, 300)
    found = passes(POLAR, *Track(POLAR, times_ms).beneath(), 0.05)
    overhead = (found.start_ms <= times_ms[found.target]) & (times_ms[found.target] <= found.end_ms)
    assert found.target[overhead].tolist() == list(range(300))


@pytest.mark.parametrize("mask_deg", [-2, 5, 60])
@pytest.mark.parametrize("name", ["polar", "molniya"])
def test_contacts_are_skyfields_risings_and_settings(name, mask_deg):
    lat, lon = np.array([78.2, -90, 55, 62]), np.array([15.4, 0, -180, 70])
    ephemeris = Ephemeris([Orbit.from_omm(ORBITS[name])], START_MS, END_MS)
    found = ephemeris.contacts(lat, lon, np.full(4, float(mask_deg)))
    assert len(found.station) > 0
    satellite = EarthSatellite.from_omm(TIMESCALE, ORBITS[name])
    for station in range(4):
        place = wgs84.latlon(lat[station], lon[station])
        times, events = satellite.find_events(place, moment(START_MS), moment(END_MS), mask_deg)
        expected_ms = [time.utc_datetime().timestamp() * 1000 for time in times[events != 1]]
        edges_ms = np.sort([*found.start_ms[found.station == station], *found.end_ms[found.station == station]])
        edges_ms = edges_ms[(edges_ms > START_MS) & (edges_ms < END_MS)]
        assert edges_ms.tolist() == pytest.approx(expected_ms, abs=EDGE_MS, rel=0)
