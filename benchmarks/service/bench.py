"""What the parts share: topics with the service or the echo behind them, and a stopwatch on their answers."""

import multiprocessing
import threading
import time
import uuid
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import orjson
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

from benchmarks.scenarios import SCENARIOS, events
from benchmarks.service.echo import echo
from stream_sched.wire.connection import Connection
from tests.stream.rig import Rig
from tests.stream.workers import until

_WARMING_TRANSACTIONS = 1000


def scenario(name, alerts, **changes):
    """A fleet's events up to its horizon, and its alerts. Tasks carry coordinates, so windows are searched too."""
    log = list(events(replace(SCENARIOS[name], coordinates=True, emergencies=alerts, **changes)))
    return log[: len(log) - alerts], log[len(log) - alerts :]


class Stopwatch:
    """Times each alert from its sending to its first decision, as a read-committed consumer sees it."""

    def __init__(self, rig):
        self._kafka = rig.kafka
        self.sent, self._answered = {}, {}
        self._consumer = Consumer(rig.kafka.settings | {"group.id": "unused", "enable.auto.commit": False})
        self._consumer.assign(
            [TopicPartition(rig.topics.decisions, n, OFFSET_BEGINNING) for n in range(rig.partitions)]
        )
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def send(self, alert):
        self.sent[alert["fleet"], alert["id"]] = time.time()
        self._kafka.post(alert)

    def wait(self):
        until(lambda: self.sent.keys() <= self._answered.keys(), "the answers", timeout_s=600, every_s=0.005)

    def spans(self, fleet):
        """When each of a fleet's alerts was sent and answered, in seconds."""
        self.wait()
        return np.array([(sent, self._answered[key]) for key, sent in self.sent.items() if key[0] == fleet])

    def close(self):
        self._done.set()
        self._thread.join()
        self._consumer.close()

    def _listen(self):
        while not self._done.is_set():
            message = self._consumer.poll(0.1)
            if message is not None and not message.error():
                now, record = time.time(), orjson.loads(message.value())
                self._answered.setdefault((record["fleet"], record.get("cause") or record["id"]), now)


class Bench:
    def __init__(self, broker, folder):
        self._broker, self._folder = broker, folder

    @contextmanager
    def service(self, partitions=1):
        """A rig with no worker yet, and its stopwatch."""
        connection = Connection(broker=self._broker, prefix=f"bench-{uuid.uuid4().hex[:8]}")
        with Rig(connection, self._folder, partitions) as rig:
            stopwatch = Stopwatch(rig)
            try:
                yield rig, stopwatch
            finally:
                stopwatch.close()

    @contextmanager
    def echo(self):
        with self.service() as (rig, stopwatch):
            rig.kafka.stop_reading()
            process = multiprocessing.get_context("forkserver").Process(target=echo, args=(rig.connection,))
            process.start()
            try:
                _ping(stopwatch, 20)
                yield stopwatch
            finally:
                process.kill()

    def warm_broker(self):
        with self.echo() as stopwatch:
            _ping(stopwatch, _WARMING_TRANSACTIONS)


def _ping(stopwatch, times):
    for _ in range(times):
        stopwatch.send({"type": "emergency", "fleet": "warming", "id": str(len(stopwatch.sent))})
        stopwatch.wait()


def paced(items, every_s):
    """On a fixed timetable, so that a slow answer does not spare the service the next alert."""
    began = time.monotonic()
    for number, item in enumerate(items):
        time.sleep(max(0.0, began + number * every_s - time.monotonic()))
        yield item
