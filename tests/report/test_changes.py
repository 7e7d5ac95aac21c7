import json
from collections import Counter

import pytest

from stream_sched.report.changes import changes_between, changes_by_version
from tests.report.samples import ESCAPE, Outputs, at, observation, run_of, write_lines


@pytest.fixture
def outputs():
    names = ["flies", "slides", "hosts", "moves", "waits", "drops", "quits"]
    outputs = Outputs().delta(*(observation(name, 100 + 200 * i, name) for i, name in enumerate(names)))
    outputs.delta(observation("slides", 305, "slides"), observation("hosts", 500, "hosts", "joins"), retired=["flies"])
    elsewhere = observation("x", 700, "moves", satellite="east"), observation("y", 7000, "waits")
    outputs.delta(*elsewhere, removed=["moves", "waits", "drops", "quits"])
    return outputs.decision("drops", "waiting").decision("quits", "cancelled")


def kinds(outputs, first, last):
    history = run_of(outputs=outputs).fleets["eo"].history
    return {change.task: change.kind for change in changes_between(history, first, last)}


def test_each_kind_of_change_is_told_apart_and_flying_is_none(outputs):
    moved = {"moves": "moved", "waits": "moved"}
    assert (
        kinds(outputs, 1, 3) == {"slides": "slid", "joins": "added", "drops": "dropped", "quits": "cancelled"} | moved
    )


def test_an_observation_that_only_rolls_or_grows_is_reshaped(outputs):
    assert kinds(outputs.delta(observation("y", 7000, "waits", roll_deg=1.5)), 3, 4) == {"waits": "reshaped"}


def test_a_task_cancelled_while_frozen_is_cancelled_when_its_observation_goes(outputs):
    outputs.decision("waits", "cancelled").delta().delta(removed=["y"])
    assert kinds(outputs, 4, 5) == {"waits": "cancelled"}


def test_versions_can_be_compared_backwards(outputs):
    assert kinds(outputs, 2, 1) == {"slides": "slid", "joins": "dropped"}


def test_a_change_that_was_undone_is_no_difference(outputs):
    outputs.delta(observation("slides", 300, "slides"))
    assert "slides" not in kinds(outputs, 1, 4)


def test_each_version_of_a_real_run_moves_and_drops_what_its_delta_reports(day):
    history = run_of(outputs=day.outputs).fleets["eo"].history
    found = Counter((change.version, change.kind) for change in changes_by_version(history))
    told = {(v.number, kind): v.delta["disturbance"][kind] for v in history.versions for kind in v.delta["disturbance"]}
    assert {key: found[key] for key in told} == told
    assert sum(told.values()) > 0


def test_diff_compares_the_last_two_versions_unless_told(command, outputs, tmp_path):
    result = command("diff", write_lines(tmp_path / "out.jsonl", outputs))
    assert [line.split()[:2] for line in result.out.splitlines()[1:3]] == [["moved", "moves"], ["dropped", "drops"]]
    assert (result.code, result.err) == (0, "Version 2 to 3: 1 cancelled, 1 dropped, 2 moved.\n")


def test_diff_speaks_json(command, outputs, tmp_path):
    result = command("diff", write_lines(tmp_path / "out.jsonl", outputs), 1, 2, "--json")
    slid, added = map(json.loads, result.out.splitlines())
    assert (slid["before"]["start"], slid["after"]["start"]) == (at(300), at(305))
    assert (added["change"], added["task"], added["before"]) == ("added", "joins", None)


def test_a_task_name_cannot_drive_the_terminal(command, day):
    result = command("diff", day.output, 0)
    assert "\x1b" not in result.out
    assert ESCAPE.replace("\x1b", "\\x1b") in result.out


def test_diff_names_a_missing_version_and_an_unchosen_fleet(command, outputs, tmp_path):
    result = command("diff", write_lines(tmp_path / "one.jsonl", outputs), 1, 9)
    assert (result.code, result.err) == (2, "error: version 9 is not among 0 to 3\n")
    two = write_lines(tmp_path / "two.jsonl", [*outputs, outputs[0] | {"fleet": "sar"}])
    assert command("diff", two).err == "error: choose a fleet with --fleet: eo, sar\n"
    assert command("diff", two, "--fleet", "sar").err == "Version 0 to 1: 7 added.\n"


def test_a_damaged_line_costs_only_itself(command, outputs, tmp_path):
    path = write_lines(tmp_path / "out.jsonl", outputs)
    path.write_text(path.read_text() + '{"type": "del')
    result = command("diff", path)
    assert (result.code, len(result.out.splitlines())) == (1, 5)
    assert "out.jsonl:6" in result.err


def test_an_event_log_is_not_taken_for_outputs(command, day):
    result = command("diff", day.log)
    assert result.code == 2
    assert "holds no output of a run" in result.err
