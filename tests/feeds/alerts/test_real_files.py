"""Agencies' own files. What is expected is read from them here with the standard library alone."""

import csv
import json
import math
from xml.etree import ElementTree

import pytest
from shapely import MultiPoint, STRtree
from shapely.geometry import Point, shape

from stream_sched.feeds.alerts import AlertOptions, import_alerts
from stream_sched.feeds.alerts.severity import load_table
from tests.feeds.alerts.samples import check_events, standing, tasks_of

pytestmark = pytest.mark.shared

# Tasks, and skips by reason, under the default table.
UNPLACED = 0, {"no coordinates": 1}
BELOW = "below the threshold"
EXPECTED = {
    "usgs/2.5_day_2026-07-21.geojson": (19, {BELOW: 33}),
    "usgs/4.5_month_2014-03-21.geojson": (409, {}),
    "usgs/all_day_2026-07-20.geojson": (18, {BELOW: 173}),
    "usgs/all_week_2023-06-16.csv": (82, {BELOW: 1788, "a planned blast": 27}),
    "usgs/all_week_2023-08-04.geojson": (81, {BELOW: 2013, "a planned blast": 30}),
    "gdacs/eventdata_wf_1028649.geojson": (0, {"no longer current": 1}),
    "gdacs/eventlist_map_2026-07-20.geojson": (11, {BELOW: 4, "no longer current": 10}),
    "gdacs/geometry_tc_1001253.geojson": (0, {"no longer current": 1}),
    "gdacs/rss_2019-12-30.xml": (5, {BELOW: 2, "no longer current": 9}),
    "gdacs/rss_2024-12-10_trimmed.xml": (2, {}),
    "cap/bom_thunderstorm_geocode_only_2019.xml": UNPLACED,
    "cap/dwd_thunderstorm_update_2022.xml": (1, {}),
    "cap/eccc_bilingual_alert_2019.xml": (0, {BELOW: 1}),
    "cap/eccc_bilingual_update_allclear_2012.xml": (0, {"all clear": 1}),
    "cap/gdacs_cyclone_2025.xml": (1, {}),
    "cap/gdacs_earthquake_2025.xml": (1, {}),
    "cap/inmet_brazil_polygon_2022.xml": (1, {}),
    "cap/ipaws_cancel_no_info_2016.xml": (0, {"cancelled": 1}),
    "cap/meteoalarm_france_geocode_only_2022.xml": UNPLACED,
    "cap/meteoalarm_serbia_update_2025.xml": (1, {}),
    "cap/mexico_cyclone_update_2018.xml": (1, {}),
    "cap/mowas_germany_cancel_multilang_2025.xml": (0, {"cancelled": 1}),
    "cap/ntwc_tsunami_info_circle_2022.xml": (0, {BELOW: 1}),
    "cap/nws_blizzard_geocode_only_cap11_2021.xml": UNPLACED,
    "cap/nws_flash_flood_watch_cap11_2010.xml": UNPLACED,
    "cap/nws_hurricane_update_2020.xml": (1, {}),
    "cap/pagasa_typhoon_test_2014.xml": (0, {"a test or drill": 1}),
    "cap/usgs_quake_circle_latin1_2012.xml": (1, {}),
    "cap/wcatwc_tsunami_cancellation_as_update_2013.xml": (0, {"all clear": 1}),
    "cap/wcatwc_tsunami_warning_update_2011.xml": (1, {}),
    "eonet/events_open_7d_2026-07-20.json": (11, {"a prescribed burn": 6, "sea or lake ice": 9}),
    "firms/modis_global_24h_2023-03.csv": (556, {BELOW: 3732, "low confidence, or not a wildfire": 181}),
    "firms/viirs_snpp_api_2025-06.csv": (0, {BELOW: 87}),
    "firms/viirs_snpp_europe_24h_2022-09.csv": (4, {BELOW: 405, "low confidence, or not a wildfire": 14}),
}


def read(*paths, **settings):
    result = import_alerts([str(path) for path in paths], AlertOptions(load_table(**settings)))
    assert result.problems == []
    check_events(result.events)
    return result


def ground(task):
    return shape(task["geometry"]) if "geometry" in task else Point(task["lon"], task["lat"])


