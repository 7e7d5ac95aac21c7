import json
import os
import re
import shlex
import subprocess
import sys

from stream_sched.feeds.alerts.severity import load_table
from tests.conftest import ROOT
from tests.feeds.alerts.samples import collection, quake

PAGE = (ROOT / "docs/alerts.md").read_text("utf-8")


def test_events_go_to_standard_output_and_the_account_to_standard_error(command):
    feed = collection(quake("a", 3), quake("b", 2), quake("c", lat=95), quake("d", place="\u202e") | {"geometry": None})
    run = command("import", "alerts", "-", "--min-magnitude", 3, "--fleet", "eo", stdin=json.dumps(feed))
    event = json.loads(run.out)
    assert (run.code, event["fleet"], event["tasks"][0]["id"]) == (1, "eo", "usgs-a")
    assert run.err.splitlines() == [
        'warning: stdin: "M 6.2 - \\u202e" has no coordinates, so it cannot be placed',
        "refused: stdin: feature 3: latitude 95 is not between -90 and 90",
        "3 alerts read: 1 task; 1 refused",
        "  1 skipped: below the threshold",
        "  1 skipped: no coordinates",
    ]


def test_the_manuals_commands_run(tmp_path):
    [script] = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    script = script.replace("stream-sched", f"{shlex.quote(sys.executable)} -m stream_sched")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert run.stdout == (tmp_path / "events.jsonl").read_bytes()
    assert len(run.stdout.splitlines()) == 2


def test_the_manual_gives_the_default_terms():
    for level, terms in load_table().levels.items():
        row = rf"\| {level.label}[^|]*\| {terms.weight:g} \| {terms.duration_s:g} s \| {terms.deadline_h:g} h \|"
        assert re.search(row, PAGE)
