"""The deletion filter: drop rows from a conflict until each that is left is proven needed."""

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.clock import Clock
from pyomo_submod.report.names import INDEX
from pyomo_submod.steering.attempts import Subclock
from pyomo_submod.steering.conflicts.feasibility import FeasibilityCheck
from pyomo_submod.steering.conflicts.rotation import also_needed

# The share of the time left that one check may take, in each pass over the undecided rows.
SHARES = (0.05, 0.2, 0.6)
# Whole constraints are tried first, if there are no more than this.
MOST_GROUPS = 30


class Conflict:
    """`rows` are always proven infeasible. Later rows are the first to be dropped.

    A row that a conflict needs is needed by every conflict within it, so `needed` only grows.
    """

    def __init__(self, check: FeasibilityCheck, rows: Indices) -> None:
        self.rows = rows
        self.needed: set[int] = set()
        self._check = check

    @property
    def is_irreducible(self) -> bool:
        return len(self.needed) == len(self.rows)

    def shrink(self, clock: Clock) -> None:
        for group in self._groups():
            self._try_without(group, clock, SHARES[0])
        for share in SHARES:
            waiting, size = self.rows, len(self.rows) // 4
            while len(waiting := self._undecided(waiting)) and not clock.expired():
                size = min(max(size, 1), len(waiting))
                if self._try_without(waiting[-size:], clock, share):
                    size += (size + 1) // 2
                elif size > 1:
                    size //= 2
                else:
                    waiting = waiting[:-1]

    def _undecided(self, rows: Indices) -> Indices:
        return rows[np.isin(rows, self.rows) & ~np.isin(rows, list(self.needed))]

    def _groups(self) -> list[Indices]:
        """The rows of each constraint, the largest first: few kinds of row are easier to read."""
        groups: dict[str, list[int]] = {}
        for row in self.rows.tolist():
            groups.setdefault(INDEX.sub("", self._check.model.row_names[row]), []).append(row)
            if len(groups) > MOST_GROUPS:
                return []
        return [np.array(rows) for rows in sorted(groups.values(), key=len, reverse=True)]

    def _try_without(self, dropped: Indices, clock: Clock, share: float) -> bool:
        """Drop these rows if the rest are still infeasible; tell whether they were."""
        if clock.expired() or self.needed.intersection(dropped.tolist()):
            return False
        rest = self.rows[~np.isin(self.rows, dropped)]
        infeasible, witness = self._check.decide(rest, Subclock(clock, share))
        if infeasible:
            self.rows = rest
        elif witness is not None and len(violated := self._check.violated(self.rows, witness)) == 1:
            self.needed.add(int(violated[0]))
            self.needed.update(also_needed(self._check, self.rows, witness, self.needed, clock))
        return infeasible
