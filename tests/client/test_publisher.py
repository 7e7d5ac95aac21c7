"""The client library, its examples and `publish --in-order`, against one real worker."""

import asyncio
import random
import re
import subprocess
import sys
import uuid

import confluent_kafka
import orjson
import pytest

from stream_sched import replay
from stream_sched.client import AlertRefused, BrokerError, Connection, Mirror, Publisher
from stream_sched.client import _history as history_module
from stream_sched.client import _publisher as publisher_module
from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.connection import BrokerUnreachable
from stream_sched.wire.topics import partition_of
from tests.kafka.events import DAY, alert, event, log_of, opening, task
from tests.kafka.running import ROOT, asynchronous, python_process, serving
from tests.kafka.secured import environment_of


@pytest.fixture(scope="module")
def served(broker, tmp_path_factory):
    connection = Connection(broker=broker, prefix=f"client-{uuid.uuid4().hex[:12]}")
    with serving(connection, tmp_path_factory.mktemp("worker") / "log"):
        yield connection


@pytest.fixture
def fleet(served):
    """A new fleet with its baseline, which librdkafka would send to the wrong partition."""
    names = (uuid.uuid4().hex for _ in range(1000))
    name = next(name for name in names if confluent_kafka.consistent(name.encode(), 2) != partition_of(name, 2))

    async def begin():
        async with Publisher(served) as publisher, Mirror(served, fleet=name) as mirror:
            for first in opening(name):
                await publisher.publish(first)
            await asyncio.wait_for(anext(mirror.changes()), 300)

    asyncio.run(begin())
    return name


@asynchronous
async def test_alerts_sent_together_each_get_their_own_decisions_and_no_others(served, fleet):
    alerts = [alert(f"a{hour}", task(f"quake-{hour}", hour, weight=9), fleet=fleet) for hour in range(2, 20)]
    async with Publisher(served) as publisher:
        answers = await asyncio.gather(*map(publisher.publish_and_wait, alerts))
    assert [list(answer) for answer in answers] == [[f"quake-{hour}"] for hour in range(2, 20)]
    assert [d["method"] for answer in answers for d in answer.values()] == ["delete"] * 8 + ["insert"] * 10


@asynchronous
async def test_a_refused_alert_raises_and_its_id_can_be_used_for_the_mended_one(served, fleet):
    good = alert("a", task("quake"), fleet=fleet)
    async with Publisher(served) as publisher:
        with pytest.raises(AlertRefused, match="time: has no time zone"):
            await publisher.publish_and_wait(good | {"time": f"{DAY}00:00:00"})
        await publisher.publish(good | {"tasks": [task("quake", weight=-1)]})
        assert (await publisher.publish_and_wait(good))["quake"]["outcome"] == "scheduled"


@asynchronous
async def test_bad_tasks_raise_with_the_decisions_of_the_good_and_so_again_when_repeated(served, fleet):
    mixed = alert("a", task("good"), task("bad", weight=-1), {"weight": 1}, fleet=fleet)
    async with Publisher(served) as publisher:
        for _ in range(2):
            with pytest.raises(AlertRefused) as raised:
                await publisher.publish_and_wait(mixed)
            assert [letter.get("task") for letter in raised.value.dead_letters] == ["bad", None]
            assert list(raised.value.decisions) == ["good"]


@asynchronous
async def test_an_alert_sent_again_changes_nothing_and_tells_where_its_task_stands_now(served, fleet, monkeypatch):
    monkeypatch.setattr(history_module, "_FIRST_STRIDE", 1)
    quake = alert("a", task("quake"), task("flood", 13), fleet=fleet)
    async with Publisher(served) as publisher:
        first, twin = await asyncio.gather(publisher.publish_and_wait(quake), publisher.publish_and_wait(quake))
        await publisher.publish(event("cancel", "c", fleet=fleet, tasks=["flood"]))
        await publisher.publish_and_wait(alert("b", task("fire", 14), fleet=fleet))
    async with Publisher(served) as restarted:
        again = await restarted.publish_and_wait(quake)
        with pytest.raises(AlertRefused, match="'a' was used before, without the task 'storm'"):
            await restarted.publish_and_wait(alert("a", task("storm"), fleet=fleet))
    assert first == twin
    assert (again["quake"], again["flood"]["outcome"]) == (first["quake"], "cancelled")


