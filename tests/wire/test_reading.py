import asyncio

import orjson

from stream_sched.wire import reading
from stream_sched.wire.reading import Reader
from tests.kafka.outputs import History, writing
from tests.kafka.running import asynchronous


@asynchronous
async def test_reading_to_the_end_waits_for_an_open_transaction_and_says_so_once(connection, monkeypatch, caplog):
    monkeypatch.setattr(reading, "_HELD_UP_S", 0.05)
    delta = History().grow()
    async with writing(connection) as writer, Reader(connection, [writer.topics.deltas]) as reader:
        async with writer.producer.transaction():
            await writer.send([delta])
            first = asyncio.ensure_future(anext(reader.read_to(await reader.ends())))
            while "find-hanging" not in caplog.text:
                assert not (await asyncio.wait([first], timeout=0.2))[0]
        assert orjson.loads((await first).value) == delta
    assert caplog.text.count(f"waiting for an open transaction at {writer.topics.deltas}[0]@0") == 1
