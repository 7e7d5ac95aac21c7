import random
from collections import deque

import pytest

from stream_sched.wire.sequencer import RANKS, Sequencer


def true_history(rng):
    records, versions = [], dict.fromkeys("abc", 0)
    for _ in range(40):
        fleet, changes = rng.choice("abc"), rng.random() < 0.7
        versions[fleet] += changes
        kinds = ["delta"] * changes + ["decision"] * rng.randrange(3) + ["snapshot"] * (rng.random() < 0.2)
        records += [{"type": kind, "fleet": fleet, "version": versions[fleet], "n": rng.random()} for kind in kinds]
    return records


def place(record):
    return record["version"], record["type"] != "delta"


@pytest.mark.parametrize("seed", range(60))
def test_however_topics_race_all_comes_out_once_with_each_version_behind_its_delta(seed):
    rng = random.Random(seed)
    records = true_history(rng)[rng.choice([0, 15]) :]  # a late joiner misses the start
    unwritten, topics = deque(records), {kind: deque() for kind in RANKS}
    sequencer, barriers, out = Sequencer(RANKS), {}, []
    while len(out) < len(records):
        kind, action = rng.choices(list(RANKS), [1 + seed % 5, 2, 1])[0], rng.random()
        if action < 0.3 and unwritten:
            topics[unwritten[0]["type"]].append(unwritten.popleft())
        elif action < 0.8 and topics[kind]:
            sequencer.add(topics[kind].popleft(), 1)
        elif kind not in barriers and not sequencer.is_settled(kind):
            barriers[kind] = list(topics[kind]), sequencer.added
        if kind in barriers and not any(record in topics[kind] for record in barriers[kind][0]):
            sequencer.settle(kind, barriers.pop(kind)[1])
        out += sequencer.release()
    for fleet in "abc":
        true, found = ([record for record in side if record["fleet"] == fleet] for side in (records, out))
        assert list(map(place, found)) == list(map(place, true))
        assert [r for r in found if r["type"] == "decision"] == [r for r in true if r["type"] == "decision"]
    assert sequencer.held_bytes.total() == 0
