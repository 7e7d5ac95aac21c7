"""NSGA-II's selection: non-dominated sorting, crowding distance, tournaments and elitist survival."""

from __future__ import annotations

import math

from stream_sched._jit import subkernel
from stream_sched.planning.dice import below
from stream_sched.planning.search.island import Individual, Island
from stream_sched.planning.state import NONE


@subkernel
def objective(individual: Individual, which: int) -> int:
    """More is better."""
    return individual.revenue if which == 0 else individual.robustness if which == 1 else -individual.imaging_ms


@subkernel
def _beats(island: Island, row: int, other: int) -> bool:
    """Dominance. Of two equals the earlier row wins, so that copies do not fill the front."""
    better = row < other
    for which in range(island.objectives):
        lead = objective(island.individuals[row], which) - objective(island.individuals[other], which)
        if lead < 0:
            return False
        better = better or lead > 0
    return better


@subkernel
def _sort_into_fronts(island: Island) -> None:
    individuals = island.individuals
    for row in range(island.count):
        individuals[row].rank = 0
    rank, left = 0, island.count
    while left:
        left = 0
        for row in range(island.count):
            if individuals[row].rank == rank:
                for other in range(island.count):
                    # One already pushed to the next front in this round still counts.
                    if individuals[other].rank >= rank and _beats(island, other, row):
                        individuals[row].rank, left = rank + 1, left + 1
                        break
        rank += 1


@subkernel
def _crowding(island: Island, row: int) -> float:
    """The sides of the box between an individual's neighbours in its front, each as a share of the front's range."""
    individuals, distance = island.individuals, 0.0
    for which in range(island.objectives):
        own = low = high = objective(individuals[row], which)
        below_by = above_by = math.inf
        for other in range(island.count):
            if other != row and individuals[other].rank == individuals[row].rank:
                value = objective(individuals[other], which)
                low, high = min(low, value), max(high, value)
                if value < own or (value == own and other < row):
                    below_by = min(below_by, float(own - value))
                else:
                    above_by = min(above_by, float(value - own))
        if high > low:
            distance += (below_by + above_by) / (high - low)
    return distance


@subkernel
def _is_fitter(one: Individual, other: Individual) -> bool:
    return one.rank < other.rank or (one.rank == other.rank and one.crowding > other.crowding)


@subkernel
def tournament(island: Island, parents: int) -> Individual:
    one, other = island.individuals[below(island, parents)], island.individuals[below(island, parents)]
    return one if _is_fitter(one, other) else other


@subkernel
def policy_choice(island: Island, revenue_slack: float) -> int:
    """The row of the most robust individual within a share of the best revenue."""
    individuals, best = island.individuals, 0
    for row in range(island.count):
        best = max(best, individuals[row].revenue)
    chosen, most = NONE, (NONE, 0, 0)
    for row in range(island.count):
        individual = individuals[row]
        merit = (individual.robustness, individual.revenue, objective(individual, island.objectives - 1))
        if best - individual.revenue <= revenue_slack * best and merit > most:
            chosen, most = row, merit
    return chosen


@subkernel
def survive(island: Island) -> None:
    """Keep the fittest of parents and offspring. The plans that the policy could pick are never crowded out."""
    individuals = island.individuals
    spare = len(individuals) - 1
    _sort_into_fronts(island)
    for row in range(island.count):
        individuals[row].crowding = _crowding(island, row)
    for revenue_slack in (0.0, island.revenue_slack):
        individuals[policy_choice(island, revenue_slack)].crowding = math.inf
    for row in range(1, island.count):
        individuals[spare] = individuals[row]
        position = row
        while position and _is_fitter(individuals[spare], individuals[position - 1]):
            individuals[position] = individuals[position - 1]
            position -= 1
        individuals[position] = individuals[spare]
    island.work += island.count**2
    island.count = min(island.count, island.size)
