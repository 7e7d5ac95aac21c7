"""From an alert's sending to its committed decision. The echo gets the same alerts, in turn with the service."""

import numpy as np

from benchmarks.service.bench import paced, scenario
from stream_sched.model.times import parse_time
from stream_sched.wire.topics import partition_of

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
    """`mega` gets a new horizon whenever its last is adopted. Both it and `city`, on another partition, get alerts."""
    (city_opening, city_alerts), (mega_opening, mega_alerts) = scenario("city", _ALERTS), scenario("mega", _ALERTS)
    assert partition_of("city", _PARTITIONS) != partition_of("mega", _PARTITIONS)
    with bench.service(_PARTITIONS) as (rig, service), bench.echo() as echo:
        worker = rig.start(faults=None)
        rig.kafka.send(*city_opening, *mega_opening[:-1])
        rig.kafka.settle()
        rig.kafka.stop_reading()
        for alert in paced(city_alerts, _EVERY_S):
            echo.send(alert | {"fleet": "at rest"})
        echo.wait()
        horizons = 0
        turns = (
            t for c, m in zip(city_alerts, mega_alerts, strict=True) for t in ((echo, c), (service, c), (service, m))
        )
        for number, (stopwatch, alert) in enumerate(paced(turns, _EVERY_S)):
            stopwatch.send(alert)
            if number % 40 == 0 and len(_times(worker, "found a baseline")) == horizons:
                horizons += 1
                rig.kafka.post(mega_opening[-1] | {"id": f"day-{horizons}"})
        searches = list(zip(_times(worker, "searching a"), [*_times(worker, "found a baseline"), np.inf], strict=False))
        reference = echo.spans("at rest")
        _show("echo at rest", reference, reference)
        for name, spans in {"echo": echo.spans("city"), **{f: service.spans(f) for f in ("city", "mega")}}.items():
            during = np.any([(began <= spans[:, 0]) & (spans[:, 0] < ended) for began, ended in searches], axis=0)
            _show(f"{name}, sent during a search (target: 5)", spans[during], reference)
            _show(f"{name}, with the {horizons} horizons' opening and adoption", spans, reference)


def _times(worker, message):
    return [parse_time(line["time"]) / 1000 for line in worker.logged(message) if line["fleet"] == "mega"]


def _show(name, spans, reference):
    (median, p99, worst), echo_p99 = np.percentile(np.diff(spans), [50, 99, 100]), np.percentile(np.diff(reference), 99)
    figures = f"median {median * 1e3:.1f} ms, p99 {p99 * 1e3:.1f} ms, worst {worst * 1e3:.0f} ms"
    print(f"  {name}: {len(spans)} alerts, {figures}; p99 is {p99 / echo_p99:.2f} times the echo's", flush=True)
