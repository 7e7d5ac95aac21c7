import asyncio
import json
import signal

import pytest
from aiokafka import AIOKafkaConsumer

from stream_sched.wire.topics import Topics
from tests.feeds.alerts.samples import collection, imported, quake
from tests.feeds.watch.agency import reply, wait_until


def test_events_are_printed_as_they_come_until_it_is_stopped(agency, start_watch):
    agency.serve(reply(quake("us1")), reply(status=500), reply(collection(quake("us1"), quake("us2"))))
    watch = start_watch(agency.url, "--interval", 0.01)
    events = [json.loads(watch.stdout.readline()) for _ in range(2)]
    watch.send_signal(signal.SIGTERM)
    rest, errors = watch.communicate()
    assert events == imported(quake("us1"), quake("us2")).events
    assert (watch.returncode, rest) == (0, "")
    assert "answered HTTP 500; trying again" in errors


def test_one_feed_that_fails_does_not_hold_up_another(cli, tmp_path):
    (tmp_path / "good.json").write_text(json.dumps(quake()))
    run = cli("watch", "missing.json", "good.json", "--once", "--fleet", "eo", cwd=tmp_path)
    assert (run.returncode, json.loads(run.stdout)["fleet"]) == (2, "eo")
    assert "error: cannot read missing.json" in run.stderr


async def published(address, prefix, count):
    consumer = AIOKafkaConsumer(Topics(prefix).emergency, bootstrap_servers=address, auto_offset_reset="earliest")
    async with consumer, asyncio.timeout(120):
        return [json.loads((await consumer.getone()).value) for _ in range(count)]


@pytest.mark.broker
def test_alerts_that_come_while_the_broker_is_down_are_published_later(
    agency, start_watch, own_broker, prefix, tmp_path
):
    state = tmp_path / "state.json"
    agency.serve(reply(quake("us1")))
    watch = start_watch(
        agency.url, "--interval", 0.2, "--broker", own_broker.address, "--prefix", prefix, "--state", state
    )
    wait_until(lambda: state.exists() and "us1" in state.read_text())
    own_broker.kill()
    agency.serve(reply(quake("us2")), reply(collection()))
    assert any("trying again, with 1 waiting" in line for line in watch.stderr)
    assert "us2" not in state.read_text()
    own_broker.start()
    assert asyncio.run(published(own_broker.address, prefix, 2)) == imported(quake("us1"), quake("us2")).events
    wait_until(lambda: "us2" in state.read_text())
