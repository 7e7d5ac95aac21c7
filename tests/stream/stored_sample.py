"""Writes a sample of today's journal and checkpoint: python -m tests.stream.stored_sample NAME

Add one whenever the stored format changes. Keep the old ones as they are: every release must recover from them all.
"""

import sys
import tempfile
from pathlib import Path

import orjson

from benchmarks.scenarios import SCENARIOS, satellites
from deploy.jars import Cluster
from stream_sched.model.times import HOUR_MS, format_time
from stream_sched.wire.connection import Connection
from tests.kafka.running import messages_on
from tests.stream.events import SATELLITE, START_MS, alert, common_tasks, event, horizon, task
from tests.stream.faults import Faults
from tests.stream.rig import Rig

FOLDER = Path(__file__).with_name("stored")
_NOW_MS = START_MS + HOUR_MS
_SQUARE = {"type": "Polygon", "coordinates": [[[10, 60], [11, 60], [11, 60.5], [10, 60.5], [10, 60]]]}

# Between them, they leave a row in each of the engine's tables.
_BEFORE_CHECKPOINT = [
    event(
        "fleet",
        "fleet",
        satellites=[SATELLITE, satellites(SCENARIOS["paper"])[0]],
        policy={"max_area_tiles": 2},
    ),
    common_tasks(range(4)),
    horizon(),
    alert(0),
    event("emergency", "flood", tasks=[{"id": "flood", "weight": 30, "duration_s": 10, "geometry": _SQUARE}]),
    event("cancel", "unseen", tasks=["never-sent"]),
    event("outage", "outage", satellite="sat", start=format_time(_NOW_MS), end=format_time(_NOW_MS + HOUR_MS)),
    event("emergency", "later", time_ms=_NOW_MS, tasks=[task("fire", START_MS + 5 * HOUR_MS) | {"meta": {"by": "é"}}]),
]
_AFTER_CHECKPOINT = [
    event("cancel", "cancel", time_ms=_NOW_MS, tasks=["task-0"]),
    b"{broken",
    event(
        "emergency",
        "quake",
        time_ms=_NOW_MS,
        tasks=[{"id": "quake", "weight": 40, "duration_s": 9, "lat": 70, "lon": 5}],
    ),
]
_UNFINISHED = horizon("unfinished", start_ms=_NOW_MS)


def _live_through(rig):
    first = rig.start()
    rig.kafka.apply(*_BEFORE_CHECKPOINT)
    first.terminate()
    second = rig.start(faults=Faults(settings={"checkpoint_after_ms": 0}))
    second.await_log("wrote a checkpoint")
    second.terminate()
    rig.start(gated=True)
    rig.kafka.apply(*_AFTER_CHECKPOINT)
    rig.kafka.send(_UNFINISHED)
    rig.kafka.settle(searches=False)


def _records(rig):
    for name in ("journal", "checkpoints", "deltas"):
        for message in messages_on(rig.connection, getattr(rig.topics, name)):
            yield {
                "topic": name,
                "offset": message.offset,
                "key": message.key.decode(),
                "value": message.value.decode(),
            }


def main(name):
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        with Rig(Connection(broker=cluster.address), Path(folder)) as rig:
            _live_through(rig)
            lines = [orjson.dumps(record) + b"\n" for record in _records(rig)]
        FOLDER.mkdir(exist_ok=True)
        with (FOLDER / f"{name}.jsonl").open("xb") as file:
            file.writelines(lines)


if __name__ == "__main__":
    main(sys.argv[1])
