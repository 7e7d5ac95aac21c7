import json
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest

import stream_sched
from stream_sched.cli.app import _COMMANDS
from tests.engine.desk import Desk, standing, task, window


def test_the_public_names_are_exactly_these():
    assert {name for name in stream_sched.__all__ if getattr(stream_sched, name)} == {
        *("Scheduler", "replay", "read_events", "LogError", "encode", "__version__"),
        *("Schedule", "ChainError", "Output", "Delta", "Snapshot", "Decision", "DeadLetter", "Observation"),
    }


def test_deltas_read_from_a_log_rebuild_the_snapshot(tmp_path):
    desk, log = Desk(), tmp_path / "events.jsonl"
    desk.plan(task("town", 5, window(1000, 1100)))
    log.write_text("\n".join(map(json.dumps, desk.events)))
    delta, _, snapshot = stream_sched.replay(stream_sched.read_events(log))
    schedule = stream_sched.Schedule()
    schedule.apply(delta)
    assert (schedule.timeline("A"), schedule.checksum) == (snapshot["observations"], snapshot["checksum"])


def test_a_caller_may_change_its_outputs_without_changing_later_ones():
    desk, scheduler, outputs = Desk(), stream_sched.Scheduler(), []
    desk.plan(task("town", 5, window(1000, 1100)))
    desk.alert(task("quake", 40, window(1000, 1020, 20)))
    for event in [*desk.events, desk.events[-2] | {"id": "again"}, desk.events[-2] | {"id": "once more"}]:
        for output in scheduler.process(event):
            outputs.append(json.loads(stream_sched.encode(output)))
            for observation in (each for key in ("added", "changed", "observations") for each in output.get(key, ())):
                observation["tasks"].clear()
    held = [[each["tasks"] for each in output["observations"]] for output in outputs if output["type"] == "snapshot"]
    assert held == [[["town"]], [["quake"], ["town"]], [["quake"], ["town"]]]


def test_an_event_may_hold_datetimes_and_numpy_numbers_and_a_misspelt_field_warns():
    event = {"type": "emergency", "id": "a", "time": datetime(2026, 5, 4, tzinfo=UTC)}
    quake = task("quake", np.int64(4), lat=np.float32(1), lon=2, dedline="soon")
    with pytest.warns(UserWarning, match='did you mean "deadline"'):
        outputs = stream_sched.Scheduler().process(event | {"tasks": [quake]})
    assert standing(outputs, "quake") == ("waiting", "no_fleet")


def test_help_shows_an_example_for_each_command_and_imports_neither_numba_nor_faust():
    program = """
import sys
from stream_sched.cli import main
for arguments in [["--version"], ["--help"], *([*name.split(), "--help"] for name in sys.argv[1:])]:
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code, arguments
    print("\\f")
assert not {"numba", "faust"} & set(sys.modules)
"""
    names = [*_COMMANDS, "import orbits", "import tasks", "import alerts", "import horizon"]
    run = subprocess.run([sys.executable, "-c", program, *names], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    version, _, *pages, _ = run.stdout.split("\f")
    assert version.strip() == f"stream-sched {stream_sched.__version__}"
    for name, page in zip(names, pages, strict=True):
        assert f"Example: stream-sched {name}" in " ".join(page.split())
