"""Singer and Thiery's hybrid search for weighted set packing."""

import math

import numpy as np

from pyomo_submod.arrays import ByColumn, Mask, by_column
from pyomo_submod.clock import Clock
from pyomo_submod.instance import Instance
from pyomo_submod.kernels.ordered import OrderedSearch
from pyomo_submod.kernels.unweighted import UnweightedSearch

# The unweighted step's budget for one class, per entry and at least.
WORK_PER_ENTRY = 600
LEAST_WORK = 20_000_000
BATCH = 20_000_000
NODES_PER_BATCH = 256
# Trails are walked by recursion, also when uncompiled.
DEEPEST_TRAIL = 600


def hybrid_search(
    search: OrderedSearch, packing: Instance, epsilon: float, seed: int, clock: Clock
) -> bool:
    """Fill `search` class by class; tell whether every step did all that the proof needs."""
    weight = packing.weight
    edges = np.flatnonzero(weight > 0)
    edges = edges[np.argsort(-weight[edges], kind="stable")]
    if not len(edges):
        return True
    top = weight[edges[0]] * 2 ** (1 - np.random.default_rng(seed).random())
    # Class i holds the weights in (top / 2**(i + 1), top / 2**i].
    level = np.floor(math.log2(top) - np.log2(weight[edges]))
    complete = True
    for members in np.split(edges, np.flatnonzero(np.diff(level)) + 1):
        clock.check()
        taken = packing.columns @ search.solution().astype(np.float64)
        unblocked = members[packing.columns[:, members].T @ taken == 0]
        chosen, proven = unweighted_packing(
            by_column(packing.columns[:, unblocked]), epsilon, clock
        )
        complete &= proven
        search.swap(unblocked[chosen].tolist(), -1)
        search.settle(weight[members[-1]])
    return complete and search.exhaustive


def longest_swap(edge_count: int, epsilon: float) -> int:
    """A graph with (1 + epsilon) links a node has a piece this small with more links than nodes."""
    return math.ceil(4 * (1 + 1 / epsilon) * math.log2(max(edge_count, 2))) + 1


def unweighted_packing(edges: ByColumn, epsilon: float, clock: Clock) -> tuple[Mask, bool]:
    """Pack many edges, by short swaps first; also tell whether no swap is left."""
    search = UnweightedSearch(edges)
    search.fill()
    budget = max(WORK_PER_ENTRY * edges.nnz, LEAST_WORK)
    needed = longest_swap(edges.shape[1], epsilon)
    longest = 2
    while search.work < budget and not clock.expired():
        swaps, truncated, hurried = 0, False, False
        for first in range(0, edges.shape[1], NODES_PER_BATCH):
            allowance = min(BATCH, budget - search.work) if not clock.expired() else 0
            before = search.work
            last = min(first + NODES_PER_BATCH, edges.shape[1])
            swaps += search.improve(first, last, longest, allowance)
            truncated |= search.truncated
            hurried |= search.work - before >= allowance
        if swaps:
            continue
        if not hurried and (not truncated or longest >= needed):
            return np.array(search.chosen, dtype=np.bool_), True
        if hurried or longest >= DEEPEST_TRAIL:
            break
        longest = min(longest + 1 + longest // 3, needed, DEEPEST_TRAIL)
    return np.array(search.chosen, dtype=np.bool_), False
