"""Whole runs, judged by the independent referee in the reference material."""

import gzip
import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.shared


def script(shared, name, *arguments):
    command = [sys.executable, shared / "referee" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def replay_and_judge(cli, shared, log):
    out = log.with_suffix(".out")
    assert cli("replay", log, "--out", out).returncode == 0
    verdict = json.loads(script(shared, "referee.py", log, out))
    assert verdict["first_faults"] == []
    assert cli("verify", log, out).returncode == 0
    return verdict


@pytest.mark.parametrize("name", ["paper", "city", "mega"])
def test_the_referee_finds_no_fault_on_the_reference_logs(cli, shared, tmp_path, name):
    log = tmp_path / "events.jsonl"
    log.write_bytes(gzip.decompress((shared / "scenarios" / f"{name}.jsonl.gz").read_bytes()))
    emergencies = replay_and_judge(cli, shared, log)["emergencies"]
    assert emergencies["served"] >= 0.9 * emergencies["possible"] > 0


@pytest.mark.parametrize(("seed", "merging"), [(2, "compact"), (3, "traditional"), (4, "none")])
def test_the_referee_finds_no_fault_from_coordinates_with_stations(cli, shared, tmp_path, seed, merging):
    log = tmp_path / "events.jsonl"
    policy = "--set", f'merging="{merging}"', "--set", "effort=0.2"
    log.write_text(script(shared, "scenario.py", "city", "--geo", "--stations", "--seed", seed, *policy))
    assert replay_and_judge(cli, shared, log)["emergencies"]["served"] > 0
