import re

import pytest

from stream_sched.areas import AreaError, check_area
from tests.areas.shapes import box, polygon

SQUARE = box(0, 0, 1, 1)


def with_position(position):
    return {"type": "MultiPolygon", "coordinates": [[SQUARE], [[[0, 0], [1, 0], position, [0, 0]]]]}


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (None, "type must be 'Polygon' or 'MultiPolygon', not None"),
        ({"type": "Point", "coordinates": [1, 2]}, "not 'Point'"),
        ({"type": "Polygon"}, "coordinates must be a list of rings, not None"),
        ({"type": "MultiPolygon", "coordinates": []}, "coordinates must be a list of polygons, not []"),
        ({"type": "Polygon", "coordinates": SQUARE}, "coordinates[0][0] must be [longitude, latitude]"),
        ({"type": "Polygon", "coordinates": [[SQUARE]]}, "coordinates[0][0] must be [longitude, latitude]"),
        (polygon([[0, 0], [1, 1]]), "coordinates[0] has 2 positions"),
        (with_position([1]), "coordinates[1][0][2] must be [longitude, latitude]"),
        (with_position(["1", "2"]), "coordinates[1][0][2] must be [longitude, latitude] in numbers"),
        (with_position([True, 2]), "coordinates[1][0][2] must be [longitude, latitude] in numbers"),
        (with_position([14, 120]), "coordinates[1][0][2] has latitude 120"),
        (with_position([float("nan"), 1]), "coordinates[1][0][2] has longitude nan"),
        (with_position([10**400, 1]), "coordinates[1][0][2] has longitude 1000"),
        (polygon([[0.1, 0.1], [0.2, 0.3], [0.3, 0.5]]), "enclose no area"),
        (polygon(SQUARE, SQUARE), "enclose no area"),
        (polygon([[0, 70], [120, 71], [-120, 72]] * 2), "coordinates[0] winds round the Earth more than once"),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE * 10_001]] * 2}, "100,010 vertices; the limit is 100,000"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(geometry, message):
    with pytest.raises(AreaError, match=re.escape(message)):
        check_area(geometry)
