import orjson
import pytest

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.events import MAX_BATCH_BYTES, tasks_events
from tests.feeds.samples import RING, TOWNS, WINDOWS, collection, feature, tasks_in, tle, workbook


def test_repeated_names_get_distinct_ids_that_do_not_depend_on_the_order_of_rows():
    rows = ["Paris,48.85,2.35,1", "Paris,33.66,-95.55,1", "Paris,33.66,-95.55,2", "Rome,41.9,12.5,1"]
    forwards, backwards = (tasks_in("\n".join(["name,lat,lon,weight", *order]))[0] for order in (rows, rows[::-1]))
    assert [task["id"] for task in forwards] == [
        "Paris (48.85,2.35)",
        "Paris (33.66,-95.55)",
        "Paris (33.66,-95.55) 2",
        "Rome",
    ]
    assert forwards == backwards[::-1]


def test_an_id_column_wins_and_the_name_is_kept_beside_it():
    tasks, _ = tasks_in("id,city,lat,lon\n007,Oslo,59,10\n,Bern,47,7\n,,1.5,2\n")
    assert [(t["id"], t.get("meta")) for t in tasks] == [("007", {"name": "Oslo"}), ("Bern", None), ("1.5,2", None)]


def test_columns_under_other_names_are_found_and_reported():
    tasks, remarks = tasks_in("CountryName,CapitalName,CapitalLatitude,CapitalLongitude\nA,B,1,2\nA,C,3,4\n")
    assert [(task["id"], task["lat"], task["lon"]) for task in tasks] == [("B", 1, 2), ("C", 3, 4)]
    assert remarks.facts[0].startswith('f: read name from "CapitalName"; lat from "CapitalLatitude"; lon from')
    with pytest.raises(FeedError, match="has no lat column"):
        tasks_in("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n")


def test_a_point_with_a_radius_is_an_area():
    (area, point), remarks = tasks_in("name,lat,lon,Radius (km)\nA,0,10,111.2\nB,0,10,0\nC,0,10,-1\n")
    assert max(lat for _, lat in area["geometry"]["coordinates"][0]) == pytest.approx(1, abs=0.01)
    assert (point["lon"], len(remarks.problems)) == (10, 1)


def test_units_priority_words_and_sensors_are_understood():
    [task], remarks = tasks_in("name,lat,lon,Priority,Duration (min),Sensor\nA,1,2,High,0.5,SAR\n")
    assert (task["weight"], task["duration_s"], task["sensor"]) == (6, 30, "sar")
    assert "the higher, the more important" in remarks.warnings[0]


def test_defaults_and_a_misspelled_column_are_reported():
    _, remarks = tasks_in("name,lat,lon,wieght,duration\nA,1,2,5,\nB,1,2,5,3\n")
    assert remarks.facts == [
        'f: read name; duration_s from "duration", or 10 where that is empty (1 of 2); lat; lon; '
        'assumed weight 1 (--weight); not read: "wieght"'
    ]
    assert remarks.warnings == [
        'f: the column "wieght" was not read; if it is the weight, add --column "weight=wieght"'
    ]


def test_a_weight_column_that_is_not_there_is_an_error():
    with pytest.raises(FeedError, match='has no column "population"; its columns are "name"'):
        tasks_in(TOWNS, columns={"weight": "population"})


def test_geojson_gives_points_and_areas_and_names_the_features_that_are_neither():
    tasks, remarks = tasks_in(
        collection(
            feature("Point", [190, 10, 55.0], NAME="Atoll", weight="2"),
            feature("LineString", RING, name="Road"),
            feature("Polygon", [RING]) | {"id": "lake"},
            feature("Point", [35, 139]),
            feature("Polygon", [RING[:2]]),
        )
    )
    assert tasks == [
        {"id": "Atoll", "weight": 2, "duration_s": 10, "lat": 10, "lon": -170},
        {"id": "lake", "weight": 1, "duration_s": 10, "geometry": {"type": "Polygon", "coordinates": [RING]}},
    ]
    assert [problem.split(": ")[1] for problem in remarks.problems] == ["feature 2", "feature 4", "feature 5"]


def test_a_wkt_column_gives_points_and_areas():
    tasks, _ = tasks_in('WKT,name\nPOINT (10.75 59.91),Oslo\n"POLYGON ((20 10, 21 10, 21 11, 20 10))",Lake\n')
    assert (tasks[0]["lat"], tasks[0]["lon"], tasks[1]["geometry"]["coordinates"]) == (59.91, 10.75, [RING])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (collection(feature("Point", [1, 2])) | {"crs": {"properties": {"name": "EPSG:3857"}}}, "EPSG:3857.*WGS 84"),
        ({"type": "tasks", "id": "a", "time": "", "tasks": []}, "is an event log already"),
        ("<kml><Placemark/></kml>", r"is XML \(<kml>\)"),
        ("name;location\nA;Route 66, Exit 5", "has no lat column"),
        (tle(), "holds orbits, not places"),
        (WINDOWS.replace("roll_deg", "angle"), "has no roll column"),
    ],
)
def test_a_file_of_another_kind_is_told_what_it_is(content, cause):
    with pytest.raises(FeedError, match=cause):
        tasks_in(content)


