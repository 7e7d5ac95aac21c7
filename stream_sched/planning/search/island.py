"""What one thread of the search works on, and its random numbers."""

from __future__ import annotations

from stream_sched._jit import subkernel
from stream_sched.planning.state import Plan
from stream_sched.planning.structs import Rows, Struct


class Gene(Struct):
    """A task in a window. Genes are in timeline order; those with one satellite and start are one observation."""

    window: int
    start_ms: int


class Individual(Struct):
    revenue: int
    robustness: int
    imaging_ms: int
    first_gene: int
    gene_count: int
    # The trade-off it was bred for, which its offspring inherit and vary.
    imaging_price: float  # revenue for a millisecond
    robustness_price: float
    rank: int  # 0 if nothing dominates it
    crowding: float


class Site(Struct):
    """A stretch of a timeline."""

    satellite: int
    from_ms: int
    to_ms: int
    tight: bool  # the budget there is nearly used up


class Bid(Struct):
    """A window that asks for room, and the best gap it found."""

    window: int
    satellite: int
    task: int
    appetite: float  # its weight, with noise
    score: float
    first: int
    end: int
    extra_ms: int  # the imaging it would add


class Island(Struct):
    plan: Plan  # the workbench: individuals are loaded here to be changed
    random_state: int
    work: int  # steps done, each about as long as testing one window
    stopped: bool  # set from outside to abandon the search
    # The population: rows for `size` parents, as many newcomers, the walker, and a spare for sorting.
    individuals: Rows[Individual]
    genes: Rows[Gene]
    warm_start: Rows[Gene]
    size: int
    count: int
    objectives: int
    revenue_slack: float
    # The scale of the problem.
    mean_weight: float
    mean_duration_ms: float
    offspring_work: int
    annealing_work: int
    task_order: Rows[int]  # the most weight for the time first, until the paper's operators shuffle it
    pass_of_window: Rows[int]
    exposure: Rows[float]  # of each window: the chance that an alert at its place would find it the first pass
    # The local search under way.
    imaging_price: float
    robustness_price: float
    least_revenue: int
    packing: bool  # look for an exact fit rather than for heavier tasks
    blind: bool  # in this step, choose victims that are likely to find other room, whatever their weight
    robustness: int
    sites: Rows[Site]
    site_count: int
    bids: Rows[Bid]
    bid_count: int


@subkernel
def gain(island: Island) -> float:
    """The revenue won since the last commit, less the price of the imaging time added."""
    plan = island.plan
    return plan.revenue - plan.saved_revenue - island.imaging_price * (plan.imaging_ms - plan.saved_imaging_ms)


@subkernel
def has_work(island: Island, until: int) -> bool:
    return island.work < until and not island.stopped
