"""Lower a packing's bound with cliques and odd cycles."""

import numpy as np

from pyomo_submod.bounds.cuts import cut_bounds
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.search.scheduler import WAIT, Slot, Steps, Strategy, Worker

# The share halves with each such amount of work that closes less than this part of the gap.
STRETCH = 100_000_000
NOTABLE = 0.01


def cuts(worker: Worker, slot: Slot) -> Steps:
    instance, incumbent = worker.instance, worker.incumbent
    while incumbent.dual is None or incumbent.lp_solution is None:
        yield WAIT
    exclusive = np.flatnonzero(instance.counting & (instance.upper < 2))
    graph = conflict_graph(instance.with_rows(exclusive)) if len(exclusive) else None
    if graph is None:
        return
    yield 5 * len(graph[1])
    spent, before = 0, incumbent.dual.bound
    for bound, work in cut_bounds(instance, graph, incumbent.dual, incumbent.lp_solution):
        incumbent.tighten(bound, slot.name)
        spent += work
        if spent > STRETCH:
            if before - bound < NOTABLE * (bound - incumbent.value):
                slot.share /= 2
            spent, before = 0, bound
        yield work


CUTS = Strategy("cliques and cycles", cuts, delay=lambda _: 0.05, proves=True)