@asynchronous
async def test_a_broker_that_is_away_for_a_moment_does_not_end_the_wait(served, fleet, monkeypatch):
    async def away_once(*_):
        monkeypatch.undo()
        raise BrokerUnreachable("restarting")

    quake = alert("a", task("quake"), fleet=fleet)
    async with Publisher(served) as publisher:
        first = await publisher.publish_and_wait(quake)
        monkeypatch.setattr(publisher_module, "recall", away_once)
        assert await publisher.publish_and_wait(quake) == first


@asynchronous
async def test_with_no_scheduler_the_wait_ends_and_says_what_to_do(connection):
    with pytest.raises(BrokerError, match="start `stream-sched serve`"):
        await Publisher(connection).__aenter__()
    await ensure_topics(connection, 1)
    async with Publisher(connection) as publisher:
        with pytest.raises(TimeoutError, match=r"no answer to 'a' within 0.6 s.*safe to send it again"):
            await publisher.publish_and_wait(alert("a", task("quake")), timeout_s=0.6)
        with pytest.raises(ValueError, match="only an emergency event"):
            await publisher.publish_and_wait(opening()[0])
    assert len(asyncio.all_tasks()) <= 2  # the test and its time limit


def test_the_alert_example_prints_the_decision_or_the_refusal(served, fleet):
    def send(*arguments):
        with python_process(served, ROOT / "examples/send_alert.py", fleet, *arguments) as example:
            return example.communicate(timeout=60)

    out, errors = send("quake", 14.6, -93)
    assert out.startswith(("quake: rejected: ", "quake: waiting: ")), errors  # the fleet has no orbit
    assert send("astray", 95, 0)[1].startswith('error: task "astray": tasks[0].lat')


def test_the_uploader_example_follows_what_an_outside_client_sends_in_lz4_to_the_wrong_partition(served, fleet):
    quake = alert("a", task("quake", 5, weight=9, meta={"note": "compress me " * 100}), fleet=fleet)
    with python_process(served, ROOT / "examples/uploader.py", fleet, "A") as uploader:
        assert uploader.stdout.readline() == "version 1: 8 observations\n"
        command = [sys.executable, ROOT / "examples/outside_client.py", served.broker, served.prefix]
        outside = subprocess.run(command, input=orjson.dumps(quake), capture_output=True, check=True)
        assert outside.stdout.splitlines()[-1] == b"version 2: 1 added, caused by a"
        assert uploader.stdout.readline().startswith("withdraw obs-")
        assert uploader.stdout.readline().startswith(f"upload obs-9 by {DAY}05:00:")


def test_a_log_published_in_order_twice_gives_the_deltas_of_its_replay_and_tail_passes_verify(cli, served, tmp_path):
    rng, name, env = random.Random(0), "in-order", environment_of(served)
    fleet, _, horizon = opening(name)
    padded = [task(f"t{i}", rng.randrange(2, 23), rng.randrange(1, 9), meta={"x": "." * 9000}) for i in range(150)]
    events = [fleet, event("tasks", "split", fleet=name, tasks=padded), horizon]
    for i in range(12):
        events.append(alert(f"a{i}", task(f"q{i}", rng.randrange(2, 23), 10 + i), fleet=name, time=f"00:{i:02}"))
        if i % 4 == 3:
            events.append(horizon | {"id": f"again-{i}", "time": events[-1]["time"]})
    log, out = tmp_path / "log.jsonl", tmp_path / "out.jsonl"
    log.write_text(log_of(*events))
    for _ in range(2):
        assert cli("publish", log, "--in-order", env=env).returncode == 0
    assert cli("tail", "--to-end", "--fleet", name, "--out", out, env=env).returncode == 0
    live = [record for record in map(orjson.loads, out.read_bytes().splitlines()) if record["type"] == "delta"]
    assert live == [record for record in replay(events) if record["type"] == "delta"]
    assert sum("baseline" in delta for delta in live) == 4 < len(live)
    verdict = cli("verify", log, out)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_in_order_reports_what_only_the_scheduler_can_refuse(cli, served, fleet):
    outage = event("outage", "o", fleet=fleet, satellite="B", start=f"{DAY}01:00:00Z", end=f"{DAY}02:00:00Z")
    result = cli("publish", "-", "--in-order", stdin=log_of(outage, "{"), env=environment_of(served))
    assert result.returncode == 1
    assert sorted(line[:17] for line in result.stderr.splitlines()[:-1]) == ["refused: stdin:1:", "refused: stdin:2:"]


def test_the_code_in_the_manual_runs(served, fleet):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/client.md").read_text(), re.S)
    with python_process(served, "-c", code.replace('"eo"', repr(fleet))) as program:
        assert program.communicate(timeout=60) == ("scheduled\n[['quake']]\n", "")
