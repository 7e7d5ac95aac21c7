import asyncio
import signal

import orjson
import pytest

from stream_sched.client import Connection, Mirror, Publisher
from stream_sched.wire import sending
from stream_sched.wire.connection import BrokerUnreachable
from stream_sched.wire.reading import Reader
from tests.kafka.events import alert, task
from tests.kafka.outputs import History, writing
from tests.kafka.running import asynchronous, command_process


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
