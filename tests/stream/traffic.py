"""An endless seeded stream of events for eight fleets, sent as careless producers would."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import orjson

from benchmarks.scenarios import SCENARIOS, START_MS, satellites
from stream_sched.model.times import HOUR_MS, format_time
from tests.stream.events import event
from tests.stream.faults import FAILS_INSIDE, FAILS_OUTRIGHT

_FLEETS = 8
_PAUSE_S = 0.05
_STEP_MS = 120_000
_EVENTS_A_HORIZON = 20
_MISHAPS = {
    "duplicate": 3,
    "late": 3,
    "keyless": 3,
    "wrong partition": 3,
    "broken": 1,
    "engine fails": 0.3,
    "engine raises": 0.1,
    "plain": 86.6,
}


class Traffic:
    def __init__(self, kafka, seed):
        self._kafka, self._rng = kafka, random.Random(seed)
        self.fleets = [f"fleet-{number}" for number in range(_FLEETS)]
        self._streams = [_events(fleet, random.Random(f"{seed} {fleet}")) for fleet in self.fleets]
        self._held = []
        self.sent = Counter()

    def flow(self, calm):
        while not calm.wait(_PAUSE_S):
            self.send_one()

    def send_one(self):
        kafka, rng = self._kafka, self._rng
        next_event = next(rng.choice(self._streams))
        [mishap] = rng.choices(list(_MISHAPS), list(_MISHAPS.values()))
        self.sent[mishap] += 1
        if mishap == "late":  # it goes when the next late one is held
            self._held.append(next_event)
            kafka.post(self._held.pop(0) if len(self._held) > 1 else next_event)
        elif mishap in ("keyless", "wrong partition"):
            key = None if mishap == "keyless" else next_event["fleet"]
            kafka.post(next_event, key=key, partition=rng.randrange(kafka.partitions))
        else:
            kafka.post(next_event)
        if mishap == "duplicate":
            kafka.post(next_event)
        elif mishap == "broken":
            kafka.post(orjson.dumps(next_event)[:-9], partition=rng.randrange(kafka.partitions))
        elif mishap.startswith("engine"):
            start = FAILS_INSIDE if mishap == "engine fails" else FAILS_OUTRIGHT
            kafka.post(next_event | {"id": f"{start}-{next_event['id']}"})


def _events(fleet, rng):
    """Two satellites; overlapping horizons of six hours; alerts, cancels, outages and failed observations."""
    orbits = satellites(replace(SCENARIOS["paper"], seed=rng.randrange(2**32)))

    def task(name, weight, now_ms):
        # Far north, where passes are frequent and tasks compete for them.
        place = {"lat": round(rng.uniform(55, 82), 3), "lon": round(rng.uniform(-180, 180), 3)}
        deadline = format_time(now_ms + 4 * HOUR_MS)
        return {"id": name, "weight": weight, "duration_s": rng.randint(10, 30), "deadline": deadline, **place}

    yield event("fleet", "fleet", fleet, START_MS, satellites=orbits, lead_time_s=60, policy={"effort": 0.2})
    for number in itertools.count():
        now_ms, roll = START_MS + number * _STEP_MS, rng.random()
        head = f"event-{number}", fleet, now_ms
        if number % _EVENTS_A_HORIZON == 0:
            tasks = [task(f"task-{number}-{n}", rng.randint(1, 10), now_ms) for n in range(15)]
            yield event("tasks", f"batch-{number}", fleet, now_ms, tasks=tasks)
            yield event("horizon", *head, **_span(now_ms, 6 * HOUR_MS))
        elif roll < 0.08:
            yield event("cancel", *head, tasks=[f"quake-{rng.randrange(max(number - 50, 0), number + 3)}"])
        elif roll < 0.11:
            start_ms = now_ms + rng.randrange(3 * HOUR_MS)
            yield event("outage", *head, satellite=rng.choice(orbits)["id"], **_span(start_ms, HOUR_MS // 3))
        elif roll < 0.14:
            yield event(
                "report", *head, observation=f"obs-{rng.randint(max(number - 30, 1), number + 30)}", status="failed"
            )
        else:
            yield event("emergency", *head, tasks=[task(f"quake-{number}", rng.randint(20, 50), now_ms)])


def _span(start_ms, length_ms):
    return {"start": format_time(start_ms), "end": format_time(start_ms + length_ms)}
