"""Workers die, freeze, come and go. Each fleet keeps one chain of versions."""

import signal

import pytest

from tests.stream.events import alert, alerts, common_tasks, fleet_on, horizon, opening
from tests.stream.faults import POINTS, SLOW, Faults
from tests.stream.workers import until


@pytest.mark.parametrize("point", POINTS)
def test_kill_9_loses_and_doubles_nothing(rig, point):
    victim = rig.start(faults=Faults(settings={"checkpoint_after_bytes": 1}))
    rig.kafka.apply(*opening())
    victim.arm(point)
    rig.kafka.send(*alerts(range(5)), common_tasks(range(3, 30)), horizon("again"))
    victim.process.join(60)
    assert victim.process.exitcode == -signal.SIGKILL
    rig.kafka.send(alert(5))
    rig.start()
    rig.audit()
    assert sorted(delta["cause"] for delta in rig.kafka.outputs["delta"]) == ["again", *ids(6), "day"]


@pytest.mark.parametrize("point", ["sent", "committed"])
def test_a_record_is_forwarded_once_across_a_kill(make_rig, point):
    rig, fleet = make_rig(2), fleet_on(0, 2)
    victim = rig.start()
    rig.kafka.apply(*opening(fleet))
    victim.arm(point)
    rig.kafka.send(alert(0, fleet), partition=1)
    victim.process.join(60)
    rig.start()
    rig.audit()
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["day", "alert-0"]


@pytest.mark.parametrize("point", ["decided", "sent"])
def test_a_frozen_worker_cannot_commit_after_another_took_over(rig, point):
    sleeper = rig.start()
    rig.kafka.apply(*opening())
    sleeper.arm(point, signal.SIGSTOP)
    rig.kafka.send(alert(0))
    until(sleeper.has_sprung, "the worker to freeze")
    successor = rig.start()
    rig.kafka.apply(alert(1))
    sleeper.resume()
    rig.kafka.apply(*alerts(range(2, 5)))
    assert successor.terminate() == 0
    rig.kafka.send(alert(5))
    rig.audit()
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["day", *ids(6)]


def test_workers_share_partitions_and_hand_them_over(make_rig):
    rig = make_rig(4)
    fleets = [fleet_on(number, 4) for number in range(4)]
    first = rig.start().await_ready()
    rig.kafka.send(*(event for fleet in fleets for event in opening(fleet)))
    second = rig.start()
    for number in range(40):
        rig.kafka.send(*(alert(number, fleet) for fleet in fleets))
    shares = [second.await_ready().readiness()["partitions"], first.await_ready().readiness()["partitions"]]
    assert sorted(shares[0] + shares[1]) == [0, 1, 2, 3]
    assert len(shares[0]) == 2
    rig.kafka.send(*(event for fleet in fleets for event in alerts(range(40, 80), fleet)))
    assert first.terminate() == 0
    rig.audit()
    assert [second.metric("schedule_version", fleet=fleet) for fleet in fleets] == [81] * 4


def test_alerts_are_answered_during_a_search_which_outlives_a_rebalance(rig):
    worker = rig.start(gated=True, faults=Faults(hurried=False))
    rig.kafka.send(*opening())
    worker.await_log("searching a baseline")
    rig.kafka.send(alert(0), alert(0, "other"))
    rig.kafka.settle(searches=False)
    assert [d["outcome"] for d in rig.kafka.decisions_on("quake-0")] == ["scheduled", "waiting"]
    assert worker.metric("searches_running") == 1

    assert rig.start(faults=Faults(hurried=False)).await_ready().readiness()["partitions"] == []
    worker.files.gate.unlink()
    rig.audit()
    assert [delta["cause"] for delta in rig.kafka.outputs["delta"]] == ["alert-0", "day"]
    assert len(worker.logged("searching a baseline")) == 1


def test_sigterm_during_a_search_exits_cleanly_and_the_next_worker_searches_again(rig):
    worker = rig.start(gated=True)
    rig.kafka.send(*opening())
    worker.await_log("searching a baseline")
    assert worker.terminate() == 0
    assert {line["level"] for line in worker.logged()} == {"info"}
    rig.start()
    rig.audit()
    assert [len(delta["added"]) for delta in rig.kafka.outputs["delta"]] == [3]


def test_a_step_that_holds_the_gil_does_not_hold_up_another_partition(make_rig):
    rig = make_rig(2)
    worker = rig.start(gated=True).await_ready()
    rig.kafka.send(alert(0, fleet_on(0, 2)) | {"id": SLOW})
    for number in range(1, 6):
        rig.kafka.send(alert(number, fleet_on(1, 2)))
        rig.kafka.read_until(lambda n=number: rig.kafka.decisions_on(f"quake-{n}"), lambda: "an answer")
    assert not rig.kafka.decisions_on("quake-0")
    worker.files.gate.unlink()
    rig.audit()


def test_a_worker_joins_again_after_faust_has_crashed(rig):
    worker = rig.start(faults=Faults(faust_crashes=True, look_every_s=1000))
    assert "injected" in worker.await_log("will join again")["message"]
    worker.await_ready()
    rig.kafka.apply(*opening(), alert(0))
    rig.audit()


def ids(count):
    return [f"alert-{number}" for number in range(count)]
