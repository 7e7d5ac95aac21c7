"""A seeded chaos run: python -m tests.stream.chaos [--seed N] [--events N] [--faults N] [--brokers 3]

The seed fixes the events and the order of the faults. Where each fault falls among the events is left to chance.
"""

import argparse
import itertools
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import orjson

from deploy.jars import Cluster
from stream_sched.wire.connection import Connection
from tests.stream.faults import POINTS, Faults
from tests.stream.rig import Rig
from tests.stream.traffic import Traffic
from tests.stream.workers import until

PARTITIONS = 6
FAULTS = (
    *(f"kill -9 at {point}" for point in POINTS),
    "freeze at decided",
    "freeze at sent",
    "SIGTERM",
    "join or leave",
    "broker restart",
    "broker kill -9",
)


class Chaos:
    def __init__(self, rig, nodes, seed, *, hurried=False):
        self._rig, self._nodes, self._rng = rig, nodes, random.Random(seed)
        self._faults = Faults(drop_share=0.02, hurried=hurried, settings={"checkpoint_after_bytes": 20_000})
        self._traffic = Traffic(rig.kafka, seed)
        self._running = []
        self.done = Counter()

    def run(self, events, faults):
        """Events flow for as long as the faults take. Those still owed then come in a burst."""
        self._join()
        self._join()
        calm = threading.Event()
        with ThreadPoolExecutor(1) as sender:
            sending = sender.submit(self._traffic.flow, calm)
            try:
                for fault in faults:
                    self._await_service()
                    print(f"{sum(self.done.values()) + 1:3}  {fault}", file=sys.stderr, flush=True)
                    self._inflict(fault)
                    self.done[fault] += 1
            finally:
                calm.set()
            sending.result()
        while self._traffic.sent.total() < events:
            self._traffic.send_one()
        self._await_service()
        self._rig.kafka.settle()
        for worker in self._running:
            assert worker.terminate() == 0
        self._rig.check_exactly_once()
        self._rig.check_replay()
        _verify_by_command(self._rig)
        return self._traffic.sent

    def _inflict(self, fault):
        victim = self._rng.choice(self._running)
        point = fault.rpartition(" at ")[2]
        if fault.startswith("kill"):
            victim = self._trap(victim, point, signal.SIGKILL)
            victim.process.join()
            self._replace(victim)
        elif fault.startswith("freeze"):
            victim = self._trap(victim, point, signal.SIGSTOP)
            self._await_service([worker for worker in self._running if worker is not victim])
            victim.resume()
        elif fault.startswith("broker"):
            self._lose_broker(kill=fault.endswith("-9"))
        elif fault == "SIGTERM":
            assert victim.terminate() == 0
            self._replace(victim)
        elif len(self._running) == 2:
            self._join()
        else:
            assert victim.terminate() == 0
            self._running.remove(victim)

    def _trap(self, victim, point, number):
        """A worker that owns no fleet would never get there."""
        victim = next(w for w in [victim, *self._running] if w.metric("schedule_version") > 0)
        victim.arm(point, number)
        until(victim.has_sprung, f"a worker to reach {point}")
        return victim

    def _lose_broker(self, *, kill):
        node = self._rng.choice(self._nodes)
        node.kill() if kill else node.stop()
        if len(self._nodes) > 1:
            self._await_progress()  # on the two that are left
        else:  # and a worker starts while there is none
            leaver = self._running[0]
            assert leaver.terminate() == 0
            self._replace(leaver).await_problem("no Kafka broker answers")
        node.start()
        self._await_progress()

    def _join(self):
        self._running.append(self._rig.start(faults=replace(self._faults, seed=self._rng.random())))
        return self._running[-1]

    def _replace(self, worker):
        self._running.remove(worker)
        return self._join()

    def _await_service(self, workers=None):
        def is_served():
            states = [worker.readiness() for worker in workers or self._running]  # a worker that died fails here
            served = sorted(number for state in states for number in state["partitions"])
            return all(state["ready"] for state in states) and served == list(range(PARTITIONS))

        until(is_served, "every partition to be served", every_s=0.2)
        until(lambda: any(w.metric("schedule_version") for w in workers or self._running), "a delta", every_s=0.2)

    def _await_progress(self):
        """Every fleet gets a new version."""

        def versions():
            return [max(w.metric("schedule_version", fleet=f) for w in self._running) for f in self._traffic.fleets]

        self._await_service()
        before = versions()
        until(lambda: all(0 < b < v for b, v in zip(before, versions(), strict=True) if b), "progress", every_s=0.5)


def faults_in_order(seed, count):
    """Every kind, in shuffled rounds."""
    rng = random.Random(seed)
    rounds = (rng.sample(FAULTS, len(FAULTS)) for _ in itertools.count())
    return list(itertools.islice(itertools.chain.from_iterable(rounds), count))


def _verify_by_command(rig):
    log, output = rig.folder / "recorded.jsonl", rig.folder / "published.jsonl"
    output.write_bytes(b"".join(orjson.dumps(record) + b"\n" for record in rig.published()))
    where = ["--broker", rig.connection.broker, "--prefix", rig.connection.prefix]
    for arguments in (["record", *where, "--out", log], ["verify", log, output]):
        subprocess.run([sys.executable, "-m", "stream_sched", *arguments], check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--events", type=int, default=5000, help="at least this many")
    parser.add_argument("--faults", type=int, default=30)
    parser.add_argument("--brokers", type=int, default=1, choices=[1, 3])
    parser.add_argument("--keep", type=Path, help="a new folder for the logs and the brokers' data")
    options, began = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        with (
            Cluster(folder, options.brokers) as cluster,
            Rig(Connection(broker=cluster.address, prefix="chaos"), folder, PARTITIONS) as rig,
        ):
            chaos = Chaos(rig, cluster.nodes, options.seed)
            sent = chaos.run(options.events, faults_in_order(options.seed, options.faults))
    print(f"passed in {time.monotonic() - began:.0f} s: nothing lost, nothing twice, and the replay agrees")
    print(f"{sent.total()} records: {dict(sent)}")
    print(f"{chaos.done.total()} faults: {dict(chaos.done)}")
    print({kind: len(outputs) for kind, outputs in rig.kafka.outputs.items()})


if __name__ == "__main__":
    main()
