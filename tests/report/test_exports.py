import csv
import io
import json

import numpy as np
import pytest
import shapely
from sgp4 import omm
from sgp4.api import Satrec
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

from stream_sched.model.schedule import Schedule
from stream_sched.report.exports import as_csv, as_geojson, select
from tests.report.samples import (
    FORMULA,
    SCRIPT,
    Outputs,
    at,
    fleet_event,
    observation,
    run_of,
    satellite,
    write_lines,
)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def exported(writer, events, outputs, version=1):
    return writer(select(run_of(events, outputs).fleets["eo"], version, None, flown=True)).decode()


def test_csv_holds_exactly_the_version_asked_for(command, day):
    schedule = Schedule()
    for delta in [output for output in day.outputs if output["type"] == "delta"][:2]:
        schedule.apply(delta)
    rows = rows_of(command("export", day.log, day.output, "--version", 2, "--satellite", "east").out)
    found = [(row["observation"], row["start"], row["end"], float(row["roll_deg"])) for row in rows]
    assert found == [(o["id"], o["start"], o["end"], o["roll_deg"]) for o in schedule.timeline("east")]
    assert len(found) > 10


def test_hostile_names_of_a_real_run_stay_text_in_csv(command, day):
    rows = rows_of(command("export", day.log, day.output, "--flown").out)
    urgent = {task for row in rows if row["emergency"] == "true" for task in row["tasks"].split(" | ")}
    assert {f"'{FORMULA}", SCRIPT} <= urgent


@pytest.mark.parametrize(
    ("name", "cell"),
    [("+1", "'+1"), ("-1", "'-1"), ("@A1", "'@A1"), (" =1", "' =1"), ("a;=1", "a;'=1"), ("a-1", "a-1"), ('é,"', 'é,"')],
)
def test_no_text_cell_starts_a_formula_and_numbers_stay_numbers(name, cell):
    outputs = Outputs().delta(observation("a", 100, name, satellite=name, roll_deg=-3.5))
    [row] = rows_of(exported(as_csv, [], outputs))
    assert (row["tasks"], row["satellite"], row["roll_deg"]) == (cell, cell, "-3.5")


def test_each_footprint_lies_by_its_target(command, day):
    targets = {task["id"]: task for event in day.events for task in event.get("tasks", ()) if "lat" in task}
    features = json.loads(command("export", day.log, day.output, "--format", "geojson").out)["features"]
    for feature in features:
        strip = shapely.geometry.shape(feature["geometry"])
        assert strip.is_valid
        if len(names := feature["properties"]["tasks"]) == 1 and (task := targets.get(names[0])):
            # A sensor that only rolls passes beside the target if the observation is off its window's middle.
            assert min(strip.distance(shapely.Point(task["lon"] + turn, task["lat"])) for turn in (-360, 0, 360)) < 9
    assert len(features) > 50


def test_footprints_are_cut_at_the_antimeridian_and_close_over_the_pole():
    polar = satellite("north")
    polar["omm"]["INCLINATION"] = 90
    outputs = Outputs().delta(*(observation(f"o{i}", 15 * i, f"t{i}", roll_deg=0.5) for i in range(420)))
    sideways = satellite("north")
    sideways["omm"]["INCLINATION"] = 10
    strips = {}
    for name, flown in {"polar": polar, "sideways": sideways}.items():
        features = json.loads(exported(as_geojson, [fleet_event(satellites=[flown])], outputs))["features"]
        strips[name] = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    [cut] = [strip for strip in strips["sideways"] if strip.bounds[2] - strip.bounds[0] > 180]
    assert (cut.bounds[0], cut.bounds[2], len(cut.geoms)) == (-180, 180, 2)
    assert cut.area == pytest.approx(strips["sideways"][0].area, rel=0.1)
    assert all(part.exterior.is_ccw for part in cut.geoms)
    assert any(strip.covers(shapely.Point(0, 89.999)) for strip in strips["polar"])
    assert all(strip.bounds[3] - strip.bounds[1] < 2 for strip in strips["polar"])


def test_a_strip_with_no_area_is_a_point():
    still = satellite("north", fov_deg=0)
    still["omm"] |= {"INCLINATION": 0, "ECCENTRICITY": 0, "MEAN_MOTION": 1.0027}
    outputs = Outputs().delta(observation("a", 100, "t") | {"end": at(100.001)})
    [feature] = json.loads(exported(as_geojson, [fleet_event(satellites=[still])], outputs))["features"]
    assert feature["geometry"]["type"] == "Point"
    assert feature["geometry"]["coordinates"][1] == pytest.approx(0, abs=0.1)


def test_a_version_keeps_the_footprints_of_the_orbits_it_was_planned_on():
    outputs = Outputs().delta(observation("a", 5000, "t")).delta(seconds=100)
    old, fresh = fleet_event(), fleet_event("fresh", 100, satellites=[satellite("north", 3)])

    def geometry(events, version):
        return json.loads(exported(as_geojson, events, outputs, version))["features"][0]["geometry"]

    assert geometry([old, fresh], 1) == geometry([old], 1) != geometry([old, fresh], 2)


def test_czml_flies_the_satellite_where_skyfield_does(command, day, tmp_path):
    command("export", day.log, day.output, "--satellite", "north", "--out", tmp_path / "plan.czml")
    document, flying, *strips = json.loads((tmp_path / "plan.czml").read_text())
    assert (document["id"], document["version"], flying["name"]) == ("document", "1.0", "north")
    assert all(len(strip["polygon"]["positions"]["cartographicDegrees"]) >= 12 for strip in strips)
    assert not any("description" in packet for packet in strips)

    model, scale = Satrec(), load.timescale()
    unused = dict.fromkeys(
        ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), 0
    )
    names = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": "2026-001A", "EPOCH": "2026-03-01T00:00:00.0"}
    omm.initialize(model, satellite("north")["omm"] | unused | names)
    samples = np.reshape(flying["position"]["cartesian"], (-1, 4))
    epoch = np.datetime64(flying["position"]["epoch"][:-1]) - np.datetime64("2026-03-01")
    times = scale.utc(2026, 3, 1, 0, 0, epoch / np.timedelta64(1, "s") + samples[:, 0])
    expected_m = EarthSatellite.from_satrec(model, scale).at(times).frame_xyz(itrs).m.T
    assert np.linalg.norm(samples[:, 1:] - expected_m, axis=1).max() < 500


def test_a_satellite_without_an_orbit_is_exported_without_a_footprint(command, tmp_path):
    log = write_lines(tmp_path / "log", [fleet_event(satellites=[satellite("north", omm=None, orbit_period_s=6000)])])
    output = write_lines(tmp_path / "out", Outputs().delta(observation("a", 100, "t")))
    result = command("export", log, output, "--format", "geojson")
    assert [feature["geometry"] for feature in json.loads(result.out)["features"]] == [None]
    assert "no orbit for north" in result.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--satellite", "south"], "east, north, west"), (["--out", "plan.kml"], "--format"), (["--fleet", "x"], "eo")],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(command, day, flags, message):
    result = command("export", day.log, day.output, *flags)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
