import numpy as np
import pytest
import shapely

from stream_sched.areas import AreaError, centre, circle, cut_into_tiles
from stream_sched.areas.region import read_region
from tests.areas.shapes import box, box_km2, distance_km, multipolygon, polygon

PLACES = [(0, 0), (48, 11), (-17, 179.9), (75, -180), (89.6, 30), (-90, 0)]


def columns(tiles):
    return np.array(tiles).T


@pytest.mark.parametrize("place", PLACES)
def test_tiles_cover_the_area_and_share_it_out_anywhere(place):
    lat, lon, share = columns(cut_into_tiles(circle(*place, 200), 40, 1000))
    assert share.sum() == pytest.approx(1)
    assert 0.85 < share.max() / (40**2 / (np.pi * 200**2)) < 1.005
    assert len(share) < 1.6 * np.pi * 200**2 / 40**2
    assert distance_km(lat, lon, *place).max() < 200.5
    assert np.abs(lon).max() <= 180
    for radius_km in (1, 30, 90, 150, 199):
        probe_lon, probe_lat = np.array(circle(*place, radius_km)["coordinates"][0]).T
        assert distance_km(probe_lat[:, None], probe_lon[:, None], lat, lon).min(axis=1).max() < 0.75 * 40


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("radius_km", [0.001, 3])
def test_an_area_smaller_than_a_tile_is_one_tile(place, radius_km):
    [tile] = cut_into_tiles(circle(*place, radius_km), 40, 1000)
    assert tile.share == pytest.approx(1)
    assert distance_km(tile.lat_deg, tile.lon_deg, *place) <= radius_km


@pytest.mark.parametrize(("lat", "lon"), [*PLACES, (3, 181)])
def test_a_ring_collapsed_to_a_point_is_one_tile_there(lat, lon):
    [tile] = cut_into_tiles(polygon([[lon, lat]] * 4), 40, 1000)
    assert tile.share == pytest.approx(1)
    assert distance_km(tile.lat_deg, tile.lon_deg, lat, lon) < 0.002


def test_a_speck_at_the_pole_has_the_whole_share():
    assert [tile.share for tile in cut_into_tiles(polygon(box(0, 89.9999999, 1, 90)), 40, 1000)] == [1]


def test_columns_run_north_and_south_so_that_tiles_merge_into_strips():
    lat, lon, _ = columns(cut_into_tiles(polygon(box(9.5, 45, 10.5, 48)), 45, 1000))
    west = lon < 10
    assert west.sum() == (~west).sum() == 8
    assert np.ptp(lon[west]) < 0.01
    assert np.diff(np.sort(lat[west]))[1:-1] * 111.195 == pytest.approx(45, rel=1e-3)


def test_no_tile_lies_in_a_hole():
    lat, lon, share = columns(cut_into_tiles(polygon(box(178, 0, -178, 4), box(179, 1, -179, 3)), 30, 1000))
    assert not ((np.abs(lon) > 179) & (np.abs(lat - 2) < 1)).any()
    assert share.sum() == pytest.approx(1)


def test_parts_on_opposite_sides_of_the_earth_get_their_shares():
    tiles = cut_into_tiles(multipolygon(box(0, 0, 0.2, 0.1), box(179.95, -0.1, 180.05, 0)), 2, 1000)
    assert sum(tile.share for tile in tiles if abs(tile.lon_deg) < 1) == pytest.approx(2 / 3)
    assert sum(tile.share for tile in tiles) == pytest.approx(1)


@pytest.mark.parametrize("place", PLACES)
def test_a_cap_keeps_the_tiles_nearest_the_centre(place):
    area = circle(*place, 200)
    every = cut_into_tiles(area, 40, 1000)
    lat, lon, _ = columns(every)
    assert np.diff(distance_km(lat, lon, *centre(area))).min() > -1e-6
    assert cut_into_tiles(area, 40, 12) == every[:12]


def test_a_continent_of_a_trillion_tiles_is_capped_without_listing_them():
    _, _, share = columns(cut_into_tiles(polygon(box(0, -40, 140, 40)), 0.01, 50))
    assert share == pytest.approx([0.01**2 / box_km2(140, -40, 40)] * 50, rel=1e-3, abs=0)


def test_random_rings_give_tiles_inside_them_whose_shares_sum_to_one():
    rng = np.random.default_rng(7)
    for _ in range(60):
        corner = rng.choice([-181, -3, 177]), rng.choice([-90, 0, 86])
        rings = [corner + rng.uniform(0, 4, (size, 2)).round(rng.choice([1, 6])) for size in (rng.integers(5, 14), 3)]
        area = polygon(*rings)
        lat, lon, share = columns(cut_into_tiles(area, 90, 1000))
        assert share.sum() == pytest.approx(1)
        assert share.min() > 0
        assert shapely.distance(read_region(area), shapely.points(lon, lat)).max() < 1e-9


@pytest.mark.parametrize(("tile_km", "max_tiles"), [(0, 5), (np.nan, 5), (10, 0)])
def test_a_cut_that_could_give_no_tile_is_refused(tile_km, max_tiles):
    with pytest.raises(AreaError, match="cannot be cut"):
        cut_into_tiles(circle(0, 0, 10), tile_km, max_tiles)
