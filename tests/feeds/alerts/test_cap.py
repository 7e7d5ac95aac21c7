import pytest
from shapely.geometry import Point, shape

from stream_sched.feeds.errors import FeedError
from tests.feeds.alerts.samples import (
    CAP_IN_ATOM_FIELDS,
    FAR_SQUARE,
    SQUARE,
    cap,
    feature,
    imported,
    info,
    only_task,
    parameter,
    standing,
    tasks_of,
)

FAR = f"<polygon>{FAR_SQUARE}</polygon>"
WRAPPERS = [
    "<rss><channel><item><description><![CDATA[ {} ]]></description></item></channel></rss>",
    "<alerts>{}</alerts>",
    '<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>1</id><content type="text/xml">{}</content></entry></feed>',
    '<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><contentObject><xmlContent>'
    "<embeddedXMLContent>{}</embeddedXMLContent></xmlContent></contentObject></EDXLDistribution>",
    '<?xml version="1.0"?><?xml-stylesheet href="a.xsl"?><!-- note -->{}',
]


def covers(task, lat, lon):
    return shape(task["geometry"]).covers(Point(lon, lat))


def test_a_polygon_is_read_latitude_first():
    assert shape(only_task(cap())["geometry"]).bounds == (20, 10, 21, 11)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_wrapping_changes_nothing(wrapper):
    assert imported(wrapper.format(cap())).events == imported(cap()).events != []


def test_version_prefix_and_encoding_change_nothing():
    plain = cap(infos=info(event="Inundación"))
    prefixed = plain.replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns", "xmlns:c").replace("1.2", "1.1")
    latin = ('<?xml version="1.0" encoding="ISO-8859-1"?>' + prefixed).encode("latin-1")
    assert imported(latin).events == imported(plain).events != []


def test_an_atom_entry_with_cap_fields_is_read():
    result = imported(CAP_IN_ATOM_FIELDS)
    assert covers(*tasks_of(result), 10.5, 20.5)
    assert (result.events[0]["time"], result.skipped) == ("2026-07-20T12:00:00.000Z", {"no coordinates": 1})


def test_an_entry_may_give_its_area_as_a_georss_box():
    boxed = CAP_IN_ATOM_FIELDS.replace(f"<cap:polygon>{SQUARE}</cap:polygon>", "<box>10 20 11 21</box>")
    assert shape(only_task(boxed)["geometry"]).bounds == (20, 10, 21, 11)


def test_the_geojson_form_cancels_the_xml_form():
    earlier = [{"sender": "met@example.org", "identifier": "A", "sent": "2026-07-20T01:00:00Z"}]
    fields = {"id": "B", "sender": "met@example.org", "sent": "2026-07-20T02:00:00Z", "references": earlier}
    assert standing(imported(cap()), imported(feature(None, messageType="Cancel", **fields))) == {}


def test_a_dtd_is_refused():
    with pytest.raises(FeedError, match="DTD"):
        imported('<!DOCTYPE alert [<!ENTITY a "b">]>' + cap())


@pytest.mark.parametrize("status", ["Exercise", "System", "Test", "Draft"])
def test_only_actual_messages_act(status):
    result = imported(cap(status=status), cap("B", 2, {"A": 1}, kind="Cancel", status=status))
    assert (result.events, result.skipped) == ([], {"a test or drill": 2})


def test_translations_make_one_task_titled_in_english():
    french = info(extra="<language>fr-CA</language>", event="Crue")
    task = only_task(cap(infos=french + info()))
    assert (task["meta"]["title"], task["geometry"]) == ("Flood", only_task(cap())["geometry"])


@pytest.mark.parametrize(
    ("other", "included"),
    [
        (info("Moderate", FAR), True),
        (info("Minor", FAR), False),
        (info("Extreme", FAR, "<responseType>Monitor</responseType><responseType>AllClear</responseType>"), False),
    ],
)
def test_blocks_for_other_areas_count_if_they_would_by_themselves(other, included):
    task = only_task(cap(infos=other + info()))
    assert (covers(task, 10.5, 20.5), covers(task, 30.5, 40.5), task["weight"]) == (True, included, 500)


