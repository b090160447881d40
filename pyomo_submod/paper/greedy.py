"""Greedy: a ratio of k, or k + 1 for a submodular objective (Fisher, Nemhauser and Wolsey)."""

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.paper import ratios
from pyomo_submod.paper.parity import Construction, Parity, completes, picks_of


def greedy(problem: Parity, clock: Clock) -> Construction:
    earned = ratios.greedy_guarantee(problem.k, problem.linear)
    if problem.shortcut:
        return Construction(
            "greedy", problem.shortcut(), True, earned if problem.has_ratio else None
        )
    search = problem.search(np.inf, clock)
    finished = completes(lambda: search.descend(0.0))
    guarantee = earned if finished and problem.has_ratio else None
    return Construction("greedy", search.solution(), finished, guarantee, picks_of(search))
