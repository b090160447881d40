"""Column generation and dives on a model whose blocks are tied by a few kinds of row."""

import numpy as np

from pyomo_submod.patterns.decomposition import decompose
from pyomo_submod.patterns.search import PatternSearch
from pyomo_submod.patterns.tables import build_tables
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.strategies.pairwise.annealing import pairs_explain
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.blocks import find_blocks
from pyomo_submod.structure.structure import Structure

# The search paces itself as if it had at most this long.
LONGEST_PLAN = 60.0


def _run(context: Context) -> Steps:
    blocks = context.structure.find(find_blocks)
    model = decompose(context.instance, blocks) if blocks else None
    yield 100 * context.instance.entry_count
    context.mid_run = True
    tables = (yield from build_tables(model)) if model else None
    if model is None or tables is None:
        return
    budget = work_of(0.7 * max(min(context.remaining(), LONGEST_PLAN), 0.01))
    search = PatternSearch(model, tables, context.rng, context.offer, budget)
    if not (yield from search.solve_master()):
        return
    if model.binaries.is_complete:
        context.tighten(model.value(search.bound))
    yield from search.first_dive()
    context.mid_run = False
    seen = None
    while True:
        point = context.best.point
        if (
            point is not None
            and point is not seen
            and context.best.target > model.value(search.cost)
        ):
            if context.best.value > model.value(search.cost):
                search.adopt(point.astype(np.float64))
            seen = point
        yield from search.dive_again()


def _has_blocks(structure: Structure) -> bool:
    blocks = structure.find(find_blocks)
    return blocks is not None and not len(blocks.shared) and not pairs_explain(structure)


PATTERNS = Strategy("patterns", _run, _has_blocks, explains=_has_blocks)
