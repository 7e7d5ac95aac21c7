import asyncio
import signal

import orjson
import pytest

from stream_sched.client import Connection, Mirror, Publisher
from stream_sched.wire import sending
from stream_sched.wire.admin import admin_client, ensure_topics
from stream_sched.wire.connection import BrokerUnreachable
from stream_sched.wire.reading import Reader
from tests.kafka.events import alert, task
from tests.kafka.outputs import History, writing
from tests.kafka.running import asynchronous, command_process
from tests.wire.test_admin import settings_on_broker


@asynchronous
async def test_tail_a_mirror_and_a_publisher_outlast_a_broker_crash(own_broker, prefix, monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT_S", 2)
    connection, history = Connection(broker=own_broker.address, prefix=prefix), History()

    async def commit_a_delta():
        async with writing(connection) as writer:
            await writer.commit(history.grow())

    with command_process(connection, "tail", "--from-now") as tail:
        assert tail.stderr.readline().startswith("waiting: there is no topic")
        await commit_a_delta()
        assert orjson.loads(tail.stdout.readline())["version"] == 1
        async with Mirror(connection, fleet="eo") as mirror, Publisher(connection) as publisher:
            own_broker.kill()
            with pytest.raises(BrokerUnreachable, match="safe to send it again"):
                await publisher.publish(alert("a", task("quake")))
            assert "lost the broker" in tail.stderr.readline()
            await asyncio.to_thread(own_broker.start)
            await commit_a_delta()
            assert (await anext(mirror.changes())).version == orjson.loads(tail.stdout.readline())["version"] == 2
            await publisher.publish(alert("a", task("quake")))
        assert tail.stderr.readline() == "the broker is back\n"
        tail.send_signal(signal.SIGINT)
        assert tail.communicate(timeout=20) == ("", "")
    async with Reader(connection, [f"{prefix}.emergency-tasks"]) as reader:
        assert [orjson.loads(m.value)["id"] async for m in reader.read_to(await reader.ends())] == ["a"]


@asynchronous
async def test_on_three_brokers_topics_are_replicated_and_clients_follow_a_killed_leader(three_brokers, prefix):
    connection, topic = Connection(broker=three_brokers.address, prefix=prefix), f"{prefix}.emergency-tasks"
    await ensure_topics(connection, 1)
    async with admin_client(connection) as admin:
        [partition] = (await admin.describe_topics([topic]))[0]["partitions"]
    assert len(partition["replicas"]) == 3
    assert (await settings_on_broker(connection, topic))["min.insync.replicas"] == "2"
    async with Publisher(connection) as publisher, Reader(connection, [topic]) as reader:
        await publisher.publish(alert("before", task("quake")))
        three_brokers.nodes[partition["leader"]].kill()
        await publisher.publish(alert("after", task("flood")))
        found = {orjson.loads(message.value)["id"] async for message in reader.read_to(await reader.ends())}
    assert found == {"before", "after"}
