import json

import pytest

from stream_sched.model.times import parse_time
from tests.report.samples import FORMULA, at, satellite

PLACE = ("--lat", 14, "--lon", 121)


def passes_in(result):
    assert result.code == 0, result.err
    return [json.loads(line) for line in result.out.splitlines()]


@pytest.fixture
def orbit_file(tmp_path):
    path = tmp_path / "orbits.json"
    path.write_text(json.dumps([satellite("north")["omm"] | {"OBJECT_NAME": "north"}]))
    return path


def test_the_scheduler_imaged_a_place_within_a_listed_pass(command, day):
    passes = passes_in(command("windows", day.log, *PLACE, "--json"))
    taken = next(o for o in day.outputs if o["type"] == "decision" and o["task"] == FORMULA)
    [own] = [p for p in passes if p["satellite"] == taken["satellite"] and p["start"] <= taken["start"] < p["end"]]
    assert not own["dark"]
    assert passes == sorted(passes, key=lambda p: p["start"])


def test_an_orbit_file_gives_the_same_passes_as_the_log(command, day, orbit_file):
    flags = ("--lat", 70, "--lon", -20, "--max-slew", 35, "--min-sun", 5, "--json")
    from_log = passes_in(command("windows", day.log, "--satellite", "north", *flags))
    assert from_log == passes_in(command("windows", "--orbits", orbit_file, *flags))
    assert all(p["dark"] == (p["sun_elevation_deg"] < 5) and abs(p["roll_deg"]) <= 35 for p in from_log)
    assert len(from_log) > 1


def test_start_and_hours_bound_the_list(command, day):
    result = command("windows", day.log, "--lat", 80, "--lon", 0, "--start", at(7200), "--hours", 6)
    header, *rows = (line.split() for line in result.out.splitlines())
    assert header[:3] == ["satellite", "start", "end"]
    assert all(
        parse_time(at(7200)) <= parse_time(row[1]) < parse_time(row[2]) <= parse_time(at(28_800)) for row in rows
    )
    assert result.err.startswith(f"{len(rows)} passes")


@pytest.mark.parametrize("lat", ["95", "nan"])
def test_a_place_off_the_globe_is_refused(command, day, lat):
    result = command("windows", day.log, "--lat", lat, "--lon", 0)
    assert (result.code, result.out) == (2, "")
    assert "--lat must be" in result.err


def test_an_orbit_file_given_as_a_log_is_pointed_to_the_flag(command, orbit_file):
    assert "use --orbits" in command("windows", orbit_file, *PLACE).err