def assert_same_points(result, positions):
    found = sorted((task["lon"], task["lat"]) for task in tasks_of(result))
    assert found == sorted((round(float(lon), 5), round(float(lat), 5)) for lon, lat, *_ in positions) != []


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_tasks_or_says_why_not(shared, name):
    result = read(shared / "data" / name)
    assert (len(standing(result)), result.skipped) == EXPECTED[name]
    assert len(result.notes) == result.skipped["no coordinates"]
    assert all(e["tasks"][0]["deadline"] > e["time"] for e in result.events if e["type"] == "emergency")
    if result.skipped.keys() & {"cancelled", "all clear"}:
        assert [event["type"] for event in result.events] == ["cancel"]


def test_usgs_tasks_lie_at_the_epicentres_of_magnitude_4_5_and_over(shared):
    for path in (shared / "data/usgs").glob("*.geojson"):
        strong = [f for f in json.loads(path.read_bytes())["features"] if (f["properties"]["mag"] or 0) >= 4.5]
        assert_same_points(read(path), [f["geometry"]["coordinates"] for f in strong])
    path = shared / "data/usgs/all_week_2023-06-16.csv"
    strong = [row for row in rows_of(path) if float(row["mag"] or 0) >= 4.5]
    assert_same_points(read(path), [(row["longitude"], row["latitude"]) for row in strong])


def test_gdacs_tasks_lie_at_the_centres_of_current_events(shared):
    path = shared / "data/gdacs/eventlist_map_2026-07-20.geojson"
    features = [f for f in json.loads(path.read_bytes())["features"] if f["properties"]["iscurrent"] == "true"]
    centres = [f["geometry"]["coordinates"] for f in features if f["properties"]["Class"] == "Point_Centroid"]
    assert_same_points(read(path, threshold="minor"), centres)
    for path in (shared / "data/gdacs").glob("*.xml"):
        items = [item for item in ElementTree.parse(path).iter("item") if item.findtext("{*}iscurrent") == "true"]
        centres = [(item.findtext("{*}Point/{*}long"), item.findtext("{*}Point/{*}lat")) for item in items]
        assert_same_points(read(path, threshold="minor"), centres)


def test_eonet_tasks_lie_at_the_ends_of_their_tracks(shared):
    path = shared / "data/eonet/events_open_7d_2026-07-20.json"
    events = [e for e in json.loads(path.read_bytes())["events"] if e["title"].startswith(("Wildfire", "Tropical"))]
    assert_same_points(read(path), [event["geometry"][-1]["coordinates"] for event in events])


def test_cap_tasks_cover_the_corners_and_centres_of_their_messages_and_no_more(shared):
    placed = 0
    for path in (shared / "data/cap").glob("*.xml"):
        for task in tasks_of(read(path, threshold="minor")):
            root = ElementTree.parse(path)
            texts = [element.text or "" for tag in ("polygon", "circle") for element in root.iterfind(f".//{{*}}{tag}")]
            pairs = [pair.split(",") for text in texts for pair in text.split() if "," in pair] or [(51.8, -171.4)]
            corners = MultiPoint([(math.remainder(float(lon), 360), float(lat)) for lat, lon in pairs])
            assert ground(task).buffer(0.02).covers(corners), path.name
            assert ground(task).area <= corners.convex_hull.buffer(0.02).area, path.name
            placed += 1
    assert placed == 11


def test_every_confident_hot_pixel_is_in_or_beside_a_fire(shared):
    for path in (shared / "data/firms").glob("*.csv"):
        fires = STRtree([ground(task) for task in tasks_of(read(path, threshold="minor"))])
        rows = [row for row in rows_of(path) if row["confidence"] not in ("low", *map(str, range(30)))]
        pixels = [Point(float(row["longitude"]), float(row["latitude"])) for row in rows]
        assert fires.query_nearest(pixels, return_distance=True)[1].max() < 0.1


def test_the_july_feeds_together_task_each_hazard_once(shared):
    names = [name for name in EXPECTED if "2026-07-20" in name]
    separately = [read(shared / "data" / name) for name in names]
    together = standing(read(*(shared / "data" / name for name in names)))
    assert together.keys() == standing(*separately).keys()
    assert len(together) == sum(EXPECTED[name][0] for name in names) - 4  # two quakes, Elida and Fausto
