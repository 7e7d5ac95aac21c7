"""10,000 alerts for one fleet, sent as fast as a producer can."""

import time

from benchmarks.service.bench import scenario
from stream_sched import Scheduler

_ALERTS = 10_000


def run(bench):
    opening, alerts = scenario("city", _ALERTS)
    with bench.echo() as echo:
        print(f"  echo: {_rate(echo, alerts):,.0f} alerts a second", flush=True)
    with bench.service() as (rig, service):
        worker = rig.start(faults=None)
        rig.kafka.send(*opening)
        rig.kafka.settle()
        rig.kafka.stop_reading()
        memory_mb, before = worker.memory_mb(), worker.metric("transaction_seconds_count")
        rate = _rate(service, alerts)
        transactions = worker.metric("transaction_seconds_count") - before
        print(f"  service: {rate:,.0f} alerts a second in {transactions:.0f} transactions")
        print(f"  resident memory: {memory_mb:.0f} MB before, {worker.memory_mb():.0f} MB after")
    print(f"  the engine alone, with no broker: {_engine_rate(opening, alerts):,.0f} alerts a second", flush=True)


def _rate(stopwatch, alerts):
    for alert in alerts:
        stopwatch.send(alert)
    spans = stopwatch.spans("city")
    return len(spans) / (spans.max() - spans.min())


def _engine_rate(opening, alerts):
    scheduler = Scheduler()
    for event in opening:
        scheduler.process(event)
    began = time.perf_counter()
    for alert in alerts:
        scheduler.process(alert)
    return len(alerts) / (time.perf_counter() - began)
