import pytest

from tests.feeds.alerts.samples import NOON_MS, USGS_CSV, collection, imported, only_task, quake, standing, tasks_of


def test_a_quake_becomes_an_emergency_dated_by_its_revision():
    [event] = imported(collection(quake())).events
    assert (event["type"], event["time"]) == ("emergency", "2026-07-20T12:10:00.000Z")
    link = "https://earthquake.usgs.gov/earthquakes/eventpage/us1000aaaa"
    assert event["tasks"] == [
        {
            "id": "usgs-us1000aaaa",
            "weight": 500,
            "duration_s": 15,
            "lat": 38.1,
            "lon": -120.5,
            "deadline": "2026-07-23T12:10:00.000Z",
            "meta": {"source": "USGS", "title": "M 6.2 - Near Añasco", "severity": "severe", "link": link},
        }
    ]


@pytest.mark.parametrize("feed", [USGS_CSV, quake(), [quake()]], ids=["csv", "detail", "list"])
def test_every_layout_gives_the_same_event(feed):
    assert imported(feed).events == imported(collection(quake())).events


def test_the_atom_feed_is_judged_by_the_magnitude_in_its_titles():
    entry = (
        "<entry><id>urn:earthquake-usgs-gov:us:{}</id><title>M {} - Offshore</title>"
        "<updated>2026-07-20T12:10:00.000Z</updated><g:point>38.1 -120.5</g:point></entry>"
    )
    entries = entry.format("1000aaaa", 6.2) + entry.format("1000bbbb", 1.1)
    task = only_task(f'<feed xmlns:g="http://www.georss.org/georss">{entries}</feed>')
    assert (task["id"], task["weight"], task["lat"]) == ("usgs-us1000aaaa", 500, 38.1)


def test_an_empty_feed_is_valid():
    result = imported(collection())
    assert (result.events, result.problems, result.read) == ([], [], 0)


def test_skips_are_counted_by_reason():
    small = [quake("a1", -1.1), quake("a2", None, place=None), quake("a3", 4.4)]
    result = imported(collection(*small, quake("a4", type="quarry blast"), quake("a5") | {"geometry": None}))
    assert result.skipped == {"below the threshold": 3, "a planned blast": 1, "no coordinates": 1}
    assert result.notes == ['feed: "M 6.2 - Near Añasco" has no coordinates, so it cannot be placed']
    assert result.events == []


def test_a_pager_colour_raises_a_quake_and_never_lowers_it():
    feed = collection(quake("a1", 4.0, alert="red", tsunami=1), quake("a2", 7.5, alert="green"))
    assert [task["meta"]["severity"] for task in tasks_of(imported(feed))] == ["extreme", "extreme"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (quake(lat=95), "latitude 95 is not between -90 and 90"),
        (quake(mag="big"), 'mag "big" is not a number'),
        (quake(time=None), "time is missing"),
        (quake("", ids=None), "id is missing"),
        (7, "id is missing"),
    ],
)
def test_a_bad_feature_is_named_and_the_rest_go_on(bad, cause):
    result = imported(collection(quake("a1"), bad, quake("a3")))
    assert result.problems == [f"feed: feature 2: {cause}"]
    assert len(tasks_of(result)) == 2


def test_a_change_of_preferred_id_keeps_the_task():
    before, after = quake("us1"), quake("ci2", 6.4, minutes=20, ids=",ci2,us1,")
    assert only_task(before)["id"] == only_task(after)["id"]


def test_a_regional_task_gives_way_when_the_national_id_arrives():
    before, after = quake("ak1"), quake("ak1", 6.4, minutes=20, ids=",ak1,us2,")
    assert list(standing(imported(before), imported(after))) == ["usgs-us2"]
    assert [event["tasks"][0]["id"] for event in imported(before, after).events] == ["usgs-ak1", "usgs-ak1"]


def test_a_deleted_quake_is_withdrawn_but_a_vanished_one_is_not():
    assert standing(imported(quake()), imported(quake(status="DELETED", minutes=20))) == {}
    assert len(standing(imported(quake(), collection()))) == 1


@pytest.mark.parametrize("time_ms", [NOON_MS // 2, -181_000_000_000])
def test_milliseconds_are_read_in_any_year(time_ms):
    assert len(imported(quake(time=time_ms, updated=time_ms + 1)).events) == 1
