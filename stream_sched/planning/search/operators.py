"""Whole-plan operators: the paper's random insertion, crossover and mutation, and a greedy fill."""

from __future__ import annotations

from stream_sched._jit import subkernel
from stream_sched.planning.dice import below
from stream_sched.planning.edits import commit, occupy, rollback, withdraw
from stream_sched.planning.offers import NEVER, best_offer
from stream_sched.planning.search.genomes import load
from stream_sched.planning.search.island import Individual, Island
from stream_sched.planning.state import NONE

OFFER_WORK = 6
EXPOSED = 0.6  # a window that most alerts at its place would ask for first


@subkernel
def admit(island: Island, window: int, wanted_ms: int) -> bool:
    """Merge or insert a window's task, if it is unplaced and fits."""
    plan = island.plan
    task = plan.windows[window].task
    if plan.placements[task].satellite != NONE:
        return False
    island.work += OFFER_WORK
    offer = best_offer(plan, plan.windows[window], wanted_ms)
    if offer.slid == NEVER:
        return False
    occupy(plan, window, offer.spot)
    return True


@subkernel
def admit_anywhere(island: Island, task: int, but_not: int) -> bool:
    """Try a task's windows, but one, from a random first. Those that alerts are likely to want come last."""
    first, end = island.plan.tasks[task].first_window, island.plan.tasks[task].end_window
    offset = below(island, end - first)
    for step in range(2 * (end - first)):
        window = first + (offset + step) % (end - first)
        in_turn = (island.exposure[window] > EXPOSED) == (step >= end - first)
        if in_turn and window != but_not and admit(island, window, island.plan.windows[window].start_ms):
            return True
    return False


@subkernel
def fill(island: Island) -> bool:
    """Admit the unplaced tasks that are worth their imaging time, in the island's order. Says whether any went in."""
    plan, grown = island.plan, False
    for position in range(len(plan.tasks)):
        task = island.task_order[position]
        if plan.tasks[task].weight >= island.imaging_price * plan.tasks[task].duration_ms and not island.stopped:
            grown |= admit_anywhere(island, task, NONE)
    commit(plan)
    return grown


@subkernel
def shuffle_tasks(island: Island) -> None:
    order = island.task_order
    for position in range(1, len(order)):
        other = below(island, position + 1)
        order[position], order[other] = order[other], order[position]


@subkernel
def cross(island: Island, mother: Individual, father: Individual) -> None:
    """The mother's first timelines and the father's others, less duplicates. Her missing tasks go where they fit."""
    plan = island.plan
    cut = 1 + below(island, len(plan.timelines) - 1)
    load(island, father, cut)
    for row in range(mother.first_gene, mother.first_gene + mother.gene_count):
        gene = island.genes[row]
        if plan.windows[gene.window].satellite < cut:
            admit(island, gene.window, gene.start_ms)
        else:
            admit_anywhere(island, plan.windows[gene.window].task, NONE)
    commit(plan)


@subkernel
def mutate(island: Island) -> None:
    """Move a random task to another window, or drop it if none has room. One that is unplaced is inserted."""
    plan = island.plan
    shuffle_tasks(island)
    for position in range(len(plan.tasks)):
        task = island.task_order[position]
        window = plan.placements[task].window
        if window == NONE:
            if admit_anywhere(island, task, NONE):
                break
        elif withdraw(plan, task):
            admit_anywhere(island, task, window)
            break
        else:  # the rest of its composite could not turn to its own roll
            rollback(plan)
    commit(plan)
