from datetime import datetime

import numpy as np
import pytest
from skyfield.api import wgs84

from stream_sched.orbits.earth import EQUATOR_KM, geodetic, ground_points, sun_direction


def subsolar_deg(time):
    x, y, z = sun_direction(np.array([round(datetime.fromisoformat(time).timestamp() * 1000)]))[0]
    return np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x))


@pytest.mark.parametrize(
    ("time", "declination_deg"),
    [
        ("2000-03-20T07:35Z", 0),
        ("2025-03-20T09:01Z", 0),
        ("2025-06-21T02:42Z", 23.436),
        ("2025-09-22T18:19Z", 0),
        ("2025-12-21T15:03Z", -23.436),
    ],
)
def test_the_sun_keeps_the_published_equinoxes_and_solstices(time, declination_deg):
    assert subsolar_deg(time)[0] == pytest.approx(declination_deg, abs=0.01)


@pytest.mark.parametrize("noon", ["2025-02-11T12:14:11Z", "2025-11-03T11:43:34Z"])
def test_the_sun_crosses_greenwich_when_the_equation_of_time_says(noon):
    assert subsolar_deg(noon)[1] == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("place", [(0, 0, 0), (90, 0, 700), (-45, 179.9, 400), (30, -100, 36_000)])
def test_geodetic_coordinates_are_skyfields(place):
    position_km = wgs84.latlon(place[0], place[1], place[2] * 1000).itrs_xyz.km
    assert np.ravel(geodetic(position_km[None])) == pytest.approx(place, abs=1e-4)


def test_a_ray_that_misses_the_earth_ends_beneath_its_closest_approach():
    origins_km = np.array([[2 * EQUATOR_KM, 0, 0]] * 2)
    _, lon_deg, altitude_km = geodetic(ground_points(origins_km, np.array([[-1.0, 0, 0], [-1.0, 1, 0]])))
    assert lon_deg == pytest.approx([0, 45])
    assert altitude_km == pytest.approx([0, 0], abs=1e-6)
