import json

import pytest

from tests.verify.runs import placed, shot, task


@pytest.fixture
def save(tmp_path):
    def write(run):
        for name, records in (("log", run.events), ("output", run.outputs)):
            (tmp_path / name).write_text("".join(json.dumps(record) + "\n" for record in records))
        return tmp_path / "log", tmp_path / "output"

    return write


def test_a_legal_run_exits_0_with_its_totals(cli, save):
    result = cli("verify", *save(placed()))
    assert result.returncode == 0
    assert "Legal: 2 versions of 1 fleet" in result.stdout
    assert "1 asked, 1 possible, 1 served" in result.stdout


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
