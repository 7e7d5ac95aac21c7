"""Stage 1 from Python: two islands, a thread each, that exchange their populations at fixed points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from numba import config

from stream_sched.planning.layout import lay_out, set_commandable, take_out
from stream_sched.planning.records import Baseline, Point, Problem, Settings
from stream_sched.planning.search import nsga2
from stream_sched.planning.search.genomes import list_observations
from stream_sched.planning.search.island import Bid, Gene, Individual, Island, Site
from stream_sched.planning.structs import Rows, rows, table

KNOBS = [0.5, 1.0, 0.1, 0.6, 0.4, 0.5, 0.5, 1.0, 0.0, 0.2, 0.02, 0.0, 0, 0, 0, 0, 0, 0, 0, 0]
POPULATION = {"tuned": 32, "paper": 50}
WORK_PER_WINDOW = 10_000
MAX_WORK = 30_000_000
OFFSPRING = 400  # about how many each island breeds, when the problem is large enough
PROGRESS_S = 0.2


def build_baseline(problem: Problem, settings: Settings, progress: Callable[[float], None] | None = None) -> Baseline:
    """Search for the Pareto front, and return it with the plan that the settings choose.

    The result does not depend on timing or on the number of threads. `progress` is given the share done, on the
    calling thread, and may raise to abandon the search.
    """
    if not len(problem.windows.task):
        return Baseline([], [Point(0, 0, 0)], 0)
    work = max(1, round(settings.effort * min(WORK_PER_WINDOW * len(problem.windows.task), MAX_WORK)))
    home, away = islands = [_new_island(problem, settings, number, work) for number in range(2)]
    with ThreadPoolExecutor(min(2, config.NUMBA_NUM_THREADS), "baseline") as threads:
        try:
            for breeds, until in _epochs(settings, work):
                running = [threads.submit(nsga2.evolve, *job, until) for job in zip(islands, breeds, strict=True)]
                while True:
                    unfinished = wait(running, PROGRESS_S).not_done
                    if progress:
                        progress(min(1.0, (home.work + away.work) / (2 * work)))
                    if not unfinished:
                        break
                for job in running:
                    job.result()
                nsga2.migrate(home, away)
                nsga2.migrate(away, home)
        finally:
            for island in islands:
                island.stopped = True
    home.stopped = False
    if settings.operators == "tuned":
        nsga2.finish(home)
    return _result(home)


def _epochs(settings: Settings, work: int) -> Iterator[tuple[Sequence[int], int]]:
    """What each island breeds, and up to how much work, between exchanges."""
    if settings.operators == "paper":
        for epoch in range(1, 5):
            yield (nsga2.PAPER, nsga2.PAPER), work * epoch // 4
    else:
        yield (nsga2.REVENUE, nsga2.TRADE_OFFS), work * 7 // 10
        yield (nsga2.REVENUE, nsga2.TRADE_OFFS), work * 9 // 10
        yield (nsga2.POLICY, nsga2.POLICY), work


def _new_island(problem: Problem, settings: Settings, number: int, work: int) -> Island:
    tasks, size = problem.tasks, POPULATION[settings.operators]
    fixed = [observation._replace(tasks=()) for observation in problem.fixed]
    plan = lay_out(problem.sensors, tasks, problem.windows, fixed, problem.merging)
    set_commandable(plan, problem.commandable_ms)
    count = len(tasks.weight)
    mean_duration_ms = tasks.duration_ms.mean()
    seed = np.random.SeedSequence([settings.seed % 2**64, number]).generate_state(1, np.uint64).view(np.int64)[0]
    return Island(
        plan=plan,
        random_state=seed,
        individuals=table(Individual, first_gene=np.arange(2 * size + 2) * count),
        genes=rows(Gene, (2 * size + 1) * count),
        warm_start=_warm_start(problem),
        size=size,
        objectives=settings.objectives,
        revenue_slack=settings.revenue_slack,
        mean_weight=tasks.weight.mean(),
        mean_duration_ms=mean_duration_ms,
        offspring_work=work // OFFSPRING + 1,
        annealing_work=work * 9 // 10 + 1,
        sites=rows(Site, 2 * count + 8),
        bids=rows(Bid, 512),
        task_order=np.lexsort((tasks.rank, -tasks.weight / (tasks.duration_ms + mean_duration_ms / 2))),
        knobs=np.array(KNOBS, float),
    )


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
