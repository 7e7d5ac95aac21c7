import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from stream_sched.feeds.sensors import DEFAULT_FIGURES
from tests.conftest import ROOT
from tests.feeds.samples import assert_accepted, tle

PAGE = (ROOT / "docs/own-files.md").read_text("utf-8")
PLAN = "plan --orbits orbits.tle --tasks towns.csv --effort 0.05"


@pytest.fixture
def run(tmp_path, monkeypatch, command):
    """Runs a command in this process, in a folder of sample files."""
    monkeypatch.chdir(tmp_path)
    Path("orbits.tle").write_text(tle() + tle("SURVEY 2", "90002", day=201.25, node=240))
    Path("towns.csv").write_text("name,lat,lon\n" + "".join(f"T{i},{60 + i / 4},{9 * i}\n" for i in range(40)))
    Path("alerts.csv").write_text(
        "id,lat,lon,time,severity\nold,78,15,2026-07-20T01:00Z,red\nnew,79,9,2026-07-20T09:00Z,red\n"
    )
    return lambda line: command(*shlex.split(line))


def records(text, kind=None):
    return [record for record in map(json.loads, text.splitlines()) if kind in (None, record["type"])]


def scheduled(text):
    return {decision["task"] for decision in records(text, "decision") if decision["outcome"] == "scheduled"}


def test_a_plan_starts_at_the_newest_epoch_and_takes_earlier_alerts_after_its_baseline(run):
    result = run(f"{PLAN} --alerts alerts.csv --fleet eo --log log.jsonl")
    events = records(Path("log.jsonl").read_text())
    assert_accepted(events)
    assert [event["type"] for event in events] == ["fleet", "tasks", "horizon", "emergency", "emergency"]
    assert (events[2]["start"], events[2]["end"]) == ("2026-07-20T06:00:00.000Z", "2026-07-21T06:00:00.000Z")
    assert [event.get("received") for event in events[3:]] == [events[2]["start"], None]
    assert {event["fleet"] for event in events} == {"eo"}
    assert result.code == 0 and {event["tasks"][0]["id"] for event in events[3:]} < scheduled(result.out)
    assert run("replay log.jsonl --out -").out == result.out


def test_a_plan_with_no_log_says_how_to_get_one(run):
    assert "add --log events.jsonl" in run(PLAN).err


def test_a_plan_warns_of_inputs_that_do_not_fit_together(run):
    result = run(f"{PLAN} --alerts alerts.csv --start 2026-08-20 --hours 1 --weight 1e6 --task-sensor sar")
    for doubt in ("stale elements", "2 of 2 emergencies are over", 'no satellite has: "sar"', "more than any alert"):
        assert doubt in result.err
    assert "1 of 2 emergencies come after the plan ends" in run(f"{PLAN} --alerts alerts.csv --hours 1").err


def test_a_bad_row_gives_exit_1_and_the_rest_is_planned(run):
    Path("more.csv").write_text("name,lat,lon\nBad,95,0\n")
    result = run(f"{PLAN} --tasks more.csv")
    assert result.code == 1 and 'refused: more.csv: row 2, column "lat"' in result.err
    assert scheduled(result.out) == scheduled(run(PLAN).out) != set()


def test_imports_laid_end_to_end_replay_and_a_second_import_adds_nothing(run):
    commands = ["orbits orbits.tle --effort 0.05", "tasks towns.csv", "horizon --start 2026-07-20", "alerts alerts.csv"]
    first, second = ("".join(run(f"import {command}").out for command in commands) for _ in range(2))
    assert_accepted(records(first))
    Path("once.jsonl").write_text(first)
    Path("twice.jsonl").write_text(first + second)
    outputs = run("replay once.jsonl --out -").out
    assert min(seen["start"] for seen in records(outputs, "delta")[0]["added"]) < "2026-07-20T02"
    assert run("replay twice.jsonl --out -").out == outputs