def test_an_area_is_the_union_of_its_shapes():
    task = only_task(cap(infos=info(area=f"<polygon/><polygon>{SQUARE} </polygon><circle>-5,60 100</circle>")))
    assert [covers(task, *at) for at in [(10.5, 20.5), (-5.85, 60), (-5.95, 60)]] == [True, True, False]


@pytest.mark.parametrize(
    "block",
    [
        info(area="<circle>51.8,-171.4 0.0</circle>"),
        info(area="<polygon>51.8,-171.4 51.8,-171.41 51.8,-171.4</polygon>"),
        info(area="", extra=parameter("EventLatLon", "51.800,-171.400 0.000")),
    ],
)
def test_what_has_no_extent_is_a_point(block):
    task = only_task(cap(infos=block))
    assert (task["lat"], task["lon"]) == (51.8, -171.4)


@pytest.mark.parametrize(
    "rings",
    [
        ["0,-179 0,-181 1,-181 1,-179 0,-179"],
        ["0,179 0,-179 1,-179 1,179 0,179"],
        ["0,179 0,179.99999999 1,179.99999999 1,179 0,179", "0,-179 1,-179 1,-179.99999999 0,-179.99999999 0,-179"],
    ],
)
def test_the_antimeridian_may_be_crossed_any_way(rings):
    task = only_task(cap(infos=info(area="".join(f"<polygon>{ring}</polygon>" for ring in rings))))
    assert shape(task["geometry"]).area == pytest.approx(2)
    assert covers(task, 0.5, 179.5) and covers(task, 0.5, -179.5)


@pytest.mark.parametrize("severity", ["Severe", "Minor"])
def test_an_alert_with_only_geocodes_is_named(severity):
    result = imported(cap(infos=info(severity, "<polygon></polygon><geocode><value>MNZ020</value></geocode>")))
    assert result.notes == ['feed: "Flood" has no coordinates, so it cannot be placed']


def test_unknown_severity_is_tasked():
    assert only_task(cap(infos=info("Unknown")))["meta"]["severity"] == "moderate"


def test_the_task_waits_for_the_onset_and_outlives_the_message():
    later = only_task(cap(infos=info(extra="<onset>2026-07-22T02:00:00+02:00</onset>")))
    assert (later["not_before"], later["deadline"]) == ("2026-07-22T00:00:00.000Z", "2026-07-25T00:00:00.000Z")
    brief = only_task(cap(infos=info(extra="<expires>2026-07-20T01:00:00-00:00</expires>")))
    assert (brief.get("not_before"), brief["deadline"]) == (None, "2026-07-23T01:00:00.000Z")


def test_an_update_keeps_the_task_of_the_oldest_message_it_references():
    update = cap("C", 3, {"B": 2, "A": 1}, infos=info("Extreme"))
    assert only_task(update)["id"] == only_task(cap())["id"]
    assert [task["weight"] for task in standing(imported(cap()), imported(update)).values()] == [2500]


def test_a_chain_that_references_only_the_last_message_keeps_one_task():
    chain = cap(), cap("B", 2, {"A": 1}), cap("C", 3, {"B": 2})
    assert len(standing(imported(*reversed(chain)))) == 1
    assert standing(imported(*chain, cap("D", 4, {"C": 3}, kind="Cancel"))) == {}


@pytest.mark.parametrize(
    "ending",
    [
        {"kind": "Cancel", "infos": ""},
        {"kind": "Cancel", "infos": info("Extreme")},
        {"infos": info(extra="<responseType>AllClear</responseType>")},
        {"infos": info(event="Tsunami Cancellation")},
        {"infos": info(extra=parameter("VTEC", "/O.CAN.KLCH.HU.W.1013.000000T0000Z-000000T0000Z/"))},
        {"infos": info("Minor")},
    ],
)
def test_every_kind_of_end_withdraws_even_in_a_separate_import(ending):
    end = cap("B", 2, {"A": 1}, **ending)
    assert standing(imported(cap()), imported(end)) == standing(imported(end, cap())) == {}


