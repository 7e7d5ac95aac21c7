"""What an earlier release stored is still recovered. stored_sample.py writes the samples."""

import orjson
import pytest

from stream_sched import Schedule
from tests.stream.events import alert, event
from tests.stream.stored_sample import FOLDER


def load(rig, topic, records):
    """At their old offsets: each gap between them was a commit marker."""
    producer = rig.kafka.producer(**{"transactional.id": f"{topic}-loader"})
    producer.init_transactions(60)
    offsets = {record["offset"] for record in records}
    for record in records:
        if record["offset"] - 1 not in offsets:
            producer.begin_transaction()
        producer.produce(topic, record["value"], record["key"], partition=0)
        if record["offset"] + 1 not in offsets:
            producer.commit_transaction(60)


def skip_inputs(rig, entries):
    """The inputs that the journal has decided have since expired."""
    positions = {name: position for entry in entries for name, position in entry["positions"].items()}
    producer = rig.kafka.producer()
    for name, position in positions.items():
        for _ in range(position["next_offset"]):
            producer.produce(getattr(rig.topics, name), b"expired", partition=0)
        assert not producer.flush(60)
        rig.kafka.expire(getattr(rig.topics, name))


@pytest.mark.parametrize("start", ["checkpoint", "journal"])
@pytest.mark.parametrize("name", ["format-1"])
def test_a_stored_sample_is_recovered_and_its_chain_goes_on(rig, name, start):
    records = [orjson.loads(line) for line in (FOLDER / f"{name}.jsonl").read_bytes().splitlines()]
    journal, checkpoints, deltas = (
        [r for r in records if r["topic"] == t] for t in ("journal", "checkpoints", "deltas")
    )
    load(rig, rig.topics.journal, journal)
    skip_inputs(rig, [orjson.loads(record["value"]) for record in journal])
    if start == "checkpoint":
        load(rig, rig.topics.checkpoints, checkpoints)
        rig.kafka.expire(rig.topics.journal, before=orjson.loads(checkpoints[-1]["value"])["journal_offset"])
    schedule = Schedule()
    for record in deltas:
        schedule.apply(orjson.loads(record["value"]))
    [fire] = [observation["id"] for observation in schedule.observations.values() if observation["tasks"] == ["fire"]]

    worker = rig.start(gated=True)
    rig.kafka.send(alert(0), event("cancel", "new", tasks=["fire"]))
    rig.kafka.settle(searches=False)
    worker.files.gate.unlink()
    rig.kafka.settle()
    cancel, baseline = rig.kafka.outputs["delta"]  # the alert was applied before, and is remembered
    assert (cancel["removed"], baseline["cause"]) == ([fire], "unfinished")
    assert rig.kafka.decisions_on("fire")[0]["meta"] == {"by": "é"}
    for delta in (cancel, baseline):
        schedule.apply(delta)  # whose checksum covers every observation that was recovered
    assert not rig.kafka.outputs["dead_letter"]
