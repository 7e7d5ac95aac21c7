import math

import pytest
from shapely.geometry import Point, shape

from stream_sched.feeds.errors import FeedError
from tests.feeds.alerts.samples import (
    NOON_MS,
    PLAIN_CSV,
    collection,
    feature,
    imported,
    only_task,
    quake,
    spot,
    standing,
    tasks_of,
)


def test_a_table_gives_points_and_circles():
    dam, ash = tasks_of(imported(PLAIN_CSV))
    assert (dam["id"], dam["lat"], dam["lon"], dam["weight"]) == ("dam-1", 46.5, 7.25, 2500)
    assert shape(ash["geometry"]).covers(Point(-179.95, -8.5))


def test_a_spreadsheets_way_of_saving_changes_nothing():
    saved = "Alerts of Monday\r\n\r\n" + PLAIN_CSV.replace(",", ";").replace(".", ",").replace("lat;lon", "Lat;Lng")
    assert imported(saved.encode("utf-16")).events == imported(PLAIN_CSV).events


def test_a_place_alone_is_enough():
    result = imported("lat,lon\n1,2\n3,4")
    assert [(task["weight"], "deadline" in task) for task in standing(result).values()] == [(100, False)] * 2
    assert "no time" in result.notes[0]


def test_the_files_own_figures_replace_the_tables():
    task = only_task("lat,lon,date,time,weight,duration_s,deadline\n1,2,2026-07-20,06:30,7,12,2026-07-21T00:00Z")
    assert (task["weight"], task["duration_s"], task["deadline"]) == (7, 12, "2026-07-21T00:00:00.000Z")


def test_date_and_time_may_be_two_columns():
    assert imported("lat,lon,date,time\n1,2,2026-07-20,06:30").events[0]["time"] == "2026-07-20T06:30:00.000Z"


def test_geojson_gives_the_same_task_as_a_table():
    dam = feature(spot(46.5, 7.25), name="Dam breach", time="2026-07-20T12:00:00Z", severity="RED") | {"id": "dam-1"}
    assert imported(collection(dam)).events == imported(PLAIN_CSV).events[:1]


def test_a_row_can_be_withdrawn_by_id_alone():
    assert list(standing(imported(PLAIN_CSV), imported("id,lat,lon,status\ndam-1,,,cancelled"))) == ["ash-2"]


@pytest.mark.parametrize("feed", ["name,lat,lon\nLost,,", collection(feature(None, name="Lost"))])
def test_a_row_with_no_coordinates_is_named(feed):
    assert 'feed: "Lost" has no coordinates, so it cannot be placed' in imported(feed).notes


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("radius", "wide", "is not a number"),
        ("weight", "0", " 0"),
        ("time", "soon", "date"),
    ],
)
def test_a_bad_cell_is_named_and_the_rest_go_on(column, value, cause):
    result = imported(f"lat,lon,{column}\n1,2,{value}\n3,4,")
    [problem] = result.problems
    assert problem.startswith(f'feed: row 2, column "{column}": "{value}"') and cause in problem
    assert len(result.events) == 1


def test_a_severity_of_the_users_own_is_tasked_with_a_warning_until_the_table_has_it():
    feed = "lat,lon,time,severity\n1,2,2026-07-20T00:00Z,Awful"
    assert (only_task(feed)["weight"], len(imported(feed).notes)) == (100, 1)
    assert only_task(feed, table='[words]\nawful = "extreme"')["weight"] == 2500


def test_ids_stay_distinct_and_never_look_like_tiles():
    ids = list(standing(imported(f"id,lat,lon\na#1,1,1\na_1,1,1\n{'x' * 300}1,1,1\n{'x' * 300}2,1,1")))
    assert len(ids) == 4 and not any("#" in name for name in ids)


def test_a_huge_outline_is_simplified_with_its_hole():
    turns = [math.tau * step / 30_000 for step in range(30_000)]
    ring = [[(1 + math.sin(900 * t) / 200) * math.cos(t), (1 + math.sin(900 * t) / 200) * math.sin(t)] for t in turns]
    hole = [[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5], [0, 0]]
    area = shape(only_task({"type": "Polygon", "coordinates": [ring, hole]})["geometry"])
    assert area.area == pytest.approx(math.pi - 0.25, rel=0.01)
    assert len(area.exterior.coords) <= 5_000


@pytest.mark.parametrize(
    "feed", ["a,b\n1,2", '{"error": "busy"}', "<kml><a/></kml>", "<html>Busy</html>", '{"features": 1}']
)
def test_a_file_that_holds_no_alerts_is_refused_whole(feed):
    with pytest.raises(FeedError, match=r"^feed: "):
        imported(feed)


def test_a_radius_may_be_typed_with_its_unit():
    assert imported(PLAIN_CSV.replace(",20\n", ",20 km\n")).events == imported(PLAIN_CSV).events


@pytest.mark.parametrize("name", ["=1+1", "</script><img src=x onerror=alert(1)>", "Dock #4 (north)"])
def test_the_users_own_id_is_kept_as_it_is(name):
    assert only_task(f"id,lat,lon\n{name},1,2")["id"] == name


def test_only_an_earthquake_is_skipped_for_its_magnitude():
    result = imported("id,lat,lon,type,magnitude\nwind,1,2,Tornado,3\nshake,3,4,Aftershock,3\nbare,5,6,,3")
    assert list(standing(result)) == ["wind"]
    assert "only for an earthquake" in result.notes[0]


def test_a_column_that_may_be_the_severity_is_pointed_out():
    notes = imported("lat,lon,time,Stufe\n1,2,2026-07-20T00:00Z,red").notes
    assert notes == ['feed: has no severity column; if it is among "Stufe", add --column severity=NAME']


def test_another_agencys_quake_is_not_credited_to_usgs_and_is_imaged_once():
    theirs = feature(spot(38, 37), mag=7.1, magtype="mw", time="2026-07-20T12:00:02Z") | {"id": "20260720_12"}
    assert only_task(collection(theirs))["meta"]["source"] == "file"
    assert len(standing(imported(collection(theirs), quake("us1", lat=38, lon=37, time=NOON_MS)))) == 1


def test_hot_pixels_may_come_as_geojson():
    pixel = feature(spot(1, 2), acq_date="2026-07-20", acq_time="0130", frp=500)
    assert only_task(collection(pixel)) == only_task("latitude,longitude,acq_date,acq_time,frp\n1,2,2026-07-20,130,500")


@pytest.mark.parametrize(("zone", "hour"), [("GMT", "01"), ("EST", "06"), ("PDT", "08")])
def test_an_rss_date_may_name_a_zone_of_rfc_822(zone, hour):
    item = f"<item><guid>1</guid><pubDate>Mon, 20 Jul 2026 01:00:00 {zone}</pubDate><point>1 2</point></item>"
    assert imported(f"<rss>{item}</rss>").events[0]["time"] == f"2026-07-20T{hour}:00:00.000Z"


def test_a_word_counts_however_it_was_typed():
    assert imported(PLAIN_CSV.replace("severe", "\uff33evere.")).events == imported(PLAIN_CSV).events