def test_flags_reach_the_fleet_event(run):
    flags = "--fov 2 --min-sun -90 --lead-time 5 --patience none --merging none --time 2026-07-20T01:00+01:00"
    [event] = records(run(f"import orbits orbits.tle --satellite 90002 {flags}").out)
    [satellite] = event["satellites"]
    assert (satellite["id"], satellite["fov_deg"], "min_sun_elevation_deg" in satellite) == ("SURVEY 2", 2, False)
    assert (event["time"], event["lead_time_s"]) == ("2026-07-20T00:00:00.000Z", 5)
    assert event["policy"] == {"merging": "none", "patience_s": None}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fov nan", "--fov should be a finite number"),
        ("--lead-time -1", "--lead-time should be greater than or equal to 0"),
        ("--duration 0", "--duration should be greater"),
        ("--revenue-slack 2", "--revenue-slack should be less"),
        ("--hours 400", "--hours must be from"),
        ("--start 01/02/2026", '--start: "01/02/2026" could have the day or the month first'),
        ("--timezone Mars", '--timezone: "Mars" is unknown'),
        ("--encoding hex", '--encoding: "hex" is unknown'),
        ("--satellite SURVEY", 'did you mean "SURVEY 1", "SURVEY 2"'),
        ("--out towns.csv", "towns.csv is also an input"),
        ("--log a --out ./a", "must be different files"),
    ],
)
def test_a_wrong_flag_is_named_and_nothing_is_planned(run, flags, message):
    result = run(f"{PLAN} {flags}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_manuals_commands_run_and_its_defaults_are_the_real_ones(tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL))
    script = script.replace("stream-sched", f"{shlex.quote(sys.executable)} -m stream_sched")
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    assert scheduled((tmp_path / "day.jsonl").read_text("utf-8")) == {"Bergen", "Tromsø"}
    for name, value in DEFAULT_FIGURES.items():
        assert re.search(rf"\| `{name}` \| \S+ \| {str(value).removesuffix('.0')}\b", PAGE)


@pytest.mark.shared
def test_the_july_orbits_feeds_and_stations_run_as_one_legal_plan(run, shared):
    Path("data").symlink_to(shared / "data")
    result = run(
        "plan --orbits data/orbits/eo_2026-07-20.tle --satellite 'SPOT 6,PLEIADES 1?,GAOFEN-1'"
        " --tasks data/targets/ne_10m_populated_places.csv --stations data/targets/groundstations_ksat.geojson"
        " --alerts data/usgs/all_day_2026-07-20.geojson --alerts data/gdacs/eventlist_map_2026-07-20.geojson"
        " --alerts data/eonet/events_open_7d_2026-07-20.json --effort 0.02 --log log.jsonl --out day.jsonl"
    )
    assert result.code == 0 and "4 satellites, 36 stations, 7,343 common tasks" in result.err
    assert sum(task.startswith("usgs-") for task in scheduled(Path("day.jsonl").read_text("utf-8"))) >= 5
    assert run("verify log.jsonl day.jsonl").code == 0


def test_one_flag_may_take_several_files_as_a_shell_pattern_gives_them(run):
    Path("more.csv").write_text("id,lat,lon\nthird,80,0\n")
    result = run(f"{PLAN} --alerts alerts.csv more.csv --hours 12")
    assert (result.code, "3 alerts read: 3 tasks" in result.err) == (0, True)
    assert "name its files, as in *" in run(f"{PLAN} --alerts .").err


def test_a_feed_that_gives_no_task_says_how_to_lower_the_threshold(run):
    Path("slight.csv").write_text("lat,lon,severity\n80,0,green\n")
    assert "--min-severity minor" in run("import alerts slight.csv").err


def test_a_start_that_names_no_zone_is_in_the_one_given(run):
    assert "Planning 2026-07-20T06:00:00" in run(f"{PLAN} --start 2026-07-20T08:00 --timezone +02:00 --hours 1").err
