"""The generation loop, and how each kind of offspring is bred."""

from __future__ import annotations

import math

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.edits import commit, vacate
from stream_sched.planning.search.annealing import anneal
from stream_sched.planning.search.genomes import clear, copy_individual, load, store
from stream_sched.planning.search.island import Individual, Island, has_work, uniform
from stream_sched.planning.search.operators import admit, cross, fill, mutate, shuffle_tasks
from stream_sched.planning.search.ranking import policy_choice, survive, tournament
from stream_sched.planning.search.robustness import measure_robustness
from stream_sched.planning.timeline import length_ms

# What an island breeds.
PAPER, REVENUE, TRADE_OFFS, POLICY = range(4)

PAPER_MUTATION = 0.01
CROSSOVER = 0.1
HOT, COLD = 0.2, 0.01  # temperatures, in mean weights


@kernel
def evolve(island: Island, breed: int, until: int) -> None:
    """Run generations until the work is done."""
    if island.count == 0:
        _populate(island, breed)
    while has_work(island, until):
        parents = island.count
        while island.count < parents + island.size and has_work(island, until):
            if breed == PAPER:
                _breed_by_paper(island, parents)
            elif breed == REVENUE:
                _walk(island, until)
            elif breed == POLICY and uniform(island) < 0.75:
                _breed_for_policy(island)
            else:
                _breed_trade_off(island, parents)
            _add_offspring(island)
        survive(island)


@subkernel
def _add_offspring(island: Island) -> None:
    measure_robustness(island)
    store(island, island.individuals[island.count])
    island.count += 1


@subkernel
def _walker(island: Island) -> Individual:
    return island.individuals[2 * island.size]


@subkernel
def _populate(island: Island, breed: int) -> None:
    """Random plans for the paper; otherwise the warm start, and greedy plans at rising prices of imaging time."""
    plan = island.plan
    seeds = 2 if breed == REVENUE else island.size
    for seed in range(seeds):
        clear(plan)
        island.imaging_price = island.robustness_price = 0.0
        if breed == PAPER:
            shuffle_tasks(island)
        elif seed == 0:
            for row in range(len(island.warm_start)):
                admit(island, island.warm_start[row].window, island.warm_start[row].start_ms)
        elif breed != REVENUE:
            marginal = plan.tasks[island.task_order[len(plan.tasks) * (seeds - seed) // seeds]]
            island.imaging_price = marginal.weight / marginal.duration_ms
        fill(island)
        _add_offspring(island)
    survive(island)
    copy_individual(island, 2 * island.size, island, policy_choice(island, 0.0))


@subkernel
def _breed_by_paper(island: Island, parents: int) -> None:
    cross(island, tournament(island, parents), tournament(island, parents))
    if uniform(island) < PAPER_MUTATION:
        mutate(island)


@subkernel
def _walk(island: Island, until: int) -> None:
    """Anneal for revenue alone, from where the last such offspring stopped, whether or not that one survived."""
    load(island, _walker(island), 0)
    island.imaging_price, island.robustness_price = (
        island.knobs[11]
        * island.mean_weight
        / island.mean_duration_ms
        * max(0.0, 1 - island.work / island.annealing_work),
        0.0,
    )
    cooled = island.knobs[9] * (island.knobs[10] / island.knobs[9]) ** min(1.0, island.work / island.annealing_work)
    anneal(island, min(until, island.work + 4 * island.offspring_work), cooled * island.mean_weight)
    store(island, _walker(island))


@subkernel
def _breed_trade_off(island: Island, parents: int) -> None:
    """Vary the prices of a tournament's winner, and improve its plan at the new ones."""
    parent = tournament(island, parents)
    typical_price = island.mean_weight / island.mean_duration_ms
    island.imaging_price = _vary(island, parent.imaging_price, typical_price)
    island.robustness_price = _vary(island, parent.robustness_price, 1.0)
    if uniform(island) < CROSSOVER:
        cross(island, parent, tournament(island, parents))
    else:
        load(island, parent, 0)
    _drop_unprofitable(island)
    _improve(island)


@subkernel
def _breed_for_policy(island: Island) -> None:
    """Spend the revenue that the policy would give up on robustness."""
    parent = island.individuals[policy_choice(island, island.revenue_slack)]
    load(island, parent, 0)
    island.imaging_price, island.robustness_price = 0.0, 0.2 * uniform(island)
    _improve(island)


@subkernel
def _improve(island: Island) -> None:
    if island.robustness_price > 0:
        measure_robustness(island)
    anneal(island, island.work + island.offspring_work, COLD * island.mean_weight)


@subkernel
def _vary(island: Island, price: float, typical: float) -> float:
    """Mostly a price near the one given; sometimes none, and sometimes any."""
    draw = uniform(island)
    if draw < 0.15:
        return 0.0
    if draw < 0.3 or (price == 0 and draw < 0.6):
        return typical * math.exp(5 * uniform(island) - 3.5)
    return price * math.exp(0.6 * uniform(island) - 0.3)


@subkernel
def _drop_unprofitable(island: Island) -> None:
    plan = island.plan
    for satellite in range(len(plan.timelines)):
        timeline = plan.timelines[satellite]
        for index in range(timeline.count - 2, 0, -1):
            slot = timeline.slots[index]
            if not slot.fixed and slot.weight < island.imaging_price * length_ms(slot):
                vacate(plan, timeline, index)
    commit(plan)


@kernel
def migrate(island: Island, source: Island) -> None:
    """Let another island's population compete with this one's."""
    for row in range(source.count):
        copy_individual(island, island.count + row, source, row)
    island.count += source.count
    survive(island)


@kernel
def finish(island: Island) -> None:
    """Add to the plan with the best revenue whatever still fits."""
    load(island, island.individuals[policy_choice(island, 0.0)], 0)
    island.imaging_price = island.robustness_price = 0.0
    while fill(island):
        pass
    _add_offspring(island)
    survive(island)


@kernel
def choose(island: Island) -> int:
    return policy_choice(island, island.revenue_slack)