@pytest.mark.parametrize("first_sender", ["met@example.org", "https://example.org/met"])
def test_a_reference_may_spell_the_sender_otherwise(first_sender):
    end = cap("B", 2, {"A": 1}, kind="Cancel", sender="https://example.org/met")
    assert standing(imported(cap(sender=first_sender)), imported(end)) == {}


def test_two_senders_may_use_one_identifier():
    assert len(standing(imported(cap()), imported(cap(sender="other@example.org")))) == 2


def test_a_warning_split_in_two_keeps_both_parts_and_can_end_one():
    split = cap(), cap("B1", 2, {"A": 1}), cap("B2", 2, {"A": 1}, infos=info(area=FAR))
    assert len(standing(imported(*split))) == 2
    [left] = standing(imported(*split, cap("C", 3, {"A": 1, "B2": 2}, kind="Cancel"))).values()
    assert covers(left, 10.5, 20.5)
    assert len(standing(imported(cap(), cap("B0", 2, {"A": 1}, kind="Cancel"), cap("B1", 2, {"A": 1})))) == 1


def test_two_warnings_joined_in_one_keep_one_task():
    messages = cap(), cap("B", 2, infos=info(area=FAR)), cap("C", 3, {"A": 1, "B": 2})
    assert len(standing(imported(*messages))) == len(standing(*map(imported, messages))) == 1


def test_an_update_with_no_coordinates_leaves_the_task():
    assert len(standing(imported(cap(), cap("B", 2, {"A": 1}, infos=info(area=""))))) == 1


def test_messages_of_gdacs_and_usgs_take_their_feeds_ids():
    fields = {"eventtype": "EQ", "eventid": 1001, "fromdate": "Mon, 20 Jul 2026 00:50:00 GMT", "alertlevel": "Green"}
    extra = "".join(parameter(*pair) for pair in fields.items())
    assert only_task(cap(infos=info(extra=extra)))["id"] == "gdacs-EQ1001"
    extra = parameter("EventIDKey", "usB000") + parameter("Magnitude", 7.1)
    task = only_task(cap(infos=info("Unknown", extra=extra)))
    assert (task["id"], task["weight"]) == ("usgs-usb000", 2500)


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ("<polygon>10,20 10,21 11</polygon>", "must be pairs of latitude,longitude"),
        ("<polygon>100,20 100,21 101,21 100,20</polygon>", "latitude 100 is not between -90 and 90"),
        ("<polygon>10,20 15,25</polygon>", "fewer than three corners"),
        ("<circle>10,20 far</circle>", "not a number"),
        ("<circle>10,20 -5</circle>", "radius must be above 0"),
    ],
)
def test_a_bad_message_is_named_and_the_rest_go_on(area, cause):
    result = imported(f"<alerts>{cap()}{cap('B', infos=info(area=area))}</alerts>")
    [problem] = result.problems
    assert problem.startswith("feed: alert 2: ") and cause in problem
    assert len(result.events) == 1


def test_a_new_alert_about_something_cancelled_is_no_all_clear():
    assert only_task(cap(infos=info(event="Ferries cancelled")))["weight"] == 500
    assert imported(cap(infos=info(event="Flood Warning Cancelled"))).skipped == {"all clear": 1}


@pytest.mark.parametrize(
    "feed",
    [
        cap().replace("</info>", "<eventCode><valueName>SAME</valueName><value>RWT</value></eventCode></info>"),
        f"<EDXLDistribution><distributionStatus>Exercise</distributionStatus>{cap()}</EDXLDistribution>",
    ],
)
def test_a_drill_that_says_actual_is_not_tasked(feed):
    result = imported(feed)
    assert (result.events, result.skipped) == ([], {"a test or drill": 1})


def test_an_envelope_that_cannot_be_opened_is_not_taken_for_an_empty_one():
    with pytest.raises(FeedError, match="not a CAP message"):
        imported(
            "<EDXLDistribution><contentObject><contentData>PGFsZXJ0</contentData></contentObject></EDXLDistribution>"
        )