def test_rows_of_windows_are_gathered_by_task():
    (port, dam), remarks = tasks_in(WINDOWS)
    assert (port["weight"], dam["weight"], remarks.problems, "deadline" in port) == (5, 2, [], False)
    assert port["windows"] == [
        {"satellite": "A", "start": "2026-07-20T03:08:30.750Z", "end": "2026-07-20T03:09:46.000Z", "roll_deg": -24.355},
        {"satellite": "B", "start": "2026-07-20T16:33:20.000Z", "end": "2026-07-20T16:34:20.000Z", "roll_deg": 12.5},
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Port,A,2026-07-21 01:00Z,2026-07-21 01:01Z,1,6", '"6" differs from the first row of the task "Port"'),
        ("Port,A,2026-07-21 01:00Z,2026-07-21 00:59Z,1,5", "end must be later than start"),
        (",A,2026-07-21 01:00Z,2026-07-21 01:01Z,1,5", 'column "task": the value is missing'),
    ],
)
def test_a_bad_window_costs_only_itself(row, cause):
    tasks, remarks = tasks_in(WINDOWS + row)
    assert tasks == tasks_in(WINDOWS)[0]
    assert cause in remarks.problems[0]


def test_the_length_of_an_access_is_not_taken_for_the_imaging_time():
    header = "Target,Satellite,Start Time (UTCG),Stop Time (UTCG),Duration (sec),Roll (deg)\n"
    [task], remarks = tasks_in(header + "A,S,20 Jul 2026 03:00:00.000,20 Jul 2026 03:01:30.000,90.000,4\n")
    assert (task["duration_s"], task["windows"][0]["end"]) == (10, "2026-07-20T03:01:30.000Z")
    assert remarks.warnings == ["f: \"Duration (sec)\" is each window's length, so it is not the task's duration"]


def test_batches_fit_kafka_and_their_ids_follow_their_content():
    tasks = [{"id": str(i), "meta": {"note": "x" * (5_000 if i < 300 else 0)}} for i in range(1_500)]
    events = tasks_events("eo", 0, tasks)
    assert [task for event in events for task in event["tasks"]] == tasks
    assert all(len(orjson.dumps(event)) < 1.01 * MAX_BATCH_BYTES and len(event["tasks"]) <= 500 for event in events)
    changed = tasks_events("eo", 0, [*tasks[:-1], {"id": "other"}])
    assert [a["id"] == b["id"] for a, b in zip(events, changed, strict=True)] == [True] * (len(events) - 1) + [False]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lat/Lon", '"59.5, -10.75"'),
        ("latlng", '"(59.5,-10.75)"'),
        ("Position (lon, lat)", "-10.75 59.5"),
        ("Lat Long", '"59,5; -10,75"'),
        ("Coordinates", "59° 30' N 10° 45' W"),
        ("GPS", "N 59.5 W 10.75"),
    ],
)
def test_one_column_may_hold_both_coordinates(header, cell):
    [task], remarks = tasks_in(f'name,"{header}"\nA,{cell}\nB,59.5\n')
    assert (task["lat"], task["lon"], len(remarks.problems)) == (59.5, -10.75, 1)
    assert bool(remarks.warnings) == (header in ("Coordinates", "GPS"))
    assert "not read" not in remarks.facts[0]


def test_a_column_of_pairs_that_looks_swapped_names_the_flag_that_mends_it():
    content = "name;coords\nA;139 35\nB;10 59\nC;151 -33\n"
    with pytest.raises(FeedError, match='add --column "lonlat=coords"'):
        tasks_in(content)
    assert [task["lat"] for task in tasks_in(content, columns={"lonlat": "coords"})[0]] == [35, 59, -33]


@pytest.mark.parametrize(("header", "cell"), [("radius", "20"), ("Radius (m)", "20000"), ("radius", "20 km")])
def test_a_radius_is_read_in_its_unit(header, cell):
    tasks, remarks = tasks_in(f"name,lat,lon,{header}\nA,1,2,{cell}\n")
    assert tasks == tasks_in("name,lat,lon,radius_km\nA,1,2,20\n")[0]
    assert remarks.warnings == (['f: "radius" names no unit and was read in km'] if cell == "20" else [])


def test_a_bare_date_among_times_of_day_is_pointed_out():
    _, remarks = tasks_in("lat,lon,deadline (UTC)\n1,2,2026-07-21\n1,3,2026-07-21 14:00\n")
    assert remarks.warnings == ['f: a date with no time of day in "deadline (UTC)" was read as the start of that day']


@pytest.mark.parametrize("upper", [["Name", "Where", None], ["Name", "Coordinates", None, "Weight", "Duration"]])
def test_a_header_of_merged_cells_may_take_two_rows(upper):
    rows = [["Targets"], upper, [None, "Lat", "Lon"], ["A", 1.5, 2.5, 1, 10]]
    tasks, remarks = tasks_in(workbook(Sheet=rows))
    assert (tasks, remarks.problems) == (tasks_in("name,lat,lon\nA,1.5,2.5")[0], [])
