"""Stage 1 from Python: two islands, a thread each, that exchange their populations at fixed points."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numba import config
from numpy.typing import NDArray

from stream_sched.planning.layout import lay_out, set_commandable, take_out
from stream_sched.planning.records import Baseline, Ints, Point, Problem, Settings, Windows
from stream_sched.planning.search import nsga2
from stream_sched.planning.search.genomes import GENE_WORK, list_observations
from stream_sched.planning.search.island import Bid, Gene, Individual, Island, Site
from stream_sched.planning.state import Plan
from stream_sched.planning.structs import Rows, rows, table

OFFSPRING = 1000  # about how many trade-offs are bred, when the work allows
PROGRESS_S = 0.2


class Epoch(NamedTuple):
    """What each island breeds, and up to how much work in all, before they exchange their populations."""

    breeds: tuple[int, int]
    until: int


def build_baseline(problem: Problem, settings: Settings, progress: Callable[[float], None] | None = None) -> Baseline:
    """Search for the Pareto front, and return it with the plan that the settings choose.

    The result does not depend on timing or on the number of threads. `progress` is given the share done, on the
    calling thread, and may raise to abandon the search.
    """
    if not len(problem.windows.task):
        return Baseline([], [Point(0, 0, 0)], 0)
    epochs = _epochs(len(problem.windows.task), settings)
    home, away = islands = [_new_island(problem, settings, number, epochs[1].until) for number in range(2)]

    def report() -> None:
        if progress:
            progress(min(1.0, (home.work + away.work) / (2 * epochs[-1].until)))

    with ThreadPoolExecutor(min(2, config.NUMBA_NUM_THREADS), "baseline") as threads:
        try:
            for breeds, until in epochs:
                _await([threads.submit(nsga2.evolve, *job, until) for job in zip(islands, breeds, strict=True)], report)
                nsga2.migrate(home, away)
                nsga2.migrate(away, home)
            if settings.operators == "tuned":
                _await([threads.submit(nsga2.finish, home)], report)
        finally:
            home.stopped = away.stopped = True
    return _result(home)


def _await(jobs: list[Future[None]], report: Callable[[], None]) -> None:
    while wait(jobs, PROGRESS_S).not_done:
        report()
    for job in jobs:
        job.result()
    report()


def _epochs(windows: int, settings: Settings) -> list[Epoch]:
    """The second epoch ends the annealing. A larger problem gets more work, but less for each window."""
    annealing = min(15 * windows * (windows + 200), max(3.5e7 * (windows / 3000) ** 0.43, 600 * windows))
    packing = min(40 * windows**2, 5e6)
    stages = [
        (nsga2.REVENUE, nsga2.TRADE_OFFS, 0.7 * annealing),
        (nsga2.REVENUE, nsga2.TRADE_OFFS, 0.3 * annealing),
        (nsga2.PACKING, nsga2.PACKING, packing),
        (nsga2.POLICY, nsga2.TRADE_OFFS, (0.15 if settings.revenue_slack else 0.03) * annealing + packing / 4),
    ]
    ends = accumulate(math.ceil(settings.effort * work) for _, _, work in stages)
    return [
        Epoch((nsga2.PAPER, nsga2.PAPER) if settings.operators == "paper" else stage[:2], max(1, until))
        for stage, until in zip(stages, ends, strict=True)
    ]


def _new_island(problem: Problem, settings: Settings, number: int, annealing_work: int) -> Island:
    tasks, count = problem.tasks, len(problem.tasks.weight)
    fixed = [observation._replace(tasks=()) for observation in problem.fixed]
    plan = lay_out(problem.sensors, tasks, problem.windows, fixed, problem.merging)
    set_commandable(plan, problem.commandable_ms)
    order = np.lexsort((tasks.rank, -tasks.weight / (tasks.duration_ms + tasks.duration_ms.mean() / 2)))
    size = 100 if count <= 5000 else 50  # each individual holds a gene for every task
    seeds = np.random.SeedSequence([settings.seed % 2**64, number])
    return Island(
        plan=plan,
        random_state=seeds.generate_state(1, np.uint64).view(np.int64)[0],
        individuals=table(Individual, first_gene=np.arange(2 * size + 2) * count),
        genes=rows(Gene, (2 * size + 1) * count),
        warm_start=_warm_start(problem),
        size=size,
        objectives=settings.objectives,
        revenue_slack=settings.revenue_slack,
        mean_weight=tasks.weight.mean(),
        mean_duration_ms=tasks.duration_ms.mean(),
        offspring_work=max(annealing_work // OFFSPRING, len(problem.windows.task) + GENE_WORK * count),
        annealing_work=annealing_work,
        task_order=order,
        pass_of_window=_heat_passes(plan, order),
        exposure=_exposure(problem.windows) * (settings.revenue_slack > 0 and settings.operators == "tuned"),
        sites=rows(Site, 2 * count + 16),
        bids=rows(Bid, 512),
    )


def _heat_passes(plan: Plan, task_order: Ints) -> Ints:
    """Start the windows of the most rewarding tasks hottest. Returns where each window is in its timeline's index."""
    heat = (1 - np.argsort(task_order) / len(task_order)) ** 4
    positions = np.empty(len(plan.windows), np.int64)
    for timeline in plan.timelines:
        passes = timeline.passes[: timeline.pass_count]
        passes["heat"] = heat[passes["task"]]
        positions[passes["window"]] = np.arange(len(passes))
    return positions


def _exposure(windows: Windows) -> NDArray[np.float64]:
    """The share of the horizon, taken as repeating, for which each window is the next of its task."""
    order = np.lexsort((windows.start_ms, windows.task))
    task, start_ms = windows.task[order], windows.start_ms[order]
    previous_ms = np.roll(start_ms, 1)
    first = np.flatnonzero(np.diff(task, prepend=-1))
    horizon_ms = windows.end_ms.max() - start_ms.min()
    previous_ms[first] = start_ms[np.roll(first, -1) - 1] - horizon_ms
    exposure = np.empty(len(order))
    exposure[order] = (start_ms - previous_ms) / horizon_ms
    return exposure


def _warm_start(problem: Problem) -> Rows[Gene]:
    """For each task of the warm start, in time order, the window that its observation overlaps most."""
    windows = problem.windows
    satellite, start_ms, end_ms = np.full((3, len(problem.tasks.weight)), -1)
    for observation in problem.warm_start:
        for task in observation.tasks:
            satellite[task], start_ms[task], end_ms[task] = observation[1:4]
    overlap_ms = np.minimum(windows.end_ms, end_ms[windows.task]) - np.maximum(windows.start_ms, start_ms[windows.task])
    used = np.flatnonzero((windows.satellite == satellite[windows.task]) & (overlap_ms > 0))
    used = used[np.lexsort((-overlap_ms[used], start_ms[windows.task[used]]))]
    return table(Gene, window=used, start_ms=start_ms[windows.task[used]])


def _result(island: Island) -> Baseline:
    chosen = nsga2.choose(island)
    population = island.individuals[: island.count]
    points = [Point(*values) for values in population[list(Point._fields)].tolist()]
    front = {point for point, rank in zip(points, population["rank"], strict=True) if rank == 0}
    ordered = sorted(front, key=lambda point: (-point.revenue, -point.robustness, point.imaging_ms))
    list_observations(island, chosen)
    return Baseline(take_out(island.plan), ordered, ordered.index(points[chosen]))
