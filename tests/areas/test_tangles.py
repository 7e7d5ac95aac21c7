import numpy as np
import pytest
import shapely

from stream_sched.areas import AreaError
from stream_sched.areas.region import read_region
from tests.areas.shapes import box, multipolygon, polygon


def test_an_intricate_coast_keeps_every_vertex():
    angle = np.linspace(0, 2 * np.pi, 30_000, endpoint=False)
    radius = 5 + np.sin(40 * angle) + 0.05 * np.sin(900 * angle)
    coast = polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))
    assert shapely.get_num_coordinates(read_region(coast)) == 30_001


def test_a_scribble_is_thinned_but_the_corners_beside_it_stay():
    scribble = np.random.default_rng(1).uniform(0, 0.1, (99_000, 2))
    region = read_region(polygon([[10, 0], [10, 10], [0, 10], *scribble]))
    assert region.area == pytest.approx(100, rel=0.02)


def test_districts_that_share_their_borders_are_not_a_tangle():
    districts = multipolygon(*(box(x, y, x + 1, y + 1) for x in range(20) for y in range(20)))
    assert read_region(districts).equals(shapely.box(0, 0, 20, 20))


def test_thousands_of_crossing_rings_are_refused():
    with pytest.raises(AreaError, match="too many rings that cross"):
        read_region(multipolygon(*np.random.default_rng(1).uniform(0, 10, (3000, 3, 2))))
