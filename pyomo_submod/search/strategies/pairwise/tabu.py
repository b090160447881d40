"""Quadratic assignment: tabu search from the offspring of a small population."""

from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.local.pairwise.permutations import Permutations
from pyomo_submod.local.pairwise.tabu import SwapTabu
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategies.pairwise.population import Population
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.pairwise.detection import find_pairwise
from pyomo_submod.structure.structure import Structure

# From 4 to 50 steps for each group did alike on uniform, grid and clustered instances.
STEPS_PER_GROUP = 15
LONGEST_TENURE_PER_GROUP = 3
POPULATION_SIZE, PATIENCE = 12, 120
# Two members of the population differ in more than this share of the items.
NEAR = 0.2
BREEDING_WORK = 100_000


def _applies(structure: Structure) -> bool:
    found = structure.find(find_pairwise)
    return found is not None and Permutations.suits(found.placement)


def _permutations(structure: Structure) -> Permutations:
    """The table of pairs is large, so the threads share one."""
    found = structure.find(find_pairwise)
    assert found is not None
    return Permutations(found.placement)


def _run(context: Context) -> Steps:
    found = context.structure.find(find_pairwise)
    assert found is not None
    permutations, rng = context.structure.derive(_permutations), context.rng
    size, items = permutations.size, permutations.item_count
    point = context.best.point
    start = rng.permutation(size) if point is None else permutations.padded(found.groups(point))
    kernel = permutations.kernel(start, context.seed())
    population = Population(
        POPULATION_SIZE, PATIENCE, lambda one, other: np.mean(one[:items] != other[:items]) <= NEAR
    )
    offered = -np.inf
    yield found.placement.entry_count + permutations.table.size
    while True:
        yield from _search(kernel, size, STEPS_PER_GROUP * size)
        best = np.array(kernel.best)
        if kernel.best_value > offered:
            offered = kernel.best_value
            context.offer(found.point(best[:items]))
        population.consider(best, kernel.best_value)
        parents = population.parents(rng)
        start = _offspring(parents[0], parents[1], rng) if parents else rng.permutation(size)
        kernel.restart(start.astype(np.int32))
        yield BREEDING_WORK + size**3


def _search(kernel: SwapTabu, size: int, steps: int) -> Generator[int, None, None]:
    batch = max(BATCH // (2 * size**2), 1)
    for done in range(0, steps, batch):
        before = kernel.work
        kernel.run(min(batch, steps - done), LONGEST_TENURE_PER_GROUP * size)
        yield kernel.work - before


def _offspring(one: Indices, other: Indices, rng: np.random.Generator) -> Indices:
    """Give each item its group in either parent, and deal the rest out where two items clash."""
    child = np.where(rng.random(len(one)) < 0.5, one, other)
    order = rng.permutation(len(one))
    clashing = np.delete(order, np.unique(child[order], return_index=True)[1])
    child[clashing] = np.flatnonzero(np.bincount(child, minlength=len(one)) == 0)
    return child


SWAP_TABU = Strategy("swap tabu search", _run, _applies, _applies)
