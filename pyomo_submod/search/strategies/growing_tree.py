"""Enumerate ever larger cores."""

from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.cores import build_core, core_entries
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.enumeration import enumerate_points
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.subproblems import solve_part

CORE_GROWTH = 1.4
# A larger core costs much memory, and is never exhausted.
MOST_ENTRIES = 1_000_000
# The tree is closing in if its last core took this share off the gap, and until the next has
# taken several times the work of all those before.
NOTABLE_CLOSING = 0.03
PATIENCE = 4
LEAST_PATIENCE = 20 * BATCH


def growing_tree(context: Context) -> Steps:
    """Enumerate ever larger cores. Each one exhausted lowers the bound to what lies outside."""
    incumbent = context.best
    size, before = 3 * solution_size(context.instance) + 100, 0
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        if core_entries(context.instance, incumbent.dual, size, incumbent.target) > MOST_ENTRIES:
            # Better prices or a better point may yet rule out enough.
            yield 20 * context.instance.size
            yield WAIT
            continue
        core = build_core(context.instance, incumbent.dual, size, incumbent.target)
        inner = Incumbent(core.instance)
        # Nothing below this could be proven best anyway, and not looking for it prunes far more.
        inner.require(core.outside_bound)
        spent = 0
        for work in solve_part(context, core.part, inner, enumerate_points(inner, core.price)):
            spent += work
            context.closing_in &= spent < PATIENCE * before + LEAST_PATIENCE
            yield work
        gap, before = incumbent.bound - incumbent.value, before + spent
        context.tighten(max(inner.bound, core.outside_bound))
        context.closing_in = incumbent.bound - incumbent.value < (1 - NOTABLE_CLOSING) * gap
        size = min(int(size * CORE_GROWTH), context.instance.size)
        yield context.instance.entry_count


GROWING_TREE = Strategy(
    "tree",
    growing_tree,
    on_kinds("packing", "partition", "covering", "assignment", "binary"),
    proves=True,
)
