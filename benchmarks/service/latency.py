"""From an alert's sending to its committed decision. The echo gets the same alerts, in turn with the service."""

from itertools import product

import numpy as np

from benchmarks.service.bench import paced, scenario
from stream_sched.model.times import parse_time
from stream_sched.wire.topics import partition_of
from tests.stream.events import fleet_on

_ALERTS = 1000
_EVERY_S = 0.025  # of any target's turn
_PARTITIONS = 4


def at_rest(bench):
    opening, alerts = scenario("city", _ALERTS)
    with bench.service(_PARTITIONS) as (rig, service), bench.echo() as echo:
        rig.start(faults=None)
        rig.kafka.send(*opening)
        rig.kafka.settle()
        rig.kafka.stop_reading()
        for stopwatch, alert in paced(((s, a) for a in alerts for s in (echo, service)), _EVERY_S):
            stopwatch.send(alert)
        _show("echo", echo.spans("city"), echo.spans("city"))
        _show("city (target: 2)", service.spans("city"), echo.spans("city"))


def during_a_search(bench):
    """`mega` gets a new horizon whenever its last is adopted. It gets alerts too, and so do two copies of `city`."""
    home = partition_of("mega", _PARTITIONS)
    neighbour, stranger = (fleet_on(number % _PARTITIONS, _PARTITIONS) for number in (home, home + 1))
    titles = {stranger: "city on another partition", neighbour: "city on mega's partition", "mega": "mega"}
    logs = {fleet: scenario("mega" if fleet == "mega" else "city", _ALERTS, fleet=fleet) for fleet in titles}
    horizon = logs["mega"][0].pop()
    with bench.service(_PARTITIONS) as (rig, service), bench.echo() as echo:
        worker = rig.start(faults=None)
        rig.kafka.send(*(event for opening, _ in logs.values() for event in opening))
        rig.kafka.settle()
        rig.kafka.stop_reading()
        for alert in paced(logs[stranger][1], _EVERY_S):
            echo.send(alert | {"fleet": "at rest"})
        reference, horizons = echo.spans("at rest"), 0
        targets = [(echo, stranger), *((service, fleet) for fleet in titles)]
        for number, (stopwatch, fleet) in paced(product(range(_ALERTS), targets), _EVERY_S):
            stopwatch.send(logs[fleet][1][number])
            if number % 10 == 0 and stopwatch is echo and len(_times(worker, "found a")) == horizons:
                horizons += 1
                rig.kafka.post(horizon | {"id": f"day-{horizons}"})
        searches = list(zip(_times(worker, "searching a"), [*_times(worker, "found a"), np.inf], strict=False))
        _show("echo at rest", reference, reference)
        for stopwatch, fleet in targets:
            title, spans = "echo" if stopwatch is echo else titles[fleet], stopwatch.spans(fleet)
            during = np.any([(began <= spans[:, 0]) & (spans[:, 0] < ended) for began, ended in searches], axis=0)
            _show(f"{title}, sent during a search (target: 5)", spans[during], reference)
            _show(f"{title}, with the opening and adoption of {horizons} horizons", spans, reference)


def _times(worker, message):
    return [parse_time(line["time"]) / 1000 for line in worker.logged(message) if line["fleet"] == "mega"]


def _show(name, spans, reference):
    (median, p99, worst), echo_p99 = np.percentile(np.diff(spans), [50, 99, 100]), np.percentile(np.diff(reference), 99)
    figures = f"median {median * 1e3:.1f} ms, p99 {p99 * 1e3:.1f} ms, worst {worst * 1e3:.0f} ms"
    print(f"  {name}: {len(spans)} alerts, {figures}; p99 is {p99 / echo_p99:.2f} times the echo's", flush=True)
