import json

import pytest

from tests.engine.desk import Desk, task, window


@pytest.fixture
def log(tmp_path):
    desk = Desk()
    desk.plan(task("town", 5, window(1000, 1100)))
    desk.alert(task("quake", 40, window(5000, 5100)))
    path = tmp_path / "events.jsonl"
    path.write_text("".join(json.dumps(event) + "\n" for event in desk.events))
    return path


def test_data_goes_to_standard_output_and_the_summary_to_standard_error(cli, log):
    run = cli("replay", "-", "--out", "-", stdin=log.read_text())
    assert run.returncode == 0
    kinds = [json.loads(line)["type"] for line in run.stdout.splitlines()]
    assert kinds == ["delta", "decision", "snapshot", "delta", "decision"]
    assert "scheduled  1 (insert 1)" in run.stderr


def test_a_bad_line_is_named_and_the_rest_is_processed(cli, log):
    clean = cli("replay", log).stdout
    log.write_text('{"type": "\x1b[2J\n' + log.read_text())
    run = cli("replay", log)
    assert run.returncode == 1
    assert "refused: events.jsonl:1: broken JSON" in run.stderr
    assert run.stdout.split("\n", 1)[1] == clean


def test_the_summary_does_not_count_a_refused_task(cli, log):
    desk = Desk()
    desk.send("tasks", tasks=[task("good", 1), task("bad", -1)])
    log.write_text(json.dumps(desk.events[0]))
    assert "Fleet default: 1 common task," in cli("replay", log).stderr


def test_a_missing_log_is_a_usage_error_that_spares_the_output(cli, log):
    before = log.read_text()
    run = cli("replay", "nowhere.jsonl", "--out", log)
    assert (run.returncode, run.stderr) == (2, "error: cannot read nowhere.jsonl: No such file or directory\n")
    assert cli("replay", log, "--out", log).returncode == 2
    assert log.read_text() == before


def test_the_demo_is_legal_and_replays_byte_for_byte_under_another_hash_seed(cli, tmp_path):
    run = cli("demo", cwd=tmp_path, env={"PYTHONHASHSEED": "1"})
    folder = tmp_path / "stream-sched-demo"
    assert run.returncode == 0
    assert "stream-sched-demo/report.html" in run.stderr
    assert cli("verify", folder / "events.jsonl", folder / "outputs.jsonl").returncode == 0
    again = cli("replay", folder / "events.jsonl", env={"PYTHONHASHSEED": "2"})
    assert again.stdout == (folder / "outputs.jsonl").read_text(encoding="utf-8")
