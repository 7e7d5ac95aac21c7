import json
import re

import pytest

from stream_sched.verify import Rule
from tests.conftest import ROOT
from tests.verify.runs import placed, shot, task

MANUAL = (ROOT / "docs" / "verify.md").read_text("utf-8")


@pytest.fixture
def save(tmp_path):
    def write(run):
        for name, records in (("events.jsonl", run.events), ("day.jsonl", run.outputs)):
            (tmp_path / name).write_text("".join(json.dumps(record) + "\n" for record in records))
        return tmp_path / "events.jsonl", tmp_path / "day.jsonl"

    return write


def test_the_manuals_command_exits_0_on_a_legal_run_with_its_totals(cli, save, tmp_path):
    save(placed())
    result = cli(*re.search(r"^stream-sched (.*)", MANUAL, re.M)[1].split(), cwd=tmp_path)
    assert result.returncode == 0
    assert "Legal: 2 versions of 1 fleet" in result.stdout
    assert "1 asked, 1 possible, 1 served" in result.stdout


def test_the_manual_explains_every_rule():
    assert [rule for rule in Rule if f"`{rule}`" not in MANUAL] == []


def test_a_fault_exits_1_and_users_text_cannot_drive_the_terminal(cli, save):
    run = placed()
    run.send("emergency", tasks=[task("\x1b[2J")])
    result = cli("verify", *save(run))
    assert result.returncode == 1
    assert "eo v2 missing_decision: \\x1b[2J arrived as an emergency" in result.stdout


def test_json_lists_faults_and_totals_of_output_from_standard_input(cli, save):
    run = placed()
    run.place([task("b", weight=2.5)], shot("o2", 1012, "b"))
    log, output = save(run)
    verdict = json.loads(cli("verify", log, "-", "--json", stdin=output.read_text()).stdout)
    assert [(fault["rule"], fault["version"]) for fault in verdict["faults"]] == [("slew", 3)]
    assert verdict["final"] == {"revenue": 3.5, "observations": 2, "imaging_s": 20}


def test_an_unreadable_file_exits_2(cli, save):
    result = cli("verify", save(placed())[0], "nowhere.jsonl")
    assert result.returncode == 2
    assert result.stderr.startswith("error: cannot read nowhere.jsonl")
