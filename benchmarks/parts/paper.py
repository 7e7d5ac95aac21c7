"""The paper's experiment: RSSM3 against RSSM2 and compact against traditional merging, by its method and by ours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cases import Case, Line, Setup
from benchmarks.tables import Interval, Row, Table
from benchmarks.trials import Outcome, Trial

_GROUPS = (20, 40, 60)
_METHODS: dict[str, dict[str, Any]] = {"the paper's": {"operators": "paper", "patience_s": None}, "ours": {}}
_RSSM3, _RSSM2, _CONTROL, _TRADITIONAL = "RSSM3", "RSSM2", "RSSM2, same slack", "RSSM3, traditional"
# The paper takes RSSM2's richest plan and a less rich one of RSSM3. The control shows how much is due to that alone.
_BASELINES: dict[str, dict[str, Any]] = {
    _RSSM3: {"objectives": 3},
    _RSSM2: {"objectives": 2, "revenue_slack": 0},
    _CONTROL: {"objectives": 2},
}
_MEASURES = ("revenue", "disturbance", "merges", "imaging_s", "roll_deg")

Outcomes = Mapping[tuple[str, int], list[Outcome]]  # by variant and number of emergencies; one a seed


class _Claim(NamedTuple):
    """That RSSM3 with compact merging has more (1) or less (-1) of a measure than a rival."""

    text: str
    rival: str
    measure: str
    direction: int


_CLAIMS = (
    _Claim("RSSM3 ends with more revenue than RSSM2", _RSSM2, "revenue", 1),
    _Claim("RSSM3 is disturbed less than RSSM2", _RSSM2, "disturbance", -1),
    _Claim("RSSM3 is disturbed less than RSSM2 at the same slack", _CONTROL, "disturbance", -1),
    _Claim("compact merging earns more than traditional", _TRADITIONAL, "revenue", 1),
    _Claim("it merges more tasks", _TRADITIONAL, "merges", 1),
    _Claim("it images for less time", _TRADITIONAL, "imaging_s", -1),
    _Claim("it rolls less", _TRADITIONAL, "roll_deg", -1),
)


def run(setup: Setup) -> Iterator[Table]:
    for method, policy in _METHODS.items():
        outcomes = _experiment(setup, policy)
        rows: list[Row] = [
            (variant, group, *(str(Interval.of([getattr(o, measure) for o in each])) for measure in _MEASURES))
            for (variant, group), each in sorted(outcomes.items(), key=lambda item: item[0][1])
        ]
        title = f"The paper's experiment, operators and rules {method}: {setup.depth.experiment_seeds} seeds"
        yield Table(title, ["variant", "emergencies", *_MEASURES], rows)
        yield Table(
            f"Its claims, operators and rules {method}", ["claim", *map(str, _GROUPS)], list(_verdicts(outcomes))
        )


def _experiment(setup: Setup, policy: dict[str, Any]) -> Outcomes:
    """As in the paper, the baseline has no merging, and each group of emergencies arrives at once, before the day."""
    outcomes = defaultdict(list)
    for seed in range(setup.scenario_seed, setup.scenario_seed + setup.depth.experiment_seeds):
        case = Case.generated(replace(setup.scenario("paper"), seed=seed))
        case = case.with_policy(**policy, merging="none", seed=seed, effort=setup.depth.effort)
        tasks = [line.event["tasks"][0] for line in case.of_type("emergency")]
        head = {"type": "emergency", "id": "group", "fleet": case.name, "time": case.lines[0].event["time"]}
        for variant, baseline in _BASELINES.items():
            trial = Trial(case.with_policy(**baseline))
            for group in _GROUPS:
                alert = [Line.of(head | {"tasks": tasks[:group]})]
                outcomes[variant, group].append(trial.outcome(alert, merging="compact"))
                if variant == _RSSM3:
                    outcomes[_TRADITIONAL, group].append(trial.outcome(alert, merging="traditional"))
    return outcomes


def _verdicts(outcomes: Outcomes) -> Iterator[Row]:
    """Each cell is the mean difference, seed by seed, and what its interval shows."""

    def gain(rival: str, measure: str, group: int) -> list[float]:
        pairs = zip(outcomes[_RSSM3, group], outcomes[rival, group], strict=True)
        return [getattr(ours, measure) - getattr(theirs, measure) for ours, theirs in pairs]

    for claim in _CLAIMS:
        yield claim.text, *(judged(gain(claim.rival, claim.measure, group), claim.direction) for group in _GROUPS)
    fewest, *more = (gain(_RSSM2, "disturbance", group) for group in _GROUPS)
    growth = (judged(np.subtract(each, fewest).tolist(), -1) for each in more)
    yield f"RSSM3's lead in disturbance grows from that at {_GROUPS[0]}", "", *growth
    sizes = {variant: [o.front_size for o in outcomes[variant, _GROUPS[0]]] for variant in (_RSSM2, _RSSM3)}
    for text, variant, agrees in (("one plan", _RSSM2, np.equal), ("several", _RSSM3, np.greater)):
        count, seeds = int(agrees(sizes[variant], 1).sum()), len(sizes[variant])
        verdict = "holds" if 2 * count > seeds else "**fails**"
        yield (
            f"{variant}'s front is {text}",
            f"{verdict}: {count} of {seeds} seeds; {Interval.of(sizes[variant])} plans",
            "",
            "",
        )


def judged(differences: list[float], direction: int) -> str:
    interval = Interval.of(differences)
    if abs(interval.mean) <= interval.half_width:
        return f"not shown: {interval}"
    return f"{'holds' if interval.mean * direction > 0 else '**reversed**'}: {interval}"
