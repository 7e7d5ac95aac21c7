"""With confluent-kafka and none of our code: publish an event, then print the fleet's deltas up to the one it causes.

python examples/outside_client.py HOST:PORT PREFIX < event.json
"""

import base64
import json
import sys
import time

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition


def publish(broker, topic, event):
    # librdkafka picks partitions by CRC32, and the scheduler forwards what lands on the wrong one.
    # "partitioner": "murmur2_random" saves that hop.
    producer = Producer({"bootstrap.servers": broker, "compression.type": "lz4", "acks": "all"})
    errors = []
    producer.produce(topic, json.dumps(event), event["fleet"], on_delivery=lambda error, _: errors.append(error))
    if producer.flush(30) or any(errors):
        sys.exit(f"Kafka did not take the event: {errors}")


def records(broker, topic, fleet, seconds):
    consumer = Consumer({"bootstrap.servers": broker, "group.id": "example", "isolation.level": "read_committed"})
    partitions = consumer.list_topics(topic, timeout=30).topics[topic].partitions
    consumer.assign([TopicPartition(topic, number, OFFSET_BEGINNING) for number in partitions])
    pieces, deadline = [], time.monotonic() + seconds
    while time.monotonic() < deadline:
        message = consumer.poll(1)
        if message is None or message.error() or message.value() is None:
            continue
        record = json.loads(message.value())
        if record["fleet"] != fleet:
            continue
        if record["type"] != "chunk":
            yield record
            continue
        pieces = [record] if record["index"] == 0 else [*pieces, record]
        if [(p["sha256"], p["index"]) for p in pieces] == [(record["sha256"], i) for i in range(record["count"])]:
            yield json.loads(b"".join(base64.b64decode(piece["data"]) for piece in pieces))


def main(broker, prefix):
    event = json.load(sys.stdin)
    publish(broker, f"{prefix}.emergency-tasks", event)
    for delta in records(broker, f"{prefix}.deltas", event["fleet"], seconds=60):
        print(f"version {delta['version']}: {len(delta['added'])} added, caused by {delta['cause']}")
        if delta["cause"] == event["id"]:
            return
    sys.exit("the event has changed nothing so far: its decision says why")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
