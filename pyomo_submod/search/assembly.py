"""Assemble solutions from the pool of patterns, with the searches for packings and partitions."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.paper.hybrid import hybrid
from pyomo_submod.paper.ordered import ordered
from pyomo_submod.paper.parity import as_parity
from pyomo_submod.patterns.search import PatternSearch
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.strategy import Context, Steps
from pyomo_submod.search.subproblems import solve_by_tree

# The patterns that a model over the pool has at first, for each link.
FIRST_SIZE = 4.0
# The share of the budget that one search of the partitioning may take.
TREE_SHARE = 0.03
# The packings get at most this many entries, which keeps the paper's searches to one batch or so.
PACKING_ENTRIES = 4000


@dataclass
class _Way:
    """A way to assemble. It takes `share` of the work, more after a gain and less after none."""

    name: Literal["tree", "ordered", "hybrid"]
    share: float
    due: float = 0.0


class Assembly:
    """Results name each way, as in "pattern pool: tree". No ratio carries over to the model."""

    def __init__(self, context: Context, search: PatternSearch) -> None:
        self._context, self._search = context, search
        self._ways = [_Way("tree", 0.25), _Way("ordered", 0.02), _Way("hybrid", 0.02)]
        self._size = FIRST_SIZE * len(search.root.prices)
        for way in self._ways:
            way.due = 1.3 * search.relaxation.work

    def take_turn(self) -> Steps:
        context, search, way = self._context, self._search, min(self._ways, key=lambda way: way.due)
        began, cost, name = search.relaxation.work, search.cost, context.name
        if way.due > began or not search.tables.has_items or not len(search.pool):
            return
        yield from search.relaxation.spend(BATCH)
        context.name = f"pattern pool: {way.name}"
        yield from self._partition() if way.name == "tree" else self._pack(way.name)
        yield from search.relaxation.spend(BATCH + 3000 * len(search.pool))
        context.name = name
        way.share = min(2 * way.share, 0.5) if search.cost < cost else 0.8 * way.share
        way.due = began + (search.relaxation.work - began) / way.share

    def _partition(self) -> Steps:
        search = self._search
        patterns = search.pool.best(int(self._size), search.root.prices, search.current)
        inner = Incumbent(search.pool.partitioning(patterns))
        inner.require(-search.cost)
        seconds = TREE_SHARE * search.budget * SECONDS_PER_WORK
        for work in solve_by_tree(self._context, inner, seconds):
            yield from search.relaxation.spend(work)
        if inner.point is not None:
            search.consider([patterns[place] for place in np.flatnonzero(inner.point)])
        self._size = min(self._size * (1.4 if inner.settled else 0.8), len(search.pool))

    def _pack(self, algorithm: str) -> Steps:
        """Pack patterns that nearly pay at the master's prices, and dive on the items left over."""
        context, search = self._context, self._search
        length = np.mean([len(pattern.options) for pattern in search.current] or [1])
        patterns = search.pool.best(int(PACKING_ENTRIES / length) + 1, search.root.prices, [])
        bonus = (
            0.1
            * search.relaxation.master.scale
            * context.rng.uniform(0.5, 1.5, len(search.root.prices))
        )
        packing = search.pool.packing(patterns, search.root.prices + bonus * search.tables.is_item)
        if algorithm == "ordered":
            built = ordered(
                replace(as_parity(packing), budget_factor=0.05), context.options, context.clock
            )
        else:
            built = hybrid(packing, replace(context.options, seed=context.seed()), context.clock)
        yield from search.relaxation.spend(5 * BATCH)
        yield from search.complete([patterns[place] for place in np.flatnonzero(built.point)])
