import asyncio

import orjson
import pytest
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from stream_sched.client import BrokerError, Mirror
from stream_sched.wire.admin import admin_client
from stream_sched.wire.feed import OutputFeed
from stream_sched.wire.reading import Reader
from tests.kafka.outputs import History, observation, writing
from tests.kafka.running import asynchronous


@asynchronous
async def test_a_late_joiner_starts_from_the_snapshot_and_follows_only_its_fleets_committed_deltas(connection):
    history, other = History("eo"), History("other")
    history.grow(), history.grow()  # long expired
    async with writing(connection) as writer:
        await writer.commit(history.snapshot(), history.grow(), other.grow(), other.snapshot())
        async with Mirror(connection, fleet="eo") as mirror:
            assert mirror.schedule.observations == history.live
            skipped, wanted = history.grow("B"), history.grow("A")
            await writer.abort(skipped | {"added": []})
            await writer.commit(other.grow(), skipped, wanted)
            change = await anext(mirror.changes("A"))
            assert (change.version, change.added, change.healed) == (5, wanted["added"], False)


@asynchronous
async def test_leaving_the_loop_or_timing_out_loses_no_change(connection):
    history = History()
    async with writing(connection) as writer, Mirror(connection, fleet="eo") as mirror:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(mirror.changes()), 0.05)
        await writer.commit(history.grow(), history.grow(), history.grow())
        for version in (1, 2, 3):
            assert (await anext(mirror.changes())).version == mirror.schedule.version == version


@asynchronous
async def test_after_a_gap_it_says_so_and_heals_at_the_next_snapshot(connection):
    history = History()
    async with writing(connection) as writer, Mirror(connection, fleet="eo") as mirror:
        history.grow()
        await writer.commit(history.grow())
        healing = asyncio.ensure_future(anext(mirror.changes()))
        with pytest.raises(TimeoutError, match="does not follow version 0, and no snapshot follows"):
            await Mirror(connection, fleet="eo", timeout_s=2).__aenter__()
        assert not mirror.in_step
        await writer.commit(history.snapshot())
        change = await healing
        assert (change.healed, change.added, mirror.in_step) == (True, list(history.live.values()), True)


@asynchronous
async def test_a_wrong_prefix_is_an_error_and_not_an_empty_schedule(connection):
    with pytest.raises(BrokerError, match=f"no topic {connection.prefix}"):
        await Mirror(connection).__aenter__()


@asynchronous
async def test_50_000_observations_pass_a_default_broker_as_delta_and_as_snapshot(connection):
    history = History()
    records = [history.delta([observation(number) for number in range(50_000)]), history.snapshot()]
    assert min(len(orjson.dumps(record)) for record in records) > 7_000_000
    async with writing(connection) as writer, Mirror(connection, fleet="eo") as early:
        await writer.commit(*records)
        assert len((await anext(early.changes())).added) == 50_000
    async with Mirror(connection, fleet="eo") as late:
        assert late.schedule.observations == history.live
    async with OutputFeed(connection) as feed:
        assert [record async for batch in feed.batches(to_end=True) for record in batch] == records


@asynchronous
async def test_a_late_joiner_finds_the_latest_chunked_snapshot_after_the_broker_has_compacted(connection):
    history, other = History(), History("other")
    async with writing(connection) as writer, admin_client(connection) as admin:
        eager = {"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"}
        await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, writer.topics.snapshots, eager)])
        history.delta([observation(number) for number in range(16_000)])
        await writer.commit(history.snapshot())
        history.delta(removed=list(history.live)[8_000:])
        await writer.commit(history.snapshot())
        while await snapshots_of(connection, writer.topics.snapshots) != [2]:
            await writer.commit(other.snapshot())  # closes the segment
            await asyncio.sleep(0.3)
    async with Mirror(connection, fleet="eo") as mirror:
        assert mirror.schedule.observations == history.live


async def snapshots_of(connection, topic):
    async with Reader(connection, [topic], fleet="eo") as reader:
        return [orjson.loads(message.value)["version"] async for message in reader.read_to(await reader.ends())]
