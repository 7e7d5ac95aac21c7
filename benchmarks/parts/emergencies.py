"""How soon the engine answers an emergency, how many are served, and what that costs the plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np

from benchmarks.cases import Setup
from benchmarks.hindsight import most_prompt
from benchmarks.peers.geometry import skyfield_seconds
from benchmarks.scenarios import places, satellites
from benchmarks.session import IllegalRun, Session
from benchmarks.tables import Row, Table, target, targets
from stream_sched.verify.verdict import Emergencies

_COUNTS = ["asked", "possible", "served", "promptly", "tasks moved", "tasks dropped"]


def run(setup: Setup) -> Iterator[Table]:
    rows: list[Row] = []
    checks: list[Row] = []
    medians_ms = {}
    for case in setup.cases("city", "mega"):
        latencies_ms, outcomes = [], []
        for seed in setup.seeds(long=case.is_large) if case.of_type("emergency") else ():
            session = Session(case.with_policy(seed=seed, effort=setup.depth.effort).lines)
            latencies_ms += [1000 * seconds for seconds in session.seconds["emergency"]]
            outcomes.append(session.verdict().emergencies)
        if not outcomes:
            continue
        medians_ms[case.name], p99_ms, most_ms = np.percentile(latencies_ms, [50, 99, 100])
        counts = np.median([astuple(outcome) for outcome in outcomes], axis=0)
        ceiling = most_prompt(case)
        if ceiling is not None and any(outcome.served_promptly > ceiling for outcome in outcomes):
            raise IllegalRun(f"{case.name}: more emergencies are prompt than the upper bound, {ceiling}")
        times_ms = medians_ms[case.name], p99_ms, most_ms
        rows.append((case.name, len(outcomes), *counts, "" if ceiling is None else ceiling, *times_ms))
        checks += _service_targets(case.name, outcomes)
        if case.is_large:
            checks.append(target(f"{case.name}: p99 ms / two Skyfield pairs", p99_ms, _two_pairs_ms(setup), "<", 1))
    if {"city", "mega"} <= medians_ms.keys():
        checks.append(target("median ms on mega / on city", medians_ms["mega"], medians_ms["city"], "≤", 3))
    heads = ["case", "seeds", *_COUNTS, "upper bound on promptly", "median ms", "p99 ms", "most ms"]
    yield Table("Emergencies, median counts", heads, rows)
    yield targets("emergencies, with the counts of the worst seed", checks)


def _service_targets(name: str, outcomes: Sequence[Emergencies]) -> Iterator[Row]:
    def by_ratio(part: str, whole: str) -> list[tuple[int, int]]:
        pairs = [(getattr(outcome, part), getattr(outcome, whole)) for outcome in outcomes]
        return sorted(pairs, key=lambda pair: pair[0] / max(1, pair[1]))

    yield target(f"{name}: served / possible", *by_ratio("served", "possible")[0], "≥", 0.97)
    yield target(f"{name}: served promptly / possible", *by_ratio("served_promptly", "possible")[0], "≥", 0.9)
    yield target(f"{name}: tasks dropped / served", *by_ratio("tasks_dropped", "served")[-1], "≤", 1.5)
    yield target(f"{name}: tasks moved / served", *by_ratio("tasks_moved", "served")[-1], "≤", 3)


def _two_pairs_ms(setup: Setup) -> float:
    scenario = setup.scenario("city")
    return 2000 * skyfield_seconds(satellites(scenario), places(scenario)[:50])
