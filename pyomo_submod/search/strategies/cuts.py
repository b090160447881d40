"""Lower a packing's bound with cliques and odd cycles."""

import numpy as np

from pyomo_submod.bounds.cuts import cut_bounds
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds


def cuts(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    while incumbent.dual is None or incumbent.lp_solution is None:
        yield WAIT
    exclusive = np.flatnonzero(instance.counting & (instance.upper < 2))
    graph = conflict_graph(instance.with_rows(exclusive)) if len(exclusive) else None
    if graph is None:
        return
    yield 5 * len(graph[1])
    for bound, work in cut_bounds(instance, graph, incumbent.dual, incumbent.lp_solution):
        context.tighten(bound)
        yield work


CUTS = Strategy("cliques and cycles", cuts, on_kinds("packing"), delay=lambda _: 0.1, proves=True)
