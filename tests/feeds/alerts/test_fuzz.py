import json
import os
import subprocess
import sys

from tests.conftest import ROOT


def test_damaged_feeds_give_only_valid_events_or_clear_refusals():
    command = [sys.executable, "-W", "error", "-m", "tests.feeds.alerts.fuzz", "0", "800"]
    one_thread = {"OPENBLAS_NUM_THREADS": "1"}  # each has a buffer that would count against the cap on memory
    run = subprocess.run(command, cwd=ROOT, env=os.environ | one_thread, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    outcomes = json.loads(run.stdout)
    assert min(outcomes["read"], outcomes["item refused"], outcomes["file refused"]) > 40
