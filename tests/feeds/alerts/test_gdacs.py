from shapely.geometry import Point, shape

from tests.feeds.alerts.samples import (
    collection,
    gdacs_event,
    gdacs_rss,
    imported,
    only_task,
    quake,
    spot,
    standing,
    tasks_of,
)

BOX = {"type": "Polygon", "coordinates": [[[20, 10], [21, 10], [21, 11], [20, 11], [20, 10]]]}


def test_rss_is_read_latitude_first_with_the_items_own_title():
    result = imported(b"\xef\xbb\xbf" + gdacs_rss().encode())
    [task] = tasks_of(result)
    assert (task["id"], task["lat"], task["lon"]) == ("gdacs-EQ1001", 38.2, -120.4)
    assert (task["meta"]["title"], result.events[0]["time"]) == ("Earthquake of 07/08/2026", "2026-07-20T12:20:00.000Z")


def test_a_longitude_past_the_antimeridian_is_wrapped():
    assert only_task(gdacs_rss("51 -181.2"))["lon"] == 178.8


def test_tracks_cones_and_wind_fields_make_no_task():
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    shapes = {"Point_Polygon_Point_0": BOX, "Poly_Red": BOX, "Line_Line_0": line, "Point_area": spot(1, 1)}
    others = [gdacs_event("TC", geometry=shape, Class=name) for name, shape in shapes.items()]
    task = only_task(collection(*others, gdacs_event("TC", geometry=spot(12.9, -115.6))))
    assert (task["lat"], task["lon"]) == (12.9, -115.6)


def test_a_flood_with_an_outline_is_an_area():
    feed = collection(gdacs_event("FL"), gdacs_event("FL", geometry=BOX, Class="Poly_Affected"))
    assert only_task(feed)["geometry"] == BOX


def test_one_number_in_two_event_types_is_two_events():
    assert len(tasks_of(imported(collection(gdacs_event("FL"), gdacs_event("DR"))))) == 2


def test_the_colour_leads_and_strength_lifts_green():
    def level(kind, colour, value):
        return only_task(gdacs_event(kind, alertlevel=colour, value=value), threshold="minor")["meta"]["severity"]

    assert [level("EQ", "Red", 5), level("EQ", "Green", 7.3), level("EQ", "Green", 4)] == ["extreme", "severe", "minor"]
    assert [level("TC", "Green", 200), level("TC", "Green", 55)] == ["moderate", "minor"]
    assert level("DR", "Green", 900_000) == "minor"


def test_a_year_old_drought_has_a_deadline_still_to_come():
    drought = gdacs_event("DR", fromdate="2025-07-01T00:00:00", todate="2026-07-18T00:00:00")
    assert only_task(drought)["deadline"] == "2026-08-03T12:30:00.000Z"


def test_an_event_that_is_no_longer_current_is_withdrawn():
    over = imported(gdacs_event("FL", iscurrent="false", datemodified="2026-07-21T00:00:00"))
    assert over.skipped == {"no longer current": 1}
    assert standing(imported(gdacs_event("FL")), over) == {}


def test_a_quake_takes_its_usgs_id():
    event = gdacs_event(source="NEIC", sourceid="us1000aaaa")
    assert only_task(event)["id"] == only_task(quake())["id"]
    assert len(standing(imported(quake()), imported(gdacs_event(sourceid="us1000aaaa", iscurrent="false")))) == 1


def test_numbers_may_be_written_as_text_or_with_a_point():
    resaved = gdacs_event(number=1001.0, geometry=spot("38.1", "-120.5"), value="0")
    assert imported(resaved).events == imported(gdacs_event()).events != []


def test_a_flood_of_more_specks_than_an_area_may_have_keeps_its_main_part():
    corners = [(0, 0), (0.001, 0), (0.001, 0.001), (0, 0.001), (0, 0)]
    specks = [[[[30 + i % 150 / 50 + x, i // 150 / 50 + y] for x, y in corners]] for i in range(21_000)]
    lake = [list(corner) for corner in Point(20, 10).buffer(1, quad_segs=200).exterior.coords]
    task = only_task(gdacs_event("FL", geometry={"type": "MultiPolygon", "coordinates": [*specks, [lake]]}))
    assert shape(task["geometry"]).covers(Point(20.9, 10))
