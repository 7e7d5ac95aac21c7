import pytest
from shapely.geometry import shape

from tests.feeds.alerts.samples import (
    collection,
    eonet_event,
    eonet_shape,
    feature,
    gdacs_event,
    imported,
    only_task,
    spot,
    standing,
)

TRACK = [
    eonet_shape("2026-07-20T06:00:00Z", 12.7, -115.2, 70, "kts"),
    eonet_shape("2026-07-10T06:00:00Z", 10.0, -100.0, 120, "kts"),
]
STORM = eonet_event("Hurricane Fausto", "severeStorms", TRACK)
GDACS = [{"id": "GDACS", "url": "https://www.gdacs.org/report.aspx?eventtype=FL&amp;eventid=1001"}]


def outlined(category, ring, sources):
    outline = {"type": "Polygon", "coordinates": [[*ring, ring[0]]], "date": "2026-07-20T00:00:00Z"}
    return {"events": [eonet_event("An event", category, [outline], sources=sources)]}


def test_a_track_is_imaged_at_its_latest_point_and_strength():
    task = only_task({"events": [STORM]})
    assert (task["lat"], task["lon"], task["meta"]["severity"]) == (12.7, -115.2, "severe")
    assert task["deadline"] == "2026-07-21T06:00:00.000Z"


def test_the_geojson_endpoint_gives_the_same_event():
    properties = {key: value for key, value in STORM.items() if key != "geometry"}
    points = [feature(spot(*at["coordinates"][::-1]), **properties | at) for at in TRACK]
    assert imported(collection(*points)).events == imported(STORM).events
    line = {"type": "LineString", "coordinates": [at["coordinates"] for at in TRACK]}
    track = feature(line, **properties, geometryDates=["2026-07-20 06:00:00", "2026-07-10 06:00:00"])
    assert only_task(collection(track))["lat"] == 12.7


def test_ice_and_prescribed_burns_are_not_disasters():
    events = [eonet_event("Iceberg A1", "seaLakeIce", id="EONET_1"), eonet_event("Prescribed Fire RX 2")]
    result = imported({"events": events})
    assert (result.events, result.skipped) == ([], {"sea or lake ice": 1, "a prescribed burn": 1})


@pytest.mark.parametrize(
    ("category", "ring", "sources", "bounds"),
    [
        ("floods", [[46, 14], [46, 15], [47, 15]], GDACS, (14, 46, 15, 47)),
        ("floods", [[7, 124], [7, 125], [8, 125]], GDACS, (124, 7, 125, 8)),
        ("floods", [[124, 7], [125, 7], [125, 8]], GDACS, (124, 7, 125, 8)),
        ("floods", [[46, 14], [46, 15], [47, 15]], [{"id": "EO"}], (46, 14, 47, 15)),
        ("drought", [[46, 14], [46, 15], [47, 15]], GDACS, (46, 14, 47, 15)),
    ],
)
def test_only_flood_outlines_from_gdacs_are_latitude_first(category, ring, sources, bounds):
    assert shape(only_task(outlined(category, ring, sources))["geometry"]).bounds == bounds


def test_a_relayed_event_takes_the_id_of_its_origin():
    assert only_task(eonet_event(category="floods", sources=GDACS))["id"] == only_task(gdacs_event("FL"))["id"]


def test_a_named_storm_has_one_id_in_both_feeds():
    assert only_task(STORM)["id"] == only_task(gdacs_event("TC", eventname="FAUSTO-26"))["id"] == "storm-fausto-2026"


def test_storms_with_only_a_number_are_matched_by_place():
    numbered = eonet_event("Tropical Depression Two", "severeStorms", TRACK)
    assert len(standing(imported(numbered, gdacs_event("TC", 1, spot(12.9, -115.6), eventname="TWO-26")))) == 1
    assert len(standing(imported(numbered, gdacs_event("TC", 1, spot(28.5, -85.4), eventname="TWO-26")))) == 2


def test_a_closed_event_is_withdrawn():
    assert standing(imported(eonet_event()), imported(eonet_event(closed="2026-07-22T00:00:00Z"))) == {}


def test_an_event_with_no_shape_is_named():
    assert imported({"events": [eonet_event(shapes=[])]}).skipped == {"no coordinates": 1}
