"""Settle a small or polynomial instance before the portfolio starts."""

from pyomo_submod.bounds.polynomial import is_bipartite, solve_matching
from pyomo_submod.search.scheduler import Slot, Steps, Worker
from pyomo_submod.search.strategies.relaxation import BIPARTITE_LP
from pyomo_submod.search.subproblems import SMALL_ENTRIES, solve_by_tree

# Seconds of work for which a small instance is tried by enumeration alone.
OPENING_EFFORT = 0.02


def opening(worker: Worker) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    if not instance.is_linear or not instance.is_binary:
        return
    if instance.entry_count <= SMALL_ENTRIES:
        yield from solve_by_tree(worker, incumbent, OPENING_EFFORT)
    if not worker.options.exact_cores or incumbent.settled:
        return
    if is_bipartite(instance):
        yield from BIPARTITE_LP.steps(worker, Slot(BIPARTITE_LP, 1.0))
    elif (matching := solve_matching(instance, worker.clock.remaining())) is not None:
        incumbent.offer(matching, "matching")
        incumbent.tighten(-float("inf"), "matching")
