from dataclasses import replace

import pytest

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.events import Remarks, make_event
from stream_sched.feeds.fleet import FleetOptions, import_fleet
from stream_sched.model.times import parse_time
from tests.feeds import samples as s
from tests.feeds.samples import OMM, tle

NAMES = ["GAOFEN-1", "GAOFEN-1 02", "WORLDVIEW-3 (WV-3)", "PLEIADES 1A", "PLEIADES 1B"]
CATALOG = "".join(tle(name, f"A000{i}") for i, name in enumerate(NAMES))
LINES = tle().splitlines()[1:]


@pytest.fixture
def fleet_of(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(s.as_bytes(content))
        return str(tmp_path / name)

    def read(orbits, at=None, fleet_file=None, stations=None, **options):
        options, remarks = FleetOptions(**options), Remarks()
        if fleet_file:
            options = replace(options, fleet_file=save("fleet", fleet_file))
        if stations:
            options = replace(options, stations=[save("stations", stations)])
        body = import_fleet([save("orbits", orbits)], options, at and parse_time(at), remarks).body
        s.assert_accepted([make_event("fleet", "f", 0, body)])
        return body | {"satellites": {satellite["id"]: satellite for satellite in body["satellites"]}}, remarks

    return read


@pytest.mark.parametrize(
    "text",
    [
        tle(),
        "0 " + tle().replace("\n", "   \r\n\r\n"),
        "# from a web page\n" + "\n".join(" ".join(line.split()) for line in tle().splitlines()),
        tle().replace(" ", "\u00a0"),
        [{"name": "SURVEY 1", "line1": LINES[0], "line2": LINES[1]}],
        f"Name,TLE_LINE1,TLE_LINE2\nSURVEY 1,{LINES[0]},{LINES[1]}\n",
    ],
    ids=range(6),
)
def test_tle_lines_come_out_in_their_columns(fleet_of, text):
    assert fleet_of(text)[0]["satellites"]["SURVEY 1"]["tle"] == LINES


@pytest.mark.parametrize(
    "content",
    [
        OMM,
        [{key: str(value) for key, value in OMM.items()} | {"DECAY_DATE": None}],
        s.OMM_CSV,
        s.OMM_CSV.replace(",", ";").replace(".", ",").replace(",000000", ".000000"),
        s.OMM_KVN.replace("14.8", "14.8 [rev/day]"),
        s.OMM_XML,
        f'<ndm xmlns="urn:ccsds">{s.OMM_XML}</ndm>',
    ],
    ids=range(7),
)
def test_every_form_of_omm_gives_the_same_fields(fleet_of, content):
    assert fleet_of(content)[0]["satellites"]["SURVEY 1"]["omm"] == OMM


def test_an_omm_of_another_theory_or_with_its_epoch_cut_short_is_refused(fleet_of):
    _, remarks = fleet_of(s.OMM_KVN + s.OMM_KVN + "MEAN_ELEMENT_THEORY = DSST\n")
    assert "line 14" in remarks.problems[0] and "DSST" in remarks.problems[0]
    _, remarks = fleet_of(s.OMM_CSV + s.OMM_CSV.splitlines()[1].replace(OMM["EPOCH"], "7/20/2026 8:56"))
    assert "is not a time to the second" in remarks.problems[0]


def test_ids_are_names_or_numbers_and_never_repeat(fleet_of):
    text = tle("", "A0001") + tle("DEBRIS", "7") + tle("DEBRIS", "8") + tle("S1", "5") + tle("S2", "5", node=10)
    assert list(fleet_of(text)[0]["satellites"]) == ["100001", "DEBRIS (7)", "DEBRIS (8)", "S1", "S2"]


def test_the_newest_of_several_sets_is_kept_and_answers_to_its_old_name(fleet_of):
    body, _ = fleet_of(tle("OBJECT A", day=199) + tle(day=201) + tle(day=200), wanted=["OBJECT A"])
    assert [satellite["tle"] for satellite in body["satellites"].values()] == [LINES]


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("GAOFEN-1", [0]),
        ("gaofen 1", [0]),
        ("GAOFEN*", [0, 1]),
        ("WorldView-3", [2]),
        ("wv3", [2]),
        ("Pléiades 1A", [3]),
        ("100004", [4]),
        ("A0004, GAOFEN-1", [0, 4]),
    ],
)
def test_satellites_are_chosen_by_name_pattern_or_number(fleet_of, wanted, found):
    assert list(fleet_of(CATALOG, wanted=[wanted])[0]["satellites"]) == [NAMES[i] for i in found]


