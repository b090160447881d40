"""Branch and bound by our own compiled trees, which proves binary instances optimal."""

from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.cores import build_core, core_entries
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.enumeration import dense_conflicts, enumerate_packings, enumerate_points
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.strategies.relaxation import RELAXATION
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy
from pyomo_submod.search.subproblems import solve_part
from pyomo_submod.structure.expansion import expand
from pyomo_submod.structure.structure import Structure

CORE_GROWTH = 1.4
# A larger core costs much memory, and is never exhausted.
MOST_ENTRIES = 1_000_000
# The tree is closing in if its last core took this share off the gap, and until the next has
# taken several times the work of all those before.
NOTABLE_CLOSING = 0.03
PATIENCE = 4
LEAST_PATIENCE = 20 * BATCH
# A larger location instance is beyond the trees once it is made linear.
MOST_LOCATION_ENTRIES = 13_000


def tree(context: Context) -> Steps:
    if not context.instance.is_linear:
        yield from _on_linear_form(context)
    elif (graph := context.structure.find(dense_conflicts)) is not None:
        # Prices, and so HiGHS, say little on such an instance.
        context.closing_in = True
        yield from enumerate_packings(context.best, graph)
    else:
        yield from _growing_cores(context)


def _growing_cores(context: Context) -> Steps:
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


def _on_linear_form(context: Context) -> Steps:
    outer, inner = context.best, Incumbent(expand(context.instance))
    worker = Worker(context.nested(inner), [(RELAXATION, 1), (TREE, 1)])
    while not worker.has_ended and not inner.settled:
        inner.require(outer.value)
        work = worker.step()
        if inner.point is not None and inner.value > outer.value:
            context.offer(inner.point[: context.instance.size])
        context.tighten(inner.bound)
        yield work


def _applies(structure: Structure) -> bool:
    if structure.kind == "location":
        return structure.instance.entry_count <= MOST_LOCATION_ENTRIES
    return structure.instance.is_binary


TREE = Strategy("tree", tree, _applies, proves=True)
