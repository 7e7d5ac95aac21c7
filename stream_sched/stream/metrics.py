"""What Prometheus can scrape. docs/service.md lists them."""

from __future__ import annotations

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]
REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

_SHORT_S = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 15, 60)
_LONG_S = (0.1, 0.5, 1, 2, 5, 10, 20, 60, 180, 600, 1800)


def _counter(name: str, text: str, *labels: str) -> Counter:
    return Counter(name, text, labels, namespace="stream_sched", registry=REGISTRY)


def _gauge(name: str, text: str, *labels: str) -> Gauge:
    return Gauge(name, text, labels, namespace="stream_sched", registry=REGISTRY)


def _histogram(name: str, text: str, buckets: tuple[float, ...], *labels: str) -> Histogram:
    return Histogram(name, text, labels, namespace="stream_sched", registry=REGISTRY, buckets=buckets)


READY = _gauge("ready", "1 if /readyz answers 200")
LAG = _gauge("lag_records", "Offsets between the next input to decide and the topic's end", "topic", "partition")
LATENCY = _histogram("latency_seconds", "From an input's Kafka timestamp to its commit", _SHORT_S, "topic")
FORWARDED = _counter("forwarded", "Inputs passed on to their fleet's partition")
DECISIONS = _counter("decisions", "Decisions committed", "outcome")
DEAD_LETTERS = _counter("dead_letters", "Dead letters committed", "reason")
VERSION = _gauge("schedule_version", "A fleet's last committed version", "fleet")
TRANSACTIONS = _histogram("transaction_seconds", "From a transaction's beginning to its commit", _SHORT_S)
SEARCHES = _histogram("search_seconds", "How long a baseline was searched", _LONG_S)
SEARCHES_RUNNING = _gauge("searches_running", "Baselines being searched")
RECOVERIES = _histogram("recovery_seconds", "From fencing the last owner to serving", _LONG_S)
CHECKPOINTS = _counter("checkpoints", "Checkpoints committed")
