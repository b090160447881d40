"""Hand ever larger cores to HiGHS."""

from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.search.cores import build_core, core_entries
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.subproblems import (
    MAX_EXACT_ENTRIES,
    SMALL_ENTRIES,
    solve_by_highs,
    solve_part,
)

# Fixing the other columns does not shrink a core tenfold.
HOPELESS_ENTRIES = 10 * MAX_EXACT_ENTRIES


def exact_cores(context: Context) -> Steps:
    """Hand ever larger cores to HiGHS, for as long as they stay small."""
    incumbent = context.best
    size = 3 * solution_size(context.instance) + 100
    effort = 0.3
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        if (
            core_entries(context.instance, incumbent.dual, size, incumbent.target)
            > HOPELESS_ENTRIES
        ):
            return
        core = build_core(context.instance, incumbent.dual, size, incumbent.target)
        if core.instance.columns.nnz > MAX_EXACT_ENTRIES:
            return
        inner = Incumbent(core.instance)
        yield from solve_part(context, core.part, inner, solve_by_highs(context, inner, effort))
        context.tighten(max(inner.bound, core.outside_bound))
        if inner.settled:
            size = min(2 * size, context.instance.size)
        elif core.outside_bound < incumbent.target:
            # Nothing is left outside this core, so it is what the finish works on.
            return
        else:
            effort *= 3
        yield context.instance.entry_count


EXACT_CORES = Strategy(
    "HiGHS cores",
    exact_cores,
    on_kinds("partition", "covering", "assignment", "binary"),
    delay=lambda instance: 0.01 if instance.entry_count <= SMALL_ENTRIES else 0.1,
    uses_highs=True,
    proves=True,
)
