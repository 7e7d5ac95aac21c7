"""The chain of versions, and what each delta and snapshot must hold."""

import copy
import random

import pytest

from stream_sched.verify import verify
from tests.verify.runs import Run, at, placed, shot, task

DOCTORED = [
    ("chain", {"base_version": 0}),
    ("chain", {"removed": ["o9"]}),
    ("checksum", {"checksum": "0" * 16}),
    ("clock", {"time": at(1)}),
    ("cause", {"cause": "nobody"}),
    ("upload_by", {"upload_by": {}}),
    ("upload_by", {"upload_by": {"A": at(1001)}}),
    ("record", {"schema": 2}),
    ("record", {"time": "2026-07-20T00:00:00Z"}),
]


@pytest.mark.parametrize(("rule", "fields"), DOCTORED)
def test_a_doctored_delta_is_caught(rule, fields):
    run = placed()
    assert run.broken() == set()
    run.last("delta").update(fields)
    assert rule in run.broken()


def test_a_fault_names_its_fleet_and_version():
    good, bad = placed(fleet="good"), placed(fleet="bad")
    bad.place([task("b")], shot("o2", 1012, "b"))
    [fault] = verify(good.events + bad.events, bad.outputs + good.outputs).faults
    assert fault == ("slew", "bad", 3, "A needs 3.000 s more to turn from o1 to o2")


def test_a_delta_sent_twice_is_a_fork():
    run = placed()
    run.outputs.append(copy.deepcopy(run.last("delta")))
    assert run.broken() == {"chain"}


def test_a_lost_delta_is_a_gap():
    run = placed()
    lost = run.last("delta")
    run.place([task("b")], shot("o2", 2000, "b"))
    run.outputs.remove(lost)
    assert {"chain", "checksum"} <= run.broken()


def test_an_id_is_never_used_again():
    run = placed()
    run.send("cancel", tasks=["a"])
    run.delta(removed=["o1"])
    run.place([task("b")], shot("o1", 2000, "b"))
    assert run.broken() == {"id_reused"}


@pytest.mark.parametrize(("now_s", "retired"), [(1009, ["o1"]), (1011, [])])
def test_an_observation_retires_when_it_has_ended(now_s, retired):
    run = placed()
    run.now_s = now_s
    run.send("emergency", tasks=[task("b")])
    run.delta(added=[shot("o2", 2000, "b")], retired=retired)
    assert run.broken() == {"retirement"}


@pytest.mark.parametrize(
    "changes", [{}, {"changed": [shot("o1", 1000, "a")]}, {"removed": ["o1"], "added": [shot("o2", 1000, "a")]}]
)
def test_a_delta_holds_only_what_changed(changes):
    run = placed()
    run.send("tasks", tasks=[task("b")])
    run.delta(**changes)
    assert run.broken() == {"needless_change"}


def test_a_frozen_observation_cannot_slide_out_of_the_frozen_span():
    run = placed()
    run.now_s = 950
    run.send("tasks", tasks=[])
    run.delta(changed=[shot("o1", 2000, "a")])
    assert run.broken() == {"frozen"}


def test_a_repeated_event_changes_nothing():
    run = placed()
    run.send("emergency", id=run.cause, tasks=[task("b")], time=at(5000))
    assert run.broken() == set()
    run.delta(added=[shot("o2", 2000, "b")])
    assert "cause" in run.broken()


def test_the_clock_follows_received_and_never_runs_backwards():
    run = Run()
    run.now_s = 500
    run.send("tasks", tasks=[], time=at(9000), received=at(500))
    run.send("emergency", tasks=[task("a")], time=at(0))
    run.delta(added=[shot("o", 560, "a")])
    assert run.broken() == set()


def test_every_horizon_gets_a_baseline_and_a_snapshot():
    run = Run()
    run.outputs.remove(run.last("snapshot"))
    assert run.broken() == {"snapshot"}
    run.outputs.clear()
    assert run.broken() == {"baseline"}


def test_a_deferred_baseline_stands_where_the_log_adopts_it():
    run = Run(deferred=True)
    run.place([task("a")], shot("o1", 1000, "a"))
    assert run.broken() == set()
    run.now_s = 30
    run.send("baseline", horizon=run.horizon["id"], observations=[], front=[], chosen=0)
    assert run.broken() == {"baseline"}
    run.baseline()
    assert run.broken() == set()


@pytest.mark.parametrize(
    ("rule", "fields"),
    [
        ("snapshot", {"observations": [shot("o", 100, "a")]}),
        ("snapshot", {"version": 7}),
        ("checksum", {"checksum": ""}),
    ],
)
def test_a_snapshot_equals_its_version(rule, fields):
    run = Run()
    run.last("snapshot").update(fields)
    assert run.broken() == {rule}


def test_only_the_order_of_deltas_matters():
    run = placed()
    run.place([task("b")], shot("o2", 2000, "b"))
    deltas = [output for output in run.outputs if output["type"] == "delta"]
    others = [output for output in run.outputs if output["type"] != "delta"]
    random.Random(0).shuffle(others)
    assert verify(run.events, others + deltas).faults == verify(run.events, deltas + others).faults == []
