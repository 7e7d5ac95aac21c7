import numpy as np
import pytest

from stream_sched.areas import AreaError, circle, swath_km
from stream_sched.areas.region import read_region
from stream_sched.areas.sphere import masses
from tests.areas.shapes import EARTH_KM, distance_km


@pytest.mark.parametrize("radius_km", [0.01, 100, 9000])
@pytest.mark.parametrize("place", [(0, 0), (-17, 179.9), (52, -181.2), (89.9, 30), (90, 0), (-89.2, -170)])
def test_a_circle_has_its_radius_and_its_area_anywhere(place, radius_km):
    geometry = circle(*place, radius_km)
    lon, lat = np.array(geometry["coordinates"][0]).T
    assert distance_km(lat, lon, *place) == pytest.approx(radius_km, rel=1e-3)
    cap_km2 = 4 * np.pi * (EARTH_KM * np.sin(radius_km / EARTH_KM / 2)) ** 2
    assert masses([read_region(geometry)]).area_km2[0] == pytest.approx(cap_km2, rel=0.005)


@pytest.mark.parametrize("arguments", [(95, 0, 1), (0, np.nan, 1), (0, 0, 0), (0, 0, 10_001), (0, 0, np.nan)])
def test_an_impossible_circle_is_refused(arguments):
    with pytest.raises(AreaError, match="a circle"):
        circle(*arguments)


def test_swath_matches_landsat_and_stops_at_the_limb():
    assert swath_km(705, 15) == pytest.approx(185, abs=1.5)
    assert swath_km(705, 179) == pytest.approx(2 * EARTH_KM * np.arccos(EARTH_KM / (EARTH_KM + 705)), rel=1e-5)
