"""Baseline revenue and time, beside a greedy pass, pymoo and HiGHS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median
from time import perf_counter

import numpy as np

from benchmarks.cases import Case, Setup
from benchmarks.contest import Contest, Result
from benchmarks.peers import decoder, highs, nsga2
from benchmarks.plot import Panel, draw
from benchmarks.session import IllegalRun, Session
from benchmarks.tables import Row, Table, target, targets

_LOW_EFFORTS = (0.01, 0.1)
_HIGH_EFFORT = 10
# The most time that a case may take, over pymoo's on `city`.
_TIME_RATIOS = {"city": 0.25, "mega": 3}


def run(setup: Setup) -> Iterator[Table]:
    races: dict[str, _Race] = {}
    for case in setup.cases("paper", "city", "mega"):
        races[case.name] = race = _Race(case, setup)
        yield race.table()
    rows = [row for race in races.values() for row in race.targets(setup.goals.get(race.name, []))]
    if "city" in races and "pymoo" in races["city"].peers:
        pymoo_s = _seconds(races["city"].peers["pymoo"])
        rows += [
            target(f"{name}: seconds / pymoo's on city", _seconds(races[name].ours[1]), pymoo_s, "≤", ratio)
            for name, ratio in _TIME_RATIOS.items()
            if name in races
        ]
    yield targets("revenue of the worst seed, and time of the median", rows)
    draw([race.panel() for race in races.values()], setup.folder / "revenue.png")


class _Race:
    """Every solver on one case. A large one is beyond pymoo and HiGHS in the time the suite has."""

    def __init__(self, case: Case, setup: Setup) -> None:
        self.name, self._setup = case.name, setup
        self._contest = Contest(case)
        seeds = setup.seeds(long=case.is_large)
        self.ours = {effort: self._ours(seeds, effort) for effort in (*_LOW_EFFORTS, 1)}
        self.merged = self._ours(seeds, 1, "compact")
        self.peers = {"greedy": [self._greedy()]}
        self.bound: float | None = None
        if not case.is_large and len(self._contest.model.task):
            self.ours[_HIGH_EFFORT] = self._ours(setup.seeds(long=True), _HIGH_EFFORT)
            self.peers["pymoo"] = [self._pymoo(seed) for seed in seeds]
            self.peers["HiGHS"] = [self._highs(seed) for seed in setup.seeds(long=True)]
            self.bound = highs.upper_bound(self._contest.model, setup.depth.highs_s)
            if any(r.revenue > self.bound + 1e-6 for rs in (*self.ours.values(), *self.peers.values()) for r in rs):
                raise IllegalRun(f"{self.name}: a plan beats the upper bound, {self.bound}")

    def table(self) -> Table:
        effort = self._setup.depth.effort
        solvers = self.peers | {f"stream-sched, effort {share * effort:g}": rs for share, rs in self.ours.items()}
        solvers["stream-sched, compact merging"] = self.merged
        rows: list[Row] = [(name, len(rs), _revenue(rs), _worst(rs), _seconds(rs)) for name, rs in solvers.items()]
        if self.bound is not None:
            rows.append(("upper bound without merging", "", self.bound, "", ""))
        title = f"Baseline revenue: {self.name}, {len(self._contest.model.task):,} windows"
        return Table(title, ["solver", "seeds", "median", "worst", "median seconds"], rows)

    def targets(self, goals: Sequence[float]) -> Iterator[Row]:
        name, worst = self.name, _worst(self.ours[1])
        best_peer = max(result.revenue for results in self.peers.values() for result in results)
        yield target(f"{name}: revenue / the best peer's", worst, best_peer, "≥", 1)
        for effort, goal in zip((1, _HIGH_EFFORT), goals, strict=False):
            if effort in self.ours:
                yield target(f"{name}: revenue at effort {effort} / goal", _worst(self.ours[effort]), goal, "≥", 1)
        if self.bound is not None:
            yield target(f"{name}: at effort 10 / upper bound", _worst(self.ours[_HIGH_EFFORT]), self.bound, "≥", 0.98)
        pairs = [(merged.revenue, plain.revenue) for merged, plain in zip(self.merged, self.ours[1], strict=True)]
        yield target(f"{name}: with compact merging / without", *min(pairs, key=lambda p: p[0] - p[1]), "≥", 1)

    def panel(self) -> Panel:
        curves = {"stream-sched": [(_seconds(results), _revenue(results)) for results in self.ours.values()]}
        for solver, results in self.peers.items():
            middle = sorted(results)[len(results) // 2]
            curves[solver] = [*middle.trace, (middle.seconds, middle.revenue)]
        return Panel(self.name, curves, self.bound)

    def _ours(self, seeds: range, effort: float, merging: str = "none") -> list[Result]:
        """Timed from the horizon event to its encoded outputs, so windows and adoption count too."""
        case = self._contest.case.with_policy(
            merging=merging, revenue_slack=0, effort=effort * self._setup.depth.effort
        )
        sessions = (Session(case.with_policy(seed=seed).lines) for seed in seeds)
        return [Result(s.verdict().baseline.revenue, s.seconds[case.lines[-1].type][-1]) for s in sessions]

    def _greedy(self) -> Result:
        decoder.decode(self._contest.model, np.arange(0))  # compiled before the clock starts
        began = perf_counter()
        return self._result(began, decoder.greedy(self._contest.model), [])

    def _pymoo(self, seed: int) -> Result:
        plan, trace = nsga2.best_revenue(self._contest.model, self._setup.depth.generations, seed)
        return Result(self._contest.checked_revenue(plan), trace[-1][0], trace)

    def _highs(self, seed: int) -> Result:
        began = perf_counter()
        return self._result(began, *highs.best_plan(self._contest.model, self._setup.depth.highs_s, seed))

    def _result(self, began: float, plan: decoder.Plan, trace: Sequence[tuple[float, float]]) -> Result:
        seconds = perf_counter() - began
        return Result(self._contest.checked_revenue(plan), seconds, trace)


def _revenue(results: Sequence[Result]) -> float:
    return median(result.revenue for result in results)


def _worst(results: Sequence[Result]) -> float:
    return min(result.revenue for result in results)


def _seconds(results: Sequence[Result]) -> float:
    return median(result.seconds for result in results)
