"""Random logs through the engine. STREAM_SCHED_TEST_SEEDS=1000:2000 hunts through other seeds."""

import os
import subprocess
import sys
from functools import cache

import orjson
import pytest

from tests.conftest import ROOT
from tests.properties.claims import CLAIMS, replay
from tests.properties.random_logs import as_line, random_log

SEEDS = range(*map(int, os.environ.get("STREAM_SCHED_TEST_SEEDS", "0:30").split(":")))
log_of = cache(random_log)


@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize("seed", SEEDS)
def test_claim(claim, seed):
    claim(log_of(seed), seed)


def test_another_process_gives_the_same_bytes_whatever_its_hash_seed():
    log = [event for seed in range(8) for event in random_log(seed, fleets=[f"fleet-{seed}"], spoiled=0)]
    result = subprocess.run(
        [sys.executable, "-m", "stream_sched", "replay", "-", "--out", "-"],
        input=b"\n".join(map(as_line, log)),
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "12345", "NUMBA_NUM_THREADS": "1"},
        capture_output=True,
        check=False,
    )
    theirs = [line for line in result.stdout.splitlines() if b'"dead_letter"' not in line]  # these name their file
    assert theirs == [orjson.dumps(output) for output in replay(log) if output["type"] != "dead_letter"]


def test_the_logs_reach_every_kind_of_event_and_answer():
    logs = [log_of(seed) for seed in range(30)]
    outputs = [output for log in logs for output in replay(log)]

    def seen(field, kind):
        return {output.get(field) for output in outputs if output["type"] == kind}

    sent = {
        event["type"] for log in logs for event in log if isinstance(event, dict) and isinstance(event.get("type"), str)
    }
    assert sent >= {"fleet", "tasks", "horizon", "emergency", "cancel", "outage", "report"}
    assert seen("method", "decision") >= {"merge", "insert", "rearrange", "delete", "baseline"}
    assert seen("outcome", "decision") == {"scheduled", "waiting", "rejected", "cancelled"}
    assert seen("reason", "decision") >= {
        *("no_fleet", "no_horizon", "no_sensor", "no_pass", "no_room", "no_window", "too_long", "darkness", "uplink"),
        *("deadline", "deadline_passed", "not_before", "outage", "displaced", "replanned", "fleet_changed"),
        *("observation_failed", "updated", "already_imaged", "cancelled", "frozen", "not_yet_seen"),
    }
    assert seen("reason", "dead_letter") >= {"bad_json", "missing_field", "invalid_field", "unknown_observation"}
    assert seen("partial", "dead_letter") == {True, False}
    for field in ("changed", "removed", "retired", "upload", "downlink", "share_covered"):
        assert any(output.get(field) for output in outputs), field
    assert any(len(o["tasks"]) > 2 for output in outputs for o in output.get("added", ()))
