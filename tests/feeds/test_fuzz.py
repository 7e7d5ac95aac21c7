import json
import os
import subprocess
import sys

from tests.conftest import ROOT


def outcomes_of(*arguments):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread's buffer counts against the cap on memory
    command = [sys.executable, "-m", "tests.feeds.fuzz", *arguments]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    return json.loads(run.stdout)


def test_damaged_files_give_only_valid_events_or_clear_refusals():
    outcomes = outcomes_of("0", "800")
    assert min(outcomes["read"], outcomes["part refused"], outcomes["file refused"]) > 50


def test_files_past_a_limit_are_refused_within_the_caps_on_time_and_memory():
    assert outcomes_of("bombs") == {"file refused": 13}
