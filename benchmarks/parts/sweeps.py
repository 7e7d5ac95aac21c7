"""What `revenue_slack` and `patience_s` buy, each varied with the other at its default."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from benchmarks.cases import Setup
from benchmarks.tables import Interval, Table
from benchmarks.trials import Outcome, Trial
from stream_sched.model.events import Policy

_SLACKS = (0, 0.01, 0.02, 0.05)
_PATIENCES_S = (0, 300, 600, 900, 3600, None)
_MEASURES = ("baseline_revenue", "revenue", "served", "promptly", "slid", "moved", "dropped")


def run(setup: Setup) -> Iterator[Table]:
    default_slack = Policy().revenue_slack
    for case in setup.cases("paper", "city"):
        emergencies = case.of_type("emergency")
        by_slack: dict[float | None, list[Outcome]] = defaultdict(list)
        by_patience: dict[float | None, list[Outcome]] = defaultdict(list)
        for seed in setup.seeds(long=case.is_large):
            for slack in sorted({*_SLACKS, default_slack}):
                trial = Trial(case.with_policy(seed=seed, effort=setup.depth.effort, revenue_slack=slack))
                by_slack[slack].append(trial.outcome(emergencies))
                for patience_s in _PATIENCES_S if slack == default_slack else ():
                    by_patience[patience_s].append(trial.outcome(emergencies, patience_s=patience_s))
        yield _table(case.name, "revenue_slack", by_slack)
        yield _table(case.name, "patience_s", by_patience)


def _table(case: str, field: str, outcomes: Mapping[float | None, list[Outcome]]) -> Table:
    rows = [
        (
            "null" if value is None else value,
            *(str(Interval.of([getattr(o, name) for o in each])) for name in _MEASURES),
        )
        for value, each in outcomes.items()
    ]
    return Table(f"{field} on {case}", [field, *(name.replace("_", " ") for name in _MEASURES)], rows)
