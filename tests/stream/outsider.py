"""Producers and consumers as others write them: confluent-kafka, which shares no code with the service."""

import time
from collections import defaultdict
from contextlib import closing
from itertools import count
from typing import NamedTuple

import orjson
from confluent_kafka import (
    OFFSET_BEGINNING,
    OFFSET_END,
    Consumer,
    ConsumerGroupTopicPartitions,
    IsolationLevel,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, OffsetSpec

from stream_sched.wire.chunks import Joiner
from stream_sched.wire.receipts import Receipt, source_of
from stream_sched.wire.topics import Topics, partition_of

HOME = object()  # the fleet's own key or partition


class Sent(NamedTuple):
    source: str
    event: dict | bytes | None


class Outsider:
    def __init__(self, connection, partitions):
        self.topics, self.partitions = Topics(connection.prefix), partitions
        self.settings = {"bootstrap.servers": connection.broker, "log_level": 0, "reconnect.backoff.max.ms": 500}
        self.admin = AdminClient(self.settings)
        self.accepted, self.refused = [], []
        self.outputs = defaultdict(list)  # by type
        self.receipts = []
        self._searching = set()
        self._serials, self._unlocated = count(), {}
        self._producer = self.producer(**{"enable.idempotence": True})
        self._joiner = Joiner()
        reading = {"group.id": "unused", "enable.auto.commit": False, "isolation.level": "read_committed"}
        self._consumer = Consumer(self.settings | reading | {"fetch.wait.max.ms": 100})
        names = [*self.topics.outputs.values(), self.topics.journal]
        self._places = [TopicPartition(name, n, OFFSET_BEGINNING) for name in names for n in range(partitions)]
        self._consumer.assign(self._places)

    def producer(self, **settings):
        own = {"linger.ms": 0, "compression.type": "lz4", "message.max.bytes": 2**25}
        return Producer(self.settings | own | settings)

    def open_transaction(self, topic, partition, value, key=None):
        """Gives the producer, with the value sent and the transaction left open."""
        producer = self.producer(**{"transactional.id": f"{self.topics.prefix}-outsider"})
        producer.init_transactions(60)
        producer.begin_transaction()
        producer.produce(topic, value, key, partition=partition)
        producer.flush(60)
        return producer

    def post(self, event, *, key=HOME, partition=HOME):
        """Sends without waiting. Bytes and None go as they are, as an emergency of the default fleet."""
        fields = event if isinstance(event, dict) else {"type": "emergency"}
        fleet = fields.get("fleet", "default")
        serial = str(next(self._serials)).encode()

        def note(error, message):
            if error:
                self.refused.append(error)
            elif message.offset() is None:  # a retry that the broker already had
                self._unlocated[serial] = TopicPartition(message.topic(), message.partition(), OFFSET_BEGINNING), event
            else:
                self.accepted.append(Sent(source_of(message.topic(), message.partition(), message.offset()), event))

        self._producer.produce(
            self.topics.for_event(fields["type"]),
            orjson.dumps(event) if fields is event else event,
            key=fleet if key is HOME else key,
            partition=partition_of(fleet, self.partitions) if partition is HOME else partition,
            headers={"serial": serial},
            on_delivery=note,
        )
        self._producer.poll(0)

    def send(self, *events, **where):
        for event in events:
            self.post(event, **where)
        assert not self._producer.flush(120)
        assert not self.refused
        if self._unlocated:
            self._locate()

    def _locate(self):
        """Finds the accepted inputs whose offsets the broker did not report."""
        deadline = time.monotonic() + 120
        with closing(Consumer(self.settings | {"group.id": "unused", "enable.auto.commit": False})) as consumer:
            consumer.assign(list({place for place, _ in self._unlocated.values()}))
            while self._unlocated:
                assert time.monotonic() < deadline, f"Kafka has lost {self._unlocated}"
                for each in consumer.consume(1000, 0.1):
                    if found := self._unlocated.pop(dict(each.headers() or ()).get("serial"), None):
                        self.accepted.append(Sent(source_of(each.topic(), each.partition(), each.offset()), found[1]))

    def apply(self, *events, **where):
        """Lets each take effect before the next is sent."""
        for event in events:
            self.send(event, **where)
            self.settle()

    def settle(self, *, searches=True, timeout_s=120):
        """Reads until every accepted input has its receipt and no search is due, then on to the topics' ends."""
        self.send()
        self.read_to_end()  # a search that the service began by itself shows only in the journal
        waiting = {sent.source for sent in self.accepted}
        seen = 0

        def is_settled():
            nonlocal seen
            waiting.difference_update(receipt.source for receipt in self.receipts[seen:])
            seen = len(self.receipts)
            return not waiting and not (searches and self._searching)

        self.read_until(is_settled, lambda: f"{sorted(waiting)[:5]} and searches of {self._searching}", timeout_s)
        self.read_to_end()

    def read_to_end(self):
        asked, ends = dict.fromkeys(self._places, OffsetSpec.latest()), {}

        def every_leader_answers():
            """A partition has no leader for a moment after it is created, or its broker restarts."""
            answers = self.admin.list_offsets(
                asked, isolation_level=IsolationLevel.READ_UNCOMMITTED, request_timeout=60
            )
            ends.update({(p.topic, p.partition): a.result().offset for p, a in answers.items() if not a.exception()})
            return len(ends) == len(asked)

        self.read_until(every_leader_answers, lambda: "the topics' ends")

        def behind():
            positions = self._consumer.position(self._places)
            return [p for p in positions if max(p.offset, 0) < ends[p.topic, p.partition]]

        self.read_until(lambda: not behind(), behind)

    def read_until(self, condition, what, timeout_s=120):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, f"still waiting for {what()}"
            message = self._consumer.poll(0.02)
            for each in [message, *self._consumer.consume(1000, 0)] if message is not None else []:
                if not each.error():
                    self._take(each)

    def configure(self, topic, settings):
        entries = [
            ConfigEntry(name, value, incremental_operation=AlterConfigOpType.SET) for name, value in settings.items()
        ]
        [change] = self.admin.incremental_alter_configs(
            [ConfigResource("topic", topic, incremental_configs=entries)]
        ).values()
        change.result()

    def expire(self, topic, before=OFFSET_END):
        """Deletes the first partition's oldest records, as retention does."""
        [deletion] = self.admin.delete_records([TopicPartition(topic, 0, before)]).values()
        deletion.result()

    def group_offset(self, topic):
        """What a lag monitor sees of the first partition."""
        group = ConsumerGroupTopicPartitions(self.topics.prefix, [TopicPartition(topic, 0)])
        [answer] = self.admin.list_consumer_group_offsets([group]).values()
        return answer.result().topic_partitions[0].offset

    def decisions_on(self, task):
        return [decision for decision in self.outputs["decision"] if decision["task"] == task]

    def stop_reading(self):
        """For a benchmark, which would otherwise share its processors with the fetching."""
        self._consumer.unassign()

    def close(self):
        self._consumer.close()

    def _take(self, message):
        value = self._joiner.add((message.topic(), message.partition()), message.value())
        if value is None:
            return
        if message.topic() != self.topics.journal:
            output = orjson.loads(value)
            self.outputs[output["type"]].append(output)
        elif receipt := Receipt.from_headers(message.headers() or []):
            self.receipts.append(receipt)
            (self._searching.add if receipt.searching else self._searching.discard)(message.key())
