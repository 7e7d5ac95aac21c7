import json

import pytest

from tests.engine.desk import Desk, at, satellite, standing, task, window
from tests.report import samples as orbital

HOSTILE = "</script>\x1b[2J=1+1"


def save(desk, tmp_path):
    return orbital.write_lines(tmp_path / "events.jsonl", desk.events)


def crowded():
    """An emergency with one window behind a task, one behind the budget, one too soon and one past its deadline."""
    desk = Desk()
    towns = task(HOSTILE, 17, window(1000, 1020)), task("port", 23, window(3000, 3020, on="B"))
    desk.plan(*towns, satellites=[satellite("A"), satellite("B", max_imaging_per_orbit_s=30)])
    windows = window(20, 50), window(1000, 1020, 20), window(4000, 4020, on="B"), window(50_000, 50_020)
    quake = task("quake", 3, *windows, deadline=at(40_000))
    assert standing(desk.alert(quake), "quake") == ("waiting", "no_room")
    return desk, quake


def test_each_window_names_what_stood_in_the_way_and_the_weight_that_takes_it(command, tmp_path):
    told = json.loads(command("explain", save(crowded()[0], tmp_path), "quake", "--json").out)
    assert [(w["verdict"], w["in_the_way"], w["weight"]) for w in told["windows"]] == [
        ("uplink", [], None),
        ("tasks", [HOSTILE], 18),
        ("budget", ["port"], 24),
        ("deadline", [], None),
    ]


def test_an_emergency_resent_at_the_weight_named_gets_in_and_one_below_it_does_not(command, tmp_path):
    desk, quake = crowded()
    text = command("explain", save(desk, tmp_path), "quake").out
    weight = float(text.rsplit("it gets in at weight ", 1)[1].rstrip(".\n"))
    assert standing(desk.alert(quake | {"weight": weight - 1}), "quake")[0] == "waiting"
    assert standing(desk.alert(quake | {"weight": weight}), "quake")[0] == "scheduled"
    assert "\x1b" not in text
    assert r"</script>\x1b[2J=1+1" in text


def test_the_history_of_a_dropped_task_names_what_displaced_it(command, tmp_path):
    desk, quake = crowded()
    desk.alert(quake | {"weight": 20})
    history = json.loads(command("explain", save(desk, tmp_path), HOSTILE, "--json").out)["history"]
    assert [entry["what"].split()[0] for entry in history] == ["sent", "scheduled", "waiting"]
    assert "gave way to quake" in history[-1]["what"]


def test_an_unknown_task_gets_a_suggestion(command, tmp_path):
    run = command("explain", save(crowded()[0], tmp_path), "qauke")
    assert run.code == 2
    assert 'did you mean "quake"' in run.err


def test_what_if_gives_the_delta_that_the_alert_then_causes_and_commits_nothing(command, tmp_path):
    desk, quake = crowded()
    log = save(desk, tmp_path)
    before = log.read_bytes()
    outputs = desk.alert(quake | {"weight": 20})
    run = command("what-if", log, "-", stdin=json.dumps(desk.events[-1]))
    assert list(map(json.loads, run.out.splitlines())) == outputs
    assert "1 be dropped" in run.err
    assert log.read_bytes() == before


@pytest.mark.parametrize(("lat", "exit_code", "told"), [(10, 0, "what-if: waiting"), (95, 1, "lat")])
def test_what_if_takes_a_place_from_flags(command, tmp_path, lat, exit_code, told):
    run = command("what-if", save(crowded()[0], tmp_path), "--lat", lat, "--lon", 20, "--time", at(5))
    assert run.code == exit_code
    assert told in run.err


def test_a_task_is_found_by_a_part_of_its_title(command, tmp_path):
    desk, quake = crowded()
    desk.alert(quake | {"meta": {"title": "M 7.1 - Izmir"}})
    log = save(desk, tmp_path)
    assert command("explain", log, "izmir").out.startswith("quake, of fleet")
    assert "could be any of" in command("explain", log, "r").err


def test_a_common_task_left_out_though_there_was_room_is_told_why(command, tmp_path):
    desk, _ = crowded()
    desk.send("tasks", tasks=[task("late", 0.37, window(9000, 9020))])
    assert "There was room. But a common task waits" in command("explain", save(desk, tmp_path), "late").out


def test_an_area_lists_its_tiles_and_gets_in_at_the_weight_named(command, tmp_path):
    square = {"type": "Polygon", "coordinates": [[[10, 80], [14, 80], [14, 80.5], [10, 80.5], [10, 80]]]}
    flood = {"id": "flood", "weight": 0.3, "duration_s": 15, "geometry": square}
    events = [
        orbital.fleet_event(
            satellites=[orbital.satellite("one", max_imaging_per_orbit_s=15, orbit_period_s=86_400)],
            stations=[],
            lead_time_s=0,
        ),
        orbital.event("horizon", "orbit", start=orbital.at(0), end=orbital.at(86_000)),
        orbital.alert("heavy", 0, 80, -100, weight=17.3),
        orbital.event("emergency", "water", tasks=[flood]),
    ]
    told = json.loads(command("explain", orbital.write_lines(tmp_path / "log", events), "flood", "--json").out)
    assert {tile["standing"] for tile in told["tiles"]} == {"left out"}
    for weight, outcome in ((told["weight_now"] - 1, "waiting"), (told["weight_now"], "scheduled")):
        again = orbital.event("emergency", "again", tasks=[flood | {"weight": weight}])
        assert f"flood: {outcome}" in command("what-if", tmp_path / "log", "-", stdin=json.dumps(again)).err


@pytest.mark.parametrize("imported", [False, True])
def test_what_if_sends_a_feed_or_its_events_to_the_logs_fleet_at_the_time_asked(command, tmp_path, imported):
    feed = "id,lat,lon\ndam,10,20\n"
    feed = command("import", "alerts", "-", "--fleet", "other", stdin=feed).out if imported else feed
    desk, _ = crowded()
    run = command("what-if", save(desk, tmp_path), "-", "--time", at(50), stdin=feed)
    decision = json.loads(run.out.splitlines()[0])
    assert (decision["task"], decision["time"], decision["reason"]) == ("dam", at(50), "no_pass")


def test_a_window_names_what_would_give_way_if_that_is_not_all_that_holds_it(command, tmp_path):
    desk = Desk()
    desk.plan(task("heavy", 133.3, window(1000, 1020)), satellites=[satellite(max_imaging_per_orbit_s=40)])
    desk.alert(task("light", 5.55, window(3000, 3020)))
    desk.alert(task("quake", 0.3, window(1200, 1220)))
    [only] = json.loads(command("explain", save(desk, tmp_path), "quake", "--json").out)["windows"]
    assert only["weight"] == 6
    assert only["detail"].endswith("at that weight it displaces light (weight 5.55)")
