"""Broken output gives faults, never a traceback."""

import json
import random

import pytest

from stream_sched.logs import LogLine
from stream_sched.verify import verify
from tests.properties.spoiling import spoil
from tests.verify.runs import at, placed, shot, task


@pytest.fixture
def run():
    run = placed()
    run.place([task("b", 2000, 2050), task("c", 2000, 2050, roll_deg=1)], shot("o2", 2000, "b c"))
    run.now_s = 1500
    run.send("report", observation="o1", status="failed")
    run.delta(added=[shot("o3", 3000, "a")])
    run.send("outage", satellite="A", start=at(1900), end=at(2100))
    run.delta(removed=["o2"])
    for decision in run.outputs[-2:]:
        decision["reason"] = "outage"
    assert verify(run.events, run.outputs).faults == []
    return run


def test_output_cut_anywhere_is_at_fault(run):
    text = b"\n".join(json.dumps(output).encode() for output in run.outputs)
    for end in range(0, len(text), 37):
        lines = [LogLine(f"out:{i}", line) for i, line in enumerate(text[:end].splitlines(), 1)]
        assert verify(run.events, lines).faults


def test_a_broken_line_is_named_with_its_field(run):
    del run.outputs[2]["added"][0]["end"]
    lines = [LogLine(f"out:{i}", json.dumps(output).encode()) for i, output in enumerate(run.outputs, 1)]
    assert verify(run.events, lines).faults[0].detail == "out:3 has a bad field, added.0.end: field required"


def test_the_log_given_as_the_output_is_at_fault(run):
    assert "is none of: delta" in verify(run.events, run.events).faults[0].detail


def test_spoiled_outputs_are_mostly_caught_and_never_raise(run):
    rng, caught = random.Random(0), 0
    for _ in range(400):
        outputs = list(run.outputs)
        spoiled = spoil(outputs.pop(position := rng.randrange(len(outputs))), rng)
        outputs.insert(position, LogLine("out:1", spoiled) if isinstance(spoiled, bytes) else spoiled)
        caught += bool(verify(run.events, outputs).faults)
    assert caught > 370  # the rest hit free text or an optional field
