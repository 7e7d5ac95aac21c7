import asyncio

import pytest
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from stream_sched.wire.admin import TopicsMissing, admin_client, count_partitions, ensure_topics
from stream_sched.wire.connection import BrokerError
from stream_sched.wire.topics import Topics


async def create(connection, name, partitions, settings=None):
    async with admin_client(connection) as admin:
        await admin.create_topics([NewTopic(name, partitions, 1, topic_configs=settings)])
        while True:
            await asyncio.sleep(0.02)
            if name in await admin.list_topics():
                return


async def settings_on_broker(connection, name):
    async with admin_client(connection) as admin:
        [answer] = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
    return {entry[0]: entry[1] for entry in answer.resources[0][4]}


def test_workers_that_start_together_create_the_topics_once_with_their_settings(connection):
    async def three_at_once():
        return await asyncio.gather(*(ensure_topics(connection, 2) for _ in range(3)))

    assert asyncio.run(three_at_once()) == [2, 2, 2]
    for name, settings in Topics(connection.prefix).settings.items():
        assert settings.items() <= asyncio.run(settings_on_broker(connection, name)).items()


def test_missing_topics_take_the_partition_count_of_those_there(connection):
    asyncio.run(create(connection, Topics(connection.prefix).emergency, 1))
    with pytest.raises(BrokerError, match="has 1 partitions, not 2"):
        asyncio.run(ensure_topics(connection, 2))
    assert asyncio.run(ensure_topics(connection)) == 1


def test_unequal_partition_counts_are_refused_by_name(connection):
    topics = Topics(connection.prefix)
    asyncio.run(create(connection, topics.common, 1))
    asyncio.run(create(connection, topics.emergency, 2))
    with pytest.raises(BrokerError, match=f"{topics.common} has 1, {topics.emergency} has 2"):
        asyncio.run(ensure_topics(connection))


@pytest.mark.parametrize(("topic", "policy"), [("emergency-tasks", "compact"), ("journal", "delete,compact")])
def test_a_topic_whose_compaction_would_delete_records_is_refused(connection, topic, policy):
    asyncio.run(create(connection, f"{connection.prefix}.{topic}", 1, {"cleanup.policy": policy}))
    with pytest.raises(BrokerError, match=f"{topic} is compacted"):
        asyncio.run(ensure_topics(connection))


@pytest.mark.parametrize("topic", ["emergency-tasks", "deltas"])
def test_a_topic_with_no_room_for_a_chunk_or_a_forwarded_input_is_refused(connection, topic):
    asyncio.run(create(connection, f"{connection.prefix}.{topic}", 1, {"max.message.bytes": "500000"}))
    with pytest.raises(BrokerError, match=f"{topic} takes only 500,000 bytes.*max.message.bytes to 1048588"):
        asyncio.run(ensure_topics(connection))


def test_an_error_that_create_topics_only_returns_is_raised(connection):
    with pytest.raises(BrokerError, match=r"cannot create the topic .*replication factor of 99"):
        asyncio.run(ensure_topics(connection, replication=99))


def test_counting_partitions_creates_nothing_and_says_what_to_do(connection):
    with pytest.raises(TopicsMissing, match="check --prefix, or start `stream-sched serve`"):
        asyncio.run(count_partitions(connection, Topics(connection.prefix).inputs))
