"""The hybrid's unweighted step: Cygan's local search, as far as the proof needs it.

`unweighted_search.py` holds its compiled loop.
"""

import math

import numpy as np

from pyomo_submod.arrays import ByColumn, Mask
from pyomo_submod.core.clock import Clock
from pyomo_submod.paper.unweighted_search import UnweightedSearch

# The unweighted step's budget for one class, per entry and at least.
WORK_PER_ENTRY = 600
LEAST_WORK = 20_000_000
BATCH = 20_000_000
NODES_PER_BATCH = 256
# Trails are walked by recursion, also when uncompiled.
DEEPEST_TRAIL = 600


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
