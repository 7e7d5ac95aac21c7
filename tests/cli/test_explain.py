import json

import pytest

from tests.engine.desk import Desk, at, satellite, standing, task, window

HOSTILE = "</script>\x1b[2J=1+1"


def save(desk, tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text("".join(json.dumps(event) + "\n" for event in desk.events))
    return path


def crowded():
    """An emergency with one window behind a task, one behind the budget, one too soon and one past its deadline."""
    desk = Desk()
    towns = task(HOSTILE, 17, window(1000, 1020)), task("port", 23, window(3000, 3020, on="B"))
    desk.plan(*towns, satellites=[satellite("A"), satellite("B", max_imaging_per_orbit_s=30)])
    windows = window(20, 50), window(1000, 1020, 20), window(4000, 4020, on="B"), window(50_000, 50_020)
    quake = task("quake", 3, *windows, deadline=at(40_000))
    assert standing(desk.alert(quake), "quake") == ("waiting", "no_room")
    return desk, quake


def test_each_window_names_what_stood_in_the_way_and_the_weight_that_takes_it(cli, tmp_path):
    told = json.loads(cli("explain", save(crowded()[0], tmp_path), "quake", "--json").stdout)
    assert [(w["verdict"], w["in_the_way"], w["weight"]) for w in told["windows"]] == [
        ("uplink", [], None),
        ("tasks", [HOSTILE], 18),
        ("budget", ["port"], 24),
        ("deadline", [], None),
    ]


def test_an_emergency_resent_at_the_weight_named_gets_in_and_one_below_it_does_not(cli, tmp_path):
    desk, quake = crowded()
    text = cli("explain", save(desk, tmp_path), "quake").stdout
    weight = float(text.rsplit("it gets in at weight ", 1)[1].rstrip(".\n"))
    assert standing(desk.alert(quake | {"weight": weight - 1}), "quake")[0] == "waiting"
    assert standing(desk.alert(quake | {"weight": weight}), "quake")[0] == "scheduled"
    assert "\x1b" not in text
    assert r"</script>\x1b[2J=1+1" in text


def test_the_history_of_a_dropped_task_names_what_displaced_it(cli, tmp_path):
    desk, quake = crowded()
    desk.alert(quake | {"weight": 20})
    history = json.loads(cli("explain", save(desk, tmp_path), HOSTILE, "--json").stdout)["history"]
    assert [entry["what"].split()[0] for entry in history] == ["sent", "scheduled", "waiting"]
    assert "gave way to quake" in history[-1]["what"]


def test_an_unknown_task_gets_a_suggestion(cli, tmp_path):
    run = cli("explain", save(crowded()[0], tmp_path), "qauke")
    assert run.returncode == 2
    assert 'did you mean "quake"' in run.stderr


def test_what_if_gives_the_delta_that_the_alert_then_causes_and_commits_nothing(cli, tmp_path):
    desk, quake = crowded()
    log = save(desk, tmp_path)
    before = log.read_bytes()
    outputs = desk.alert(quake | {"weight": 20})
    run = cli("what-if", log, "-", stdin=json.dumps(desk.events[-1]))
    assert list(map(json.loads, run.stdout.splitlines())) == outputs
    assert "1 be dropped" in run.stderr
    assert log.read_bytes() == before


@pytest.mark.parametrize(("lat", "exit_code", "told"), [(10, 0, "what-if: waiting"), (95, 1, "lat")])
def test_what_if_takes_a_place_from_flags(cli, tmp_path, lat, exit_code, told):
    run = cli("what-if", save(crowded()[0], tmp_path), "--lat", lat, "--lon", 20, "--time", at(5))
    assert run.returncode == exit_code
    assert told in run.stderr
