"""From the kill -9 of a fleet's owner to the first answer from the worker that takes over."""

import time

from benchmarks.service.bench import paced, scenario
from tests.stream.workers import until

_KILLS = 3
_EVERY_S = 0.1
_ALERTS_A_KILL = 20


def run(bench):
    for name in ("city", "mega"):
        opening, alerts = scenario(name, _KILLS * 2 * _ALERTS_A_KILL, policy={"effort": 0.1})
        with bench.service() as (rig, service):
            owner = rig.start(faults=None)
            rig.kafka.send(*opening)
            rig.kafka.settle()
            rig.kafka.stop_reading()
            pauses_s = []
            for first in range(0, len(alerts), 2 * _ALERTS_A_KILL):
                successor = rig.start(faults=None).await_ready()
                until(lambda worker=owner: worker.readiness()["partitions"], "the owner to keep its partition")
                pauses_s.append(_pause_s(service, owner, alerts[first : first + 2 * _ALERTS_A_KILL]))
                owner = successor
        print(f"  {name}: answers resume after {', '.join(f'{s:.1f}' for s in pauses_s)} s (target: 15)", flush=True)


def _pause_s(service, owner, alerts):
    for number, alert in enumerate(paced(alerts, _EVERY_S)):
        if number == _ALERTS_A_KILL:
            killed = time.time()
            owner.kill()
        service.send(alert)
    spans = service.spans(alerts[0]["fleet"])
    return spans[spans[:, 0] >= killed, 1].min() - killed
