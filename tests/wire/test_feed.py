import asyncio

from stream_sched.wire import feed as feed_module
from stream_sched.wire.feed import OutputFeed
from tests.kafka.outputs import History, writing
from tests.kafka.running import asynchronous


def step(history, decisions=2, **fields):
    return [history.grow(), *(history.decision(f"t{i}", **fields) for i in range(decisions)), history.snapshot()]


async def all_of(connection, **filters):
    async with OutputFeed(connection, **filters) as feed:
        return [record async for batch in feed.batches(to_end=True) for record in batch]


@asynchronous
async def test_a_backlog_comes_in_replay_order_for_each_fleet_and_can_be_filtered(connection):
    fleets = [History(name) for name in ("eo", "sar", "third")]
    records = [record for _ in range(20) for history in fleets for record in step(history)]
    async with writing(connection, partitions=2) as writer:
        await writer.commit(*records, fleets[0].dead_letter())
    found = await all_of(connection)
    assert len(found) == len(records) + 1
    for history in fleets:
        own = [record for record in records if record["fleet"] == history.fleet]
        assert [r for r in found if r["fleet"] == history.fleet and r["type"] != "dead_letter"] == own
    wanted = [r for r in records if r["fleet"] == "sar" and r["type"] != "snapshot"]
    assert await all_of(connection, fleets=["sar"], types=["delta", "decision"]) == wanted


@asynchronous
async def test_live_from_now_gives_what_is_committed_afterwards_and_nothing_aborted(connection):
    history = History()
    async with writing(connection) as writer:
        await writer.commit(*step(history))
        async with OutputFeed(connection, from_start=False) as feed:
            steps = [step(history) for _ in range(10)]

            async def write():
                for records in steps:
                    await writer.abort(history.decision("never"))
                    await writer.commit(*records)

            writes = asyncio.create_task(write())
            live = (record async for batch in feed.batches() for record in batch)
            assert [await anext(live) for _ in range(40)] == [record for records in steps for record in records]
            await writes


@asynchronous
async def test_a_long_backlog_is_not_held_in_memory_whole(connection, monkeypatch):
    monkeypatch.setattr(feed_module, "_FULL_BYTES", 2**19)
    history, padding = History(), "." * 100_000
    records = [r for _ in range(60) for r in (history.grow() | {"x": 2 * padding}, history.decision("t", x=padding))]
    async with writing(connection) as writer:
        await writer.commit(*records)
    found, most_bytes = [], 0
    async with OutputFeed(connection) as feed:
        async for batch in feed.batches(to_end=True):
            found += batch
            most_bytes = max(most_bytes, feed._sequencers[0].held_bytes.total())
    assert found == records
    assert most_bytes < 2_000_000


@asynchronous
async def test_a_strangers_record_is_reported_and_stops_nothing(connection, caplog):
    records = step(History())
    async with writing(connection) as writer, writer.producer.transaction():
        for junk in (b"hello", b"[]", b'{"type":"delta"}', b'{"type":"chunk",'):
            await writer.producer.send_and_wait(writer.topics.deltas, junk)
        await writer.send(records)
    assert await all_of(connection) == records
    assert caplog.text.count("is not an output of the scheduler") == 4
