"""Drop rows from a conflict until each that is left is proven needed."""

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.clock import Clock
from pyomo_submod.report.names import INDEX
from pyomo_submod.steering.attempts import Subclock
from pyomo_submod.steering.conflicts.referee import Referee
from pyomo_submod.steering.conflicts.rotation import also_needed

# The share of the time left that one question may take, in each pass over the undecided rows.
SHARES = (0.05, 0.2, 0.6)
# Whole constraints are tried first, if there are no more than this.
MOST_GROUPS = 30


class Conflict:
    """`rows` are proven to clash at all times. Later rows are the first to be dropped.

    A row that a conflict needs is needed by every conflict within it, so `needed` only grows.
    """

    def __init__(self, referee: Referee, rows: Indices) -> None:
        self.rows = rows
        self.needed: set[int] = set()
        self._referee = referee

    @property
    def is_irreducible(self) -> bool:
        return len(self.needed) == len(self.rows)

    def shrink(self, clock: Clock) -> None:
        for group in self._groups():
            self._try_without(group, clock, SHARES[0])
        for share in SHARES:
            waiting, size = self.rows, len(self.rows) // 4
            while len(waiting := self._open(waiting)) and not clock.expired():
                size = min(max(size, 1), len(waiting))
                if self._try_without(waiting[-size:], clock, share):
                    size += (size + 1) // 2
                elif size > 1:
                    size //= 2
                else:
                    waiting = waiting[:-1]

    def _open(self, rows: Indices) -> Indices:
        return rows[np.isin(rows, self.rows) & ~np.isin(rows, list(self.needed))]

    def _groups(self) -> list[Indices]:
        """The rows of each constraint, the largest first: few kinds of row are easier to read."""
        groups: dict[str, list[int]] = {}
        for row in self.rows.tolist():
            groups.setdefault(INDEX.sub("", self._referee.model.row_names[row]), []).append(row)
            if len(groups) > MOST_GROUPS:
                return []
        return [np.array(rows) for rows in sorted(groups.values(), key=len, reverse=True)]

    def _try_without(self, dropped: Indices, clock: Clock, share: float) -> bool:
        """Drop these rows if the rest still clash; tell whether they did."""
        if clock.expired() or self.needed.intersection(dropped.tolist()):
            return False
        rest = self.rows[~np.isin(self.rows, dropped)]
        clash, witness = self._referee.judge(rest, Subclock(clock, share))
        if clash:
            self.rows = rest
        elif witness is not None and len(broken := self._referee.broken(self.rows, witness)) == 1:
            self.needed.add(int(broken[0]))
            self.needed.update(also_needed(self._referee, self.rows, witness, self.needed, clock))
        return clash
