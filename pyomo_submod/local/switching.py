"""Open and close switches, and let a walk reassign their members."""

import math

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask, line_of_entry, mask_of, spread
from pyomo_submod.local.walk import Walk
from pyomo_submod.local.walk_data import WalkData
from pyomo_submod.structure.switches import Switches

# The probability that a trial closes and opens so many switches.
TRIALS = {(1, 1): 0.55, (1, 0): 0.15, (0, 1): 0.1, (2, 1): 0.1, (1, 2): 0.05, (2, 2): 0.05}
# The most members that are tried for a newly opened switch, the most promising first.
MAX_TRIED = 120


class Switching:
    """Each trial fixes a few switches at new values, and lets a walk adapt the other columns."""

    def __init__(
        self, data: WalkData, switches: Switches, point: Floats, rng: np.random.Generator
    ) -> None:
        self._landscape = landscape = data.landscape
        self._switches, self._members, self._rng = switches.columns, switches.members, rng
        self._switch_of = switches.block
        self.walk = Walk(data, point, int(rng.integers(2**31)))
        self.walk.state.penalty_weight = 10 * data.typical_cost()
        self.walk.weights.increment, self.walk.chain_length = 0.2, 2.0
        # A demand row has a lower side and no switch. Members of several switches can meet it.
        rows, matrix = landscape.rows, landscape.rows.matrix
        is_switch = mask_of(self._switches, landscape.size)
        is_demand = np.isfinite(rows.lower) & (abs(matrix) @ is_switch.astype(np.float64) == 0)
        entries = spread(matrix, is_demand)
        self._demand_of = np.full(landscape.size, -1)
        self._demand_of[matrix.indices[entries]] = line_of_entry(matrix)[entries]

    def trial(self, point: Floats, work: int) -> tuple[Floats, float]:
        """Change some switches of `point`; return the best feasible point met, and its cost."""
        walk, state = self.walk, self.walk.state
        state.load(point)
        closing, opening = self._draw(point)
        for value, chosen in ((1.0, opening), (0.0, closing)):
            for switch in chosen:
                state.fix(self._switches[switch], value)
        state.best_cost = math.inf
        promising = [self._promising_members(switch, point, closing) for switch in opening]
        for columns in promising:
            walk.try_raising(columns)
        walk.run_repairs(work)
        if not state.violated.count:
            state.commit()
            for columns in promising:
                walk.try_raising(columns)
            walk.run(work // 3)
        for switch in (*opening, *closing):
            state.release(self._switches[switch])
        return np.array(state.best), state.best_cost

    def _draw(self, point: Floats) -> tuple[list[int], list[int]]:
        """Choose switches to close and to open, mostly ones that can replace each other."""
        rng, is_open = self._rng, point[self._switches] > 0.5
        close_count, open_count = list(TRIALS)[rng.choice(len(TRIALS), p=list(TRIALS.values()))]
        closing = rng.permutation(np.flatnonzero(is_open))[:close_count].tolist()
        if len(closing) == 2 and (near := self._substitute(closing[0], point, is_open)) >= 0:
            closing[1] = near
        opening = rng.permutation(np.flatnonzero(~is_open))[:open_count].tolist()
        for index in range(len(opening) if closing else 0):
            near = self._substitute(closing[index % len(closing)], point, ~is_open)
            if near >= 0 and near not in opening and rng.random() < 0.8:
                opening[index] = near
        return closing, opening

    def _substitute(self, switch: int, point: Floats, eligible: Mask) -> int:
        """Return an eligible switch that could meet one of this one's demands cheaply, or -1."""
        members = self._members_of(switch)
        demands = self._demand_of[members[point[members] > 0]]
        if not len(demands) or (demand := self._rng.choice(demands)) < 0:
            return -1
        matrix = self._landscape.rows.matrix
        others = matrix.indices[matrix.indptr[demand] : matrix.indptr[demand + 1]]
        owner = self._switch_of[others]
        others = self._rng.permutation(others[(owner >= 0) & eligible[owner] & (owner != switch)])
        if not len(others):
            return -1
        ranked = others[np.argsort(self._landscape.cost[others], kind="stable")]
        return int(self._switch_of[ranked[min(self._rng.geometric(0.3), len(ranked)) - 1]])

    def _promising_members(self, switch: int, point: Floats, closing: list[int]) -> Indices:
        """Return the members of an opened switch that save most on how their demands are met."""
        cost, members = self._landscape.cost, self._members_of(switch)
        in_use = np.flatnonzero((point > 0) & (self._demand_of >= 0))
        evicted = np.isin(self._switch_of[in_use], closing)
        paid = np.zeros(len(self._landscape.rows.upper) + 1)
        paid[self._demand_of[in_use]] = cost[in_use] + self.walk.state.penalty_weight * evicted
        members = self._rng.permutation(members[~self._landscape.removed[members]])
        order = np.argsort(cost[members] - paid[self._demand_of[members]], kind="stable")
        chosen: Indices = members[order[:MAX_TRIED]].astype(np.int32)
        return chosen

    def _members_of(self, switch: int) -> Indices:
        members: Indices = self._members.indices[
            self._members.indptr[switch] : self._members.indptr[switch + 1]
        ]
        return members
