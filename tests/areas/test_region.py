import numpy as np
import pytest
import shapely

from stream_sched.areas import centre, circle, split_at_antimeridian
from stream_sched.areas.region import read_region
from stream_sched.areas.sphere import masses
from tests.areas.shapes import box, box_km2, distance_km, multipolygon, polygon

SQUARE = box(10, 40, 12, 42)
ASTRIDE = box_km2(4, -18, -16)
PARALLEL_80 = [[lon, 80] for lon in range(-180, 180, 30)]


def area_km2(geometry):
    return masses([read_region(geometry)]).area_km2[0]


@pytest.mark.parametrize(
    ("geometry", "expected_km2"),
    [
        pytest.param(polygon(SQUARE), box_km2(2, 40, 42), id="plain"),
        pytest.param(polygon(SQUARE[::-1]), box_km2(2, 40, 42), id="clockwise"),
        pytest.param(polygon(SQUARE[:-1]), box_km2(2, 40, 42), id="unclosed"),
        pytest.param(polygon(np.repeat(SQUARE, 2, axis=0)), box_km2(2, 40, 42), id="repeated vertices"),
        pytest.param(polygon([[*point, 300] for point in SQUARE]), box_km2(2, 40, 42), id="with heights"),
        pytest.param(polygon(SQUARE, box(10, 40, 11, 42)), box_km2(1, 40, 42), id="hole on the outline"),
        pytest.param(polygon([[0, 0], [0.2, 0.2], [0.2, 0], [0, 0.2]]), box_km2(0.1, 0, 0.2), id="bow tie"),
        pytest.param(polygon([*SQUARE[:3], [15, 45], *SQUARE[2:]]), box_km2(2, 40, 42), id="spike"),
        pytest.param(multipolygon(SQUARE, box(11, 40, 13, 42)), box_km2(3, 40, 42), id="overlapping parts"),
        pytest.param(multipolygon(SQUARE, [[5, 5]] * 4), box_km2(2, 40, 42), id="one part collapsed"),
        pytest.param(polygon(box(178, -18, -178, -16)), ASTRIDE, id="jumps the antimeridian"),
        pytest.param(polygon(box(178, -18, 182, -16)), ASTRIDE, id="past 180"),
        pytest.param(polygon(box(-182, -18, -178, -16)), ASTRIDE, id="past -180"),
        pytest.param(polygon(box(358, -18, 2, -16)), ASTRIDE, id="longitudes from 0 to 360"),
        pytest.param(
            polygon([[178, -18], [180, -18], [-180, -18], [-178, -18], [-178, -16], [178, -16]]), ASTRIDE, id="hops"
        ),
        pytest.param(
            polygon([[178, 0], [180, 0], [180, 1], [-180, 1], [-180, 2], [-178, 2], [-178, 3], [178, 3]]),
            box_km2(2, 0, 3) + box_km2(2, 2, 3),
            id="hops while it follows the antimeridian",
        ),
        pytest.param(
            polygon(box(178, -18, 182, -16), box(-179, -17.5, 179, -16.5)),
            ASTRIDE - box_km2(2, -17.5, -16.5),
            id="hole a turn away",
        ),
        pytest.param(polygon(PARALLEL_80), box_km2(360, 80, 90), id="round the north pole"),
        pytest.param(polygon(np.multiply(PARALLEL_80, [1, -1])), box_km2(360, 80, 90), id="round the south pole"),
        pytest.param(polygon([*PARALLEL_80, [180, 80], [180, 90], [-180, 90]]), box_km2(360, 80, 90), id="via pole"),
        pytest.param(
            polygon(PARALLEL_80, np.add(PARALLEL_80, [7, 5])), box_km2(360, 80, 85), id="polar cap with a hole"
        ),
        pytest.param(polygon([[-100, -40], [0, -40], [100, -40], [100, 90], [-100, 90]]), box_km2(200, -40, 90)),
        pytest.param(polygon(box(-180, -10, 180, 10)), box_km2(360, -10, 10), id="belt"),
        pytest.param(polygon(box(-180, -90, 180, 90)), box_km2(360, -90, 90), id="world"),
        pytest.param(polygon(box(7, 60, 7.00001, 60.00001)), box_km2(1e-5, 60, 60.00001), id="a metre across"),
    ],
)
def test_however_an_area_is_written_it_covers_the_same_ground(geometry, expected_km2):
    assert area_km2(geometry) == pytest.approx(expected_km2, rel=1e-4)


@pytest.mark.parametrize("place", [(40, 10), (-17, 179.9), (0, -180), (89.5, 30), (-90, 0)])
def test_a_circle_is_centred_where_it_was_asked_for(place):
    assert distance_km(*centre(circle(*place, 300)), *place) < 1


def test_halves_split_just_short_of_the_antimeridian_are_one_area():
    halves = multipolygon(box(178, -1, 179.99999999, 1), box(-179.99999999, -1, -178, 1))
    assert distance_km(*centre(halves), 0, 180) < 0.01


def test_the_centre_is_inside_even_where_the_centre_of_mass_is_not():
    frame = polygon(box(0, 0, 10, 10), box(1, 1, 9, 9))
    lat, lon = centre(frame)
    assert shapely.geometry.shape(frame).contains(shapely.Point(lon, lat))
    assert centre(multipolygon(box(50, 0, 51, 1), box(-1, -1, 1, 1))) == pytest.approx((0, 0), abs=1e-9)


def test_for_maps_an_area_is_split_at_the_antimeridian():
    split = shapely.geometry.shape(split_at_antimeridian(polygon(box(178, 0, -179, 1))))
    assert sorted(part.bounds for part in split.geoms) == [(-180, 0, -179, 1), (178, 0, 180, 1)]
    assert all(part.exterior.is_ccw for part in split.geoms)
