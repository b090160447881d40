"""The greedy order of a selection, with what each element adds."""

from collections.abc import Sequence

import numpy as np

from pyomo_submod.arrays import by_column
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.paper.oracles import Capacities
from pyomo_submod.paper.ordered_search import OrderedSearch
from pyomo_submod.paper.parity import picks_of

Picks = list[tuple[int, float]]


def greedy_order(function: SetFunction, edges: Sequence[int]) -> Picks:
    """Run lazy greedy within `edges`, with no constraint. This may raise `OutOfTime`."""
    chosen = np.sort(np.asarray(edges, dtype=np.intp))
    if not len(chosen):
        return []
    part = function.subset(chosen)
    alone = part.alone()
    if function.linear:
        order = np.argsort(-alone, kind="stable")
        return list(zip(chosen[order].tolist(), alone[order].tolist(), strict=True))
    gains = part.new_gains()
    free = Capacities(by_column((0, part.size)), np.zeros(0))
    search = OrderedSearch(gains, free, alone, 1, np.inf, 0, function.calls.check_clock)
    search.descend(0.0)
    picks = picks_of(search) or []
    # Greedy leaves out what adds nothing.
    for edge in np.flatnonzero(~search.solution()).tolist():
        function.calls.check_clock()
        picks.append((edge, gains.gain(edge)))
        gains.add(edge)
    return [(int(chosen[edge]), gain) for edge, gain in picks]
