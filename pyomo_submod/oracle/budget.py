"""Cost-benefit greedy, for constraints that include a budget."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, by_row
from pyomo_submod.core.clock import Clock
from pyomo_submod.oracle.constraint import Constraint, Knapsack
from pyomo_submod.paper import ratios
from pyomo_submod.paper.greedy import greedy
from pyomo_submod.paper.oracles import Gains, Independence
from pyomo_submod.paper.parity import Construction, Parity

# A free edge costs this part of the cheapest other, so free ones come first, the best ahead.
NEXT_TO_NOTHING = 1e-30


class Budgets:
    """The budgets that can bind. `share` is the part of them that each edge takes, summed."""

    def __init__(self, constraint: Constraint, rows: tuple[ByColumn, Floats]) -> None:
        columns, capacity = rows
        is_budget = np.array([isinstance(limit, Knapsack) for limit in constraint.limits], np.bool_)
        self.count, self.share = 0, np.ones(0)
        self.stand_alone = False
        self.are_given = bool(is_budget.any())
        if not self.are_given:
            return
        can_bind = columns @ np.ones(columns.shape[1]) > capacity
        # A budget of nothing only rules out the edges that cost something.
        binding = np.flatnonzero(is_budget & can_bind & (capacity > 0))
        self.count = len(binding)
        self.stand_alone = not constraint.components and not np.any(can_bind & ~is_budget)
        share = by_row(columns)[binding].T @ (1 / capacity[binding])
        self.share = np.maximum(
            share, max(NEXT_TO_NOTHING * share[share > 0].min(initial=1.0), 1e-250)
        )


def cost_benefit_greedy(problem: Parity, budgets: Budgets, clock: Clock) -> Construction:
    """Take the edge with the most gain for its cost, among those that fit, until none does.

    The ratio is that of the better of this set and the best single edge. Beside a matroid or a
    second budget the pair has none.
    """
    share = budgets.share

    def start() -> tuple[Gains, Independence]:
        gains, matroid = problem.start()
        return _PerCost(gains, share), matroid

    built = greedy(replace(problem, start=start, alone=problem.alone / share), clock)
    proven = built.finished and problem.has_ratio and budgets.count == 1 and budgets.stand_alone
    return Construction(
        "cost-benefit greedy",
        built.point,
        built.finished,
        ratios.budget_guarantee(problem.linear) if proven else None,
        [(edge, rate * float(share[edge])) for edge, rate in built.picks or ()],
    )


class _PerCost(Gains):
    def __init__(self, gains: Gains, cost: Floats) -> None:
        super().__init__()
        self._gains = gains
        self._cost = cost

    def gain(self, edge: int) -> float:
        self._gains.work += 200
        self.work = self._gains.work
        return float(self._gains.gain(edge) / self._cost[edge])

    def add(self, edge: int) -> int:
        return self._gains.add(edge)
