"""Moves on a switch rather than under it: open and fill, close and re-home, or exchange."""

import math

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    line_of_entry,
    mask_of,
    spread,
)
from pyomo_submod.local.layout import Layout
from pyomo_submod.local.walk import Walk
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognisers.switches import members_of_switches

# How often a trial closes and opens how many switches.
TRIALS = {(1, 1): 0.55, (1, 0): 0.15, (0, 1): 0.1, (2, 1): 0.1, (1, 2): 0.05, (2, 2): 0.05}
# The most members that an opened switch tries to attract, the cheapest first.
MOST_ATTRACTED = 120


class Switching:
    """Tries sets of switches: pin a few to new values, let a walk adapt the rest, and look."""

    def __init__(self, landscape: Landscape, point: Floats, rng: np.random.Generator) -> None:
        self.switches, self._members = members_of_switches(landscape)
        self._rng, self._landscape = rng, landscape
        if not len(self.switches):
            return
        layout = Layout(landscape)
        self.walk = Walk(layout, point, int(rng.integers(2**31)))
        self._pressure = 10 * layout.cost_unit()
        self.walk.relief, self.walk.growth, self.walk.depth = 0.0, 0.2, 2.0
        self._owner = np.full(landscape.size, -1)
        self._owner[self._members.indices] = line_of_entry(self._members)
        # A member's need is a row that it shares with members of other switches, such as a demand.
        rows, matrix = landscape.rows, landscape.rows.matrix
        is_switch = mask_of(self.switches, landscape.size)
        plain = np.isfinite(rows.lower) & (abs(matrix) @ is_switch.astype(np.float64) == 0)
        entries = spread(matrix, plain)
        self._need = np.full(landscape.size, -1)
        self._need[matrix.indices[entries]] = line_of_entry(matrix)[entries]

    def trial(self, point: Floats, work: int) -> tuple[Floats, float]:
        """Change some switches of `point`; return the best feasible point met, and its cost."""
        walk, position = self.walk, self.walk.position
        position.load(point)
        closing, opening = self._draw(point)
        for value, chosen in ((1.0, opening), (0.0, closing)):
            for switch in chosen:
                position.pin(self.switches[switch], value)
        position.best_cost = math.inf
        walk.repairs.pressure = self._pressure
        wanted = [self._attractive(switch, point, closing) for switch in opening]
        for columns in wanted:
            walk.attract(columns)
        walk.mend_all(work)
        if not position.broken.count:
            position.keep()
            for columns in wanted:
                walk.attract(columns)
            walk.run(work // 3)
        for switch in (*opening, *closing):
            position.release(self.switches[switch])
        return np.array(position.best), position.best_cost

    def _draw(self, point: Floats) -> tuple[list[int], list[int]]:
        """Choose switches to close and to open; mostly ones that can stand in for each other."""
        rng, is_open = self._rng, point[self.switches] > 0.5
        close_count, open_count = list(TRIALS)[rng.choice(len(TRIALS), p=list(TRIALS.values()))]
        opened = rng.permutation(np.flatnonzero(is_open))
        closing = opened[:close_count].tolist()
        if (
            close_count == 2
            and len(opened) > 1
            and (near := self._rival(closing[0], point, is_open)) not in (-1, closing[0])
        ):
            closing[1] = near
        opening = rng.permutation(np.flatnonzero(~is_open))[:open_count].tolist()
        for place in range(len(opening) if closing else 0):
            near = self._rival(closing[place % len(closing)], point, ~is_open)
            if near >= 0 and near not in opening and rng.random() < 0.8:
                opening[place] = near
        return closing, opening

    def _rival(self, switch: int, point: Floats, eligible: Mask) -> int:
        """Return an eligible switch that could serve one of this one's needs cheaply, or -1."""
        members = self._members_of(switch)
        needs = self._need[members[point[members] > 0]]
        if not len(needs) or (need := self._rng.choice(needs)) < 0:
            return -1
        matrix = self._landscape.rows.matrix
        others = matrix.indices[matrix.indptr[need] : matrix.indptr[need + 1]]
        owner = self._owner[others]
        others = self._rng.permutation(others[(owner >= 0) & eligible[owner] & (owner != switch)])
        if not len(others):
            return -1
        ranked = others[np.argsort(self._landscape.cost[others], kind="stable")]
        return int(self._owner[ranked[min(self._rng.geometric(0.3), len(ranked)) - 1]])

    def _attractive(self, switch: int, point: Floats, closing: list[int]) -> Indices:
        """The members of an opened switch that gain most on how their needs are met now."""
        cost, members = self._landscape.cost, self._members_of(switch)
        held = np.flatnonzero((point > 0) & (self._need >= 0))
        paid = np.zeros(len(self._landscape.rows.upper) + 1)
        homeless = np.isin(self._owner[held], closing)
        paid[self._need[held]] = cost[held] + self._pressure * homeless
        members = self._rng.permutation(members)
        order = np.argsort(cost[members] - paid[self._need[members]], kind="stable")
        chosen: Indices = members[order[:MOST_ATTRACTED]].astype(np.int32)
        return chosen

    def _members_of(self, switch: int) -> Indices:
        members: Indices = self._members.indices[
            self._members.indptr[switch] : self._members.indptr[switch + 1]
        ]
        return members
