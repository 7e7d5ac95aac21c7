"""One scheduler's topics on a real broker, with workers, an outside client, and an audit of the promise."""

import asyncio
import warnings
from collections import Counter, defaultdict

from stream_sched import Schedule, replay
from stream_sched.stream.recording import record
from stream_sched.verify import verify
from stream_sched.wire.admin import ensure_topics
from tests.stream.faults import Faults
from tests.stream.outsider import Outsider
from tests.stream.workers import Worker, until

_HURRIED = Faults()


class Rig:
    def __init__(self, connection, folder, partitions=1):
        self.connection, self.folder, self.partitions = connection, folder, partitions
        asyncio.run(ensure_topics(connection, partitions))
        self.kafka = Outsider(connection, partitions)
        self.topics = self.kafka.topics
        self.workers = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for worker in self.workers:
            worker.kill()
        self.kafka.close()

    def start(self, *flags, clock="event", gated=False, faults=_HURRIED):
        """With `faults=None`, the worker is exactly as shipped."""
        where = ["--broker", self.connection.broker, "--prefix", self.connection.prefix, "--port", "0"]
        stem = self.folder / f"{self.connection.prefix}-worker-{len(self.workers)}"
        self.workers.append(Worker(stem, [*where, "--clock", clock, *map(str, flags)], faults, gated=gated))
        return self.workers[-1]

    def recreate(self, topic):
        self.kafka.admin.delete_topics([topic])[topic].result()
        until(lambda: topic not in self.kafka.admin.list_topics(timeout=30).topics, f"{topic} to go")
        asyncio.run(ensure_topics(self.connection))

    def recorded(self):
        lines = []
        assert not asyncio.run(record(self.connection, None, lines.append)).gaps
        return lines

    def audit(self):
        """Nothing lost, nothing twice, one chain a fleet, a replay that agrees, and every version legal."""
        self.kafka.settle()
        self.check_exactly_once()
        faults = verify(self.check_replay(), self.published()).faults
        assert not faults, faults[:5]

    def check_replay(self):
        """Gives the recorded log."""
        log = self.recorded()
        with warnings.catch_warnings(action="ignore"):  # of repeated ids
            replayed = list(replay(log))
        for kind in ("delta", "decision"):
            assert by_fleet(self.kafka.outputs[kind]) == by_fleet(o for o in replayed if o["type"] == kind), kind
        return log

    def check_exactly_once(self):
        kafka = self.kafka
        receipts = Counter(receipt.source for receipt in kafka.receipts if receipt.source)
        receipts.subtract(sent.source for sent in kafka.accepted)
        assert not (+receipts or -receipts), f"twice: {+receipts}; lost: {-receipts}"
        letters = Counter(letter["source"] for letter in kafka.outputs["dead_letter"] if not letter["partial"])
        assert set(letters.values()) <= {1}, letters.most_common(3)
        taken = [sent.event for sent in kafka.accepted if sent.source not in letters]
        alerts = {(e["fleet"], e["id"], e["tasks"][0]["id"]) for e in taken if e["type"] == "emergency"}
        answers = Counter((d["fleet"], d["cause"], d["task"]) for d in kafka.outputs["decision"])
        wrong = {alert: answers[alert] for alert in alerts if answers[alert] != 1}
        assert not wrong, f"not answered exactly once: {wrong}"
        for deltas in by_fleet(kafka.outputs["delta"]).values():
            schedule = Schedule()
            for delta in deltas:
                schedule.apply(delta)

    def published(self):
        """All but the letters for injected engine failures, which `verify` rightly takes for faults."""
        outputs = (output for outputs in self.kafka.outputs.values() for output in outputs)
        return [output for output in outputs if "after changing the state" not in output.get("detail", "")]


def by_fleet(outputs):
    fleets = defaultdict(list)
    for output in outputs:
        fleets[output["fleet"]].append(output)
    return dict(fleets)
