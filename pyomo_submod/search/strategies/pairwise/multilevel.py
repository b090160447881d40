"""Balanced partitions: multilevel cycles, from scratch and from two parents."""

import numpy as np

from pyomo_submod.arrays import Indices, line_of_entry
from pyomo_submod.local.pairwise.multilevel import Multilevel, suits_coarsening
from pyomo_submod.search.strategies.pairwise.population import Population
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.pairwise.detection import find_pairwise
from pyomo_submod.structure.structure import Structure

POPULATION_SIZE, PATIENCE = 8, 40
# Two partitions are near if at most this share of their cut edges is cut by only one.
NEAR = 0.3
# The share of the fresh partitions that begin without coarsening.
FLAT_SHARE = 0.35


def _applies(structure: Structure) -> bool:
    found = structure.find(find_pairwise)
    return found is not None and suits_coarsening(found.placement)


def _run(context: Context) -> Steps:
    found = context.structure.find(find_pairwise)
    assert found is not None
    placement, rng = found.placement, context.rng
    multilevel = Multilevel(placement, rng)
    tails, heads = line_of_entry(multilevel.finest.graph), multilevel.finest.graph.indices

    def cut(groups: Indices) -> Indices:
        return np.flatnonzero(groups[tails] != groups[heads])

    def are_near(one: Indices, other: Indices) -> bool:
        edges, its_edges = cut(one), cut(other)
        shared = np.count_nonzero(other[tails[edges]] != other[heads[edges]])
        return bool(shared >= (1 - NEAR) * (len(edges) + len(its_edges) - shared))

    population = Population(POPULATION_SIZE, PATIENCE, are_near)
    groups = yield from multilevel.cycle()
    known = None
    while True:
        if placement.fits(groups):
            population.consider(groups, placement.value(groups))
            context.offer(found.point(groups))
        # A start, or a gain by another strategy or thread, joins the population too.
        if (point := context.best.point) is not known and point is not None:
            known, best = point, found.groups(point)
            population.consider(best, placement.value(best))
        yield POPULATION_SIZE * placement.entry_count
        if not (parents := population.parents(rng)):
            fresh = multilevel.flat() if rng.random() < FLAT_SHARE else multilevel.cycle()
            parents = ((yield from fresh),)
        groups = yield from multilevel.cycle(*parents)


MULTILEVEL = Strategy("multilevel partitioning", _run, _applies, _applies)
