"""Ordered local search: the paper's main algorithm and theorem, a ratio of k/2 + o(k).

`ordered_search.py` holds its compiled loop.
"""

from pyomo_submod.core.clock import Clock
from pyomo_submod.options import Options
from pyomo_submod.paper import ratios
from pyomo_submod.paper.parity import Construction, Parity, completes, picks_of


def ordered(problem: Parity, options: Options, clock: Clock) -> Construction:
    alpha = options.alpha or ratios.ordered_alpha(problem.k)
    search = problem.search(alpha, clock)
    cut_off = options.delta * problem.alone.max(initial=0.0) / max(len(problem.alone), 1)
    finished = completes(lambda: search.descend(cut_off))
    earned = ratios.ordered_guarantee(problem.k, problem.linear, alpha, options.delta)
    proven = finished and problem.has_ratio and (search.exhaustive or problem.k == 1)
    guarantee = earned if proven else None
    return Construction("ordered", search.solution(), finished, guarantee, picks_of(search))