@pytest.mark.parametrize(("wanted", "advice"), [("PLEADES 1A", '"PLEIADES 1A"'), ("pleiades", r'.*"\*pleiades\*"')])
def test_a_near_miss_gets_suggestions(fleet_of, wanted, advice):
    with pytest.raises(FeedError, match=f"did you mean {advice}"):
        fleet_of(CATALOG, wanted=[wanted])


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (tle("BAD", "2").replace("97.8", "97.9"), 'line 5 ("BAD"): TLE line 2 fails its checksum'),
        (tle("BAD", "2")[:-70], 'line 5 ("BAD"): TLE line 2 is missing'),
        (tle("BAD", "2")[:-30] + "\n", "TLE line 2 has 40 characters"),
        (tle("BAD", "2", day=1, motion=16.3, drag=" 50000-2"), "has decayed"),
    ],
)
def test_a_bad_set_is_reported_and_the_rest_go_on(fleet_of, broken, cause):
    body, remarks = fleet_of(tle() + broken + tle("LAST", "3"))
    assert list(body["satellites"]) == ["SURVEY 1", "LAST"]
    assert len(remarks.problems) == 1 and cause in remarks.problems[0]
    assert fleet_of(tle() + broken, wanted=["SURVEY 1"])[1].problems == []


def test_stale_elements_and_unfit_orbits_are_warned_of(fleet_of):
    stale, high = fleet_of(tle() + tle("OLD", "2", day=180) + tle("GEO", "3", motion=1.0027))[1].warnings
    assert stale.startswith("stale elements") and stale.endswith(": OLD (21 days)")
    assert high.startswith("unfit for imaging") and ": GEO (35,7" in high
    assert "7 days after 2026-06-20" in fleet_of(tle(), at="2026-06-20T00:00:00Z")[1].warnings[0]


@pytest.mark.parametrize(
    "fleet_file",
    [
        "Satellite;FOV (deg);Max open (min);sensor\nPLEIADES*;1,5;2;\n100004;;;SAR\n",
        {"PLEIADES*": {"fov_deg": 1.5, "max_open_s": 120}, "100004": {"sensor": "sar"}},
        [{"name": "PLEIADES*", "camera": {"fov": 1.5, "max_open_s": 120}}, {"name": "100004", "sensor": "sar"}],
    ],
    ids=["table", "json by name", "json list"],
)
def test_a_fleet_file_chooses_satellites_and_overrides_flags_and_defaults(fleet_of, fleet_file):
    body, _ = fleet_of(CATALOG, fleet_file=fleet_file, figures={"fov_deg": 9.0, "settle_s": 2.0})
    names = ("fov_deg", "max_open_s", "settle_s", "max_slew_deg", "sensor", "min_sun_elevation_deg")
    assert {name: [satellite.get(n) for n in names] for name, satellite in body["satellites"].items()} == {
        "PLEIADES 1A": [1.5, 120, 2, 30, "optical", 10],
        "PLEIADES 1B": [1.5, 120, 2, 30, "sar", None],
    }


def test_a_fleet_file_is_never_half_used_in_silence(fleet_of):
    with pytest.raises(FeedError, match='row 2, column "max_slew_deg": "120" should be less than or equal to 90'):
        fleet_of(CATALOG, fleet_file="satellite,max_slew_deg\nGAOFEN-1,120\n")
    _, remarks = fleet_of(CATALOG, fleet_file="satellite,fov_dg\nGAOFEN-1,2\nGAOFN-1 02,2\n")
    assert 'row 3: no satellite matches "GAOFN-1 02"' in remarks.problems[0]
    assert remarks.warnings == ['fleet: the column "fov_dg" was not read (did you mean "fov_deg"?)']


def test_stations_take_their_mask_but_not_their_height_for_it(fleet_of):
    table = "name,lat,lon,elevation,min_elevation\nA,78,15,450,3\nA,-72,2,1270,\n"
    assert fleet_of(tle(), stations=table, min_elevation_deg=7)[0]["stations"] == [
        {"id": "A (78,15)", "lat": 78, "lon": 15, "min_elevation_deg": 3},
        {"id": "A (-72,2)", "lat": -72, "lon": 2, "min_elevation_deg": 7},
    ]


def test_a_fleet_is_not_left_without_the_stations_that_were_asked_for(fleet_of):
    with pytest.raises(FeedError, match=r"no station could be read; .*must be one point"):
        fleet_of(tle(), stations=s.collection(s.feature("Polygon", [s.RING])))
