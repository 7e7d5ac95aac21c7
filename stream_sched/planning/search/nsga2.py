"""The generation loop, and how each kind of offspring is bred."""

from __future__ import annotations

import math

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.dice import chance, uniform
from stream_sched.planning.edits import commit, vacate
from stream_sched.planning.search.annealing import anneal
from stream_sched.planning.search.genomes import clear, copy_individual, load, store
from stream_sched.planning.search.island import Individual, Island, has_work
from stream_sched.planning.search.operators import admit, cross, fill, mutate, shuffle_tasks
from stream_sched.planning.search.ranking import policy_choice, survive, tournament
from stream_sched.planning.search.robustness import measure_robustness
from stream_sched.planning.timeline import length_ms

# What an island breeds. The last three are snapshots of a walker: a plan that anneals on, even if they do not survive.
PAPER, TRADE_OFFS, REVENUE, PACKING, POLICY = range(5)

BROOD = 25  # offspring in a generation of the tuned operators
PAPER_MUTATION = 0.01
CROSSOVER = 0.05
HOT, COLD = 0.09, 0.018  # temperatures, in mean weights
OPENING_PRICE = 0.6  # of imaging time, in mean weights for a mean duration


@kernel
def evolve(island: Island, breed: int, until: int) -> None:
    """Run generations until the work is done."""
    if island.count == 0:
        _populate(island, breed, until)
    if breed >= PACKING:
        copy_individual(island, 2 * island.size, island, policy_choice(island, 0.0))
    while has_work(island, until):
        parents = island.count
        while island.count < parents + (island.size if breed == PAPER else BROOD) and has_work(island, until):
            island.least_revenue, island.packing = 0, breed == PACKING
            if breed == PAPER:
                _breed_by_paper(island, parents)
            elif breed == TRADE_OFFS:
                _breed_trade_off(island, parents)
            else:
                _walk(island, breed, until)
            _add_offspring(island)
        survive(island)


@subkernel
def _add_offspring(island: Island) -> None:
    measure_robustness(island)
    store(island, island.individuals[island.count])
    island.count += 1


@subkernel
def _populate(island: Island, breed: int, until: int) -> None:
    """Random plans for the paper; otherwise the warm start, and greedy plans at rising prices of imaging time."""
    plan = island.plan
    seeds = island.size if breed == PAPER else 2 if breed == REVENUE else BROOD
    for seed in range(seeds):
        if seed >= 2 and not has_work(island, until):
            break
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
    if chance(island, PAPER_MUTATION):
        mutate(island)


@subkernel
def _walk(island: Island, breed: int, until: int) -> None:
    walker = island.individuals[2 * island.size]
    load(island, walker, 0)
    island.imaging_price = island.robustness_price = 0.0
    temperature, until = COLD, min(until, island.work + 8 * island.offspring_work)
    if breed == REVENUE:
        # While it is hot, imaging time has a price. That makes marginal tasks cheap to trade.
        done = min(1.0, until / island.annealing_work)
        temperature = HOT * (COLD / HOT) ** done
        island.imaging_price = OPENING_PRICE * max(0.0, 1 - done / 0.85) * _typical_price(island)
    elif breed == POLICY:
        _price_the_slack(island, walker)
        until = min(until, island.work + 2 * island.offspring_work)
    _improve(island, until, temperature)
    store(island, walker)


@subkernel
def _price_the_slack(island: Island, walker: Individual) -> None:
    """Seek the lowest price of robustness at which the walker spends all the revenue that the policy would give up."""
    best = island.individuals[policy_choice(island, 0.0)].revenue
    slack = int(island.revenue_slack * best)
    island.least_revenue = min(walker.revenue, best - slack)
    spent = best - walker.revenue >= 0.9 * slack
    island.robustness_price = min(10.0, max(0.02, walker.robustness_price * (0.8 if spent else 1.25)))


@subkernel
def _typical_price(island: Island) -> float:
    return island.mean_weight / island.mean_duration_ms


@subkernel
def _breed_trade_off(island: Island, parents: int) -> None:
    """Vary the prices of a tournament's winner, and improve its plan at the new ones."""
    parent = tournament(island, parents)
    island.imaging_price = _vary(island, parent.imaging_price, _typical_price(island))
    island.robustness_price = _vary(island, parent.robustness_price, 1.0)
    if chance(island, CROSSOVER):
        cross(island, parent, tournament(island, parents))
    else:
        load(island, parent, 0)
    _drop_unprofitable(island)
    _improve(island, island.work + island.offspring_work, COLD)


@subkernel
def _improve(island: Island, until: int, temperature: float) -> None:
    if island.robustness_price > 0:
        measure_robustness(island)
    anneal(island, until, temperature * island.mean_weight)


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
