"""Moving plans between the population and the workbench."""

from __future__ import annotations

from stream_sched._jit import kernel, subkernel
from stream_sched.planning.binding import write_entries
from stream_sched.planning.edits import add_member, commit, open_slot, set_slot, touch_slots, vacate
from stream_sched.planning.search.island import Individual, Island
from stream_sched.planning.shapes import ideal_shape, needs_of
from stream_sched.planning.state import NONE, Plan
from stream_sched.planning.structs import copy_rows
from stream_sched.planning.timeline import slot_from

GENE_WORK = 8


@subkernel
def clear(plan: Plan) -> None:
    """Remove all but the fixed observations."""
    for satellite in range(len(plan.timelines)):
        timeline = plan.timelines[satellite]
        for index in range(timeline.count - 2, 0, -1):
            if not timeline.slots[index].fixed:
                vacate(plan, timeline, index)
    commit(plan)


@subkernel
def load(island: Island, individual: Individual, from_satellite: int) -> None:
    """Put an individual's timelines, from one satellite on, on a cleared workbench."""
    plan = island.plan
    clear(plan)
    row, end = individual.first_gene, individual.first_gene + individual.gene_count
    while row < end:
        satellite, start_ms = plan.windows[island.genes[row].window].satellite, island.genes[row].start_ms
        if satellite < from_satellite:
            row += 1
            continue
        timeline = plan.timelines[satellite]
        index = slot_from(timeline, start_ms)
        slot = open_slot(timeline, index)
        while row < end and island.genes[row].start_ms == start_ms:
            window = island.genes[row].window
            if plan.windows[window].satellite != satellite:
                break
            add_member(plan, timeline, slot, plan.windows[window].task, window)
            row += 1
        set_slot(plan, slot, ideal_shape(plan, timeline, needs_of(plan, slot)), start_ms)
        touch_slots(plan, timeline, index, index + 1)
    commit(plan)
    island.work += GENE_WORK * (1 + individual.gene_count)


@subkernel
def store(island: Island, individual: Individual) -> None:
    """Record the workbench's plan, whose robustness must be up to date, in an individual."""
    plan, row = island.plan, individual.first_gene
    individual.imaging_ms = 0
    for satellite in range(len(plan.timelines)):
        timeline = plan.timelines[satellite]
        for index in range(timeline.count):
            slot = timeline.slots[index]
            individual.imaging_ms += 0 if slot.fixed else slot.end_ms - slot.start_ms
            member = slot.first_member
            while member != NONE:
                island.genes[row].window, island.genes[row].start_ms = plan.placements[member].window, slot.start_ms
                row, member = row + 1, plan.placements[member].next_member
    individual.gene_count = row - individual.first_gene
    individual.revenue, individual.robustness = plan.revenue, island.robustness
    individual.imaging_price, individual.robustness_price = island.imaging_price, island.robustness_price


@subkernel
def copy_individual(island: Island, row: int, source: Island, source_row: int) -> None:
    first_gene, original = island.individuals[row].first_gene, source.individuals[source_row]
    copy_rows(island.genes, first_gene, source.genes, original.first_gene, original.gene_count)
    island.individuals[row] = original
    island.individuals[row].first_gene = first_gene


@kernel
def list_observations(island: Island, row: int) -> None:
    """Write an individual's observations to the plan's entries."""
    plan = island.plan
    load(island, island.individuals[row], 0)
    plan.entry_count = 0
    for satellite in range(len(plan.timelines)):
        timeline = plan.timelines[satellite]
        for index in range(timeline.count):
            write_entries(plan, timeline, timeline.slots[index])
