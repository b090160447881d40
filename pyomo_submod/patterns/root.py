"""Solve the master with nothing fixed, for prices, patterns and a bound."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from pyomo_submod.patterns.relaxation import Relaxation
from pyomo_submod.patterns.solutions import as_columns

# The augmented Lagrangian's penalty in typical prices, and the sweeps of a round. Prices must not
# outrun the patterns: with twice the penalty or thrice the sweeps, knapsack masters took three
# times as long. Patterns over more links than SHORT_PATTERN get a lower penalty still.
ROSTER_STIFFNESS, KNAPSACK_STIFFNESS, SHORT_PATTERN = 0.2, 0.1, 20
ROSTER_SWEEPS, KNAPSACK_SWEEPS, COPIES_SWEEPS = 8, 6, 20
ROUNDS_PER_CHECK = 20
FIRST_EFFORT, MOST_KNAPSACK_EFFORT, MOST_BEAM_EFFORT = 4, 16, 64


class Root:
    """`prices` and `columns` are where the master last stood, and where every dive starts."""

    def __init__(self, relaxation: Relaxation, offset: float) -> None:
        tables = relaxation.tables
        self._relaxation, self._offset = relaxation, offset
        # A limit on identical bins leaves the master no room to converge in, so it gets spares.
        # That relaxes the model, and the bound still holds.
        self._is_bins = len(tables.copies) == 1 and tables.switch[0] >= 0
        self.copies = tables.copies * (2 if self._is_bins else 1)
        self.prices, self.columns = tables.first_prices, as_columns(tables, [])
        self.bound, self.estimate, self.has_converged = -math.inf, math.inf, False
        self.stiffness, self._tolerance, self._effort = 0.0, 1e-4, FIRST_EFFORT
        self._is_roster = not tables.is_knapsack.all()
        sweeps = ROSTER_SWEEPS if self._is_roster else KNAPSACK_SWEEPS
        relaxation.master.sweeps = COPIES_SWEEPS if tables.copies.mean() > 4 else sweeps

    def advance(self, work: float, checks: int = 75) -> Generator[int, None, bool]:
        """Run rounds until they converge or take `work`; tell whether every block has a pattern."""
        relaxation, master = self._relaxation, self._relaxation.master
        used = relaxation.meter()
        relaxation.restart(self.copies, np.zeros(len(self.prices)), 0.0, self.prices)
        master.load(*self.columns)
        if not (yield from relaxation.fill_empty_blocks()):
            return False
        self.has_converged = False
        for count in range(1, checks * ROUNDS_PER_CHECK + 1):
            self._set_stiffness()
            yield from relaxation.rounds(1)
            if count % ROUNDS_PER_CHECK == 0:
                yield from self._check()
            if self.has_converged or used() > work:
                break
        self.prices, self.columns = relaxation.centre.copy(), relaxation.columns(0.0)
        return True

    def follow(self, other: "Root") -> None:
        """Stand where another thread's master stands."""
        self.prices, self.columns, self.stiffness = other.prices, other.columns, other.stiffness
        self.bound, self.estimate = other.bound, other.estimate
        self.has_converged = other.has_converged
        self._relaxation.master.scale = other._relaxation.master.scale

    def _set_stiffness(self) -> None:
        relaxation, master = self._relaxation, self._relaxation.master
        if not self._is_bins:
            master.scale = max(np.abs(relaxation.centre).mean(), relaxation.tables.least_scale)
        self.stiffness = ROSTER_STIFFNESS * master.scale
        if not self._is_roster:
            filled = relaxation.weight[relaxation.weighted()[1]].sum()
            length = np.abs(relaxation.activity).sum() / max(filled, 1)
            self.stiffness = KNAPSACK_STIFFNESS * master.scale / max(length / SHORT_PATTERN, 1)
        master.stiffness = self.stiffness * (2 if master.rounds < 10 else 1)
        master.prepare()

    def _check(self) -> Iterator[int]:
        relaxation = self._relaxation
        before, self.estimate = self.estimate, relaxation.estimate()
        size = max(abs(self.estimate + self._offset), 100 * relaxation.master.scale)
        is_feasible = relaxation.infeasibility() < 20 * self._tolerance * len(self.prices)
        self.has_converged = is_feasible and abs(self.estimate - before) <= self._tolerance * size
        if is_feasible or not self._is_roster:
            self.bound = max(self.bound, (yield from relaxation.bound(1)))

    def raise_bound(self) -> Iterator[int]:
        """Price with more effort than last time. The master must stand where `advance` left it."""
        self.bound = max(self.bound, (yield from self._relaxation.bound(self._effort)))
        if self.has_converged:
            self._tolerance /= 4
            self._effort = min(2 * self._effort, self._most_effort)

    @property
    def _most_effort(self) -> int:
        return MOST_BEAM_EFFORT if self._is_roster else MOST_KNAPSACK_EFFORT

    def is_finished(self, step: float) -> bool:
        """Whether more work could hardly raise the bound, where costs come in units of `step`."""
        if self._tolerance < 1e-7:
            return True
        if step and math.isfinite(self.bound):
            return (
                self.has_converged and math.ceil(self.bound / step) >= self.estimate / step - 0.01
            )
        return self.has_converged and self.estimate - self.bound < 1e-5 * abs(self.estimate)
