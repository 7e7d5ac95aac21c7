"""Creating the topics, and checking that they are fit for use."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.protocol.metadata import MetadataRequest

from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection, TopicsMissing, client_settings
from stream_sched.wire.diagnosis import check_connection
from stream_sched.wire.topics import DEFAULT_PARTITIONS, MAX_BATCH_BYTES, Topics

_TIMEOUT_S = 30
_RETRY_S = 0.05
_POLICY, _LIMIT = "cleanup.policy", "max.message.bytes"


async def ensure_topics(connection: Connection, partitions: int | None = None, replication: int | None = None) -> int:
    """Create the topics that are missing, check them all, and give their partition count.

    By default the count is that of the topics already there, and replication is 3 or the number of brokers.
    """
    settings = Topics(connection.prefix).settings
    async with admin_client(connection) as admin:
        brokers, found = await _describe(admin, settings)
        count = _common_count(found, partitions) if found else partitions or DEFAULT_PARTITIONS
        if missing := {name: settings[name] for name in settings if name not in found}:
            await _create(admin, missing, count, replication or min(3, brokers))
        while not all(name in found and _has_leaders(found[name]) for name in missing):
            await asyncio.sleep(_RETRY_S)
            _, found = await _describe(admin, settings)
        await _check_settings(admin, settings)  # new ones too, for what they inherit from the broker
    return _common_count(found, partitions)  # again: another worker may have created some


async def count_partitions(connection: Connection, topics: Iterable[str]) -> int:
    """The partition count that these topics share. Creates nothing: raises TopicsMissing."""
    names = list(topics)
    async with admin_client(connection) as admin:
        _, found = await _describe(admin, names)
    if missing := [name for name in names if name not in found]:
        raise TopicsMissing(
            f"there is no topic {missing[0]} at {connection.broker}: check --prefix, or start `stream-sched serve`"
        )
    return _common_count(found)


@asynccontextmanager
async def admin_client(connection: Connection) -> AsyncIterator[Any]:
    """aiokafka's admin client, with a time limit and with its failures explained."""
    await check_connection(connection)
    admin = AIOKafkaAdminClient(**client_settings(connection))
    try:
        async with asyncio.timeout(_TIMEOUT_S):
            await admin.start()
            yield admin
    except (TimeoutError, errors.KafkaError) as error:
        raise BrokerUnreachable(f"{connection.broker} stopped answering ({type(error).__name__})") from None
    finally:
        await admin.close()


async def _describe(admin: Any, names: Iterable[str]) -> tuple[int, dict[str, list[Any]]]:
    """The number of brokers, and the partitions of each topic that exists."""
    # aiokafka's describe_topics would let a broker create them, with its own settings.
    answer = await admin._send_request(MetadataRequest(list(names), allow_auto_topic_creation=False))
    topics = answer.to_object()["topics"]
    for topic in topics:
        if topic["error_code"] == errors.TopicAuthorizationFailedError.errno:
            raise BrokerError(f"this user may not use the topic {topic['topic']}: check the broker's ACLs")
    return len(answer.brokers), {topic["topic"]: topic["partitions"] for topic in topics if topic["partitions"]}


async def _check_settings(admin: Any, wanted: dict[str, dict[str, str]]) -> None:
    """A user who may not read a topic's settings gets none, and is let through."""
    asked = [ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys([_POLICY, _LIMIT])) for name in wanted]
    for answer in await admin.describe_configs(asked):
        for *_, name, entries in answer.resources:
            found = {setting: value for setting, value, *_ in entries}
            if "compact" in found.get(_POLICY, "") and wanted[name][_POLICY] != "compact":
                loss = "all but each fleet's last record would be deleted"
                raise BrokerError(f"the topic {name} is compacted, so {loss}: set its {_POLICY} to delete")
            if (limit_bytes := int(found.get(_LIMIT, MAX_BATCH_BYTES))) < MAX_BATCH_BYTES:
                loss = f"takes only {limit_bytes:,} bytes at once, so writing a large record would stop a partition"
                raise BrokerError(f"the topic {name} {loss}: set its {_LIMIT} to {MAX_BATCH_BYTES} or more")


def _has_leaders(partitions: list[Any]) -> bool:
    return all(partition["leader"] >= 0 for partition in partitions)


def _common_count(found: dict[str, list[Any]], wanted: int | None = None) -> int:
    counts = {len(partitions) for partitions in found.values()}
    if len(counts) > 1:
        listed = ", ".join(f"{name} has {len(partitions)}" for name, partitions in sorted(found.items()))
        raise BrokerError(f"the topics must all have the same number of partitions, but {listed}")
    [count] = counts
    if wanted not in (None, count):
        advice = "leave out --partitions, or take a new --prefix"
        raise BrokerError(f"the topic {min(found)} has {count} partitions, not {wanted}: {advice}")
    return count


async def _create(admin: Any, topics: dict[str, dict[str, str]], partitions: int, replication: int) -> None:
    in_sync = {"min.insync.replicas": "2" if replication >= 3 else "1"}
    new = [NewTopic(name, partitions, replication, topic_configs=own | in_sync) for name, own in topics.items()]
    for name, code, message in (await admin.create_topics(new)).topic_errors:  # returned, never raised
        if code not in (errors.NoError.errno, errors.TopicAlreadyExistsError.errno):
            raise BrokerError(f"cannot create the topic {name}: {message or errors.for_code(code).__name__}")
