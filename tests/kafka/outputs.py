"""Outputs made up for a test, and a way to put them on real topics as the scheduler would."""

import asyncio
from contextlib import asynccontextmanager

import orjson
from aiokafka import AIOKafkaProducer

from stream_sched.model.schedule import digest, format_checksum
from stream_sched.model.times import format_time
from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.chunks import CompactedSplitter, split
from stream_sched.wire.connection import client_settings
from stream_sched.wire.topics import Topics, partition_of

START_MS = 1_784_505_600_000


def observation(number, satellite="A", *, start_s=None):
    start_ms = START_MS + 1000 * (3600 + 30 * number if start_s is None else start_s)
    times = {"start": format_time(start_ms), "end": format_time(start_ms + 10_000)}
    return {"id": f"obs-{number}", "satellite": satellite, **times, "roll_deg": 1.5, "tasks": [f"task-{number}"]}


class History:
    """One fleet's outputs. Its clock is a second a version."""

    def __init__(self, fleet="eo"):
        self.fleet, self.version, self.live, self._digests = fleet, 0, {}, {}

    def delta(self, added=(), changed=(), removed=(), retired=()):
        touched = [*added, *changed, *(self.live[name] for name in removed)]
        for name in (*removed, *retired):
            del self.live[name], self._digests[name]
        for o in (*added, *changed):
            self.live[o["id"]], self._digests[o["id"]] = o, digest(o)
        self.version += 1
        lists = {"added": list(added), "changed": list(changed), "removed": list(removed), "retired": list(retired)}
        upload_by = {o["satellite"]: o["start"] for o in touched}
        return self._versioned("delta", base_version=self.version - 1, upload_by=upload_by, **lists)

    def grow(self, satellite="A"):
        return self.delta([observation(self.version + 1, satellite)])

    def snapshot(self):
        return self._versioned("snapshot", observations=list(self.live.values()))

    def decision(self, task, **fields):
        return self._header("decision") | {"version": self.version, "task": task, "outcome": "waiting"} | fields

    def dead_letter(self, **fields):
        return self._header("dead_letter") | {"source": "test", "detail": "bad", "partial": False} | fields

    def _versioned(self, kind, **fields):
        checksum = format_checksum(sum(self._digests.values()))
        return self._header(kind) | {"version": self.version, "checksum": checksum, **fields}

    def _header(self, kind):
        time = format_time(START_MS + 1000 * self.version)
        return {"type": kind, "schema": 1, "fleet": self.fleet, "time": time, "cause": f"event-{self.version}"}


class Writer:
    def __init__(self, producer, topics, partitions):
        self.producer, self.topics, self._partitions = producer, topics, partitions
        self._snapshots = CompactedSplitter()

    async def commit(self, *records):
        async with self.producer.transaction():
            await self.send(records)

    async def abort(self, *records):
        await self.producer.begin_transaction()
        await self.send(records)
        await self.producer.abort_transaction()

    async def send(self, records):
        deliveries = []
        for record in records:
            topic, partition = self.topics.outputs[record["type"]], partition_of(record["fleet"], self._partitions)
            cut = self._snapshots.split if record["type"] == "snapshot" else split
            for key, value in cut(record["fleet"].encode(), orjson.dumps(record)):
                deliveries.append(await self.producer.send(topic, value, key, partition))
        await asyncio.gather(*deliveries)


@asynccontextmanager
async def writing(connection, partitions=1):
    await ensure_topics(connection, partitions)
    async with AIOKafkaProducer(**client_settings(connection), transactional_id=connection.prefix) as producer:
        yield Writer(producer, Topics(connection.prefix), partitions)


def write(connection, *records, partitions=1):
    async def commit():
        async with writing(connection, partitions) as writer:
            await writer.commit(*records)

    asyncio.run(commit())
