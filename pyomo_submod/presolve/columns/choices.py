"""Rule out the members of exactly-one rows that cannot fit beside the least of the other choices.

Plain propagation assumes that all members of such a row may be zero. Here each row adds its least
remaining term, so that precedences between time-indexed tasks narrow their time windows.
"""

import numpy as np

from pyomo_submod.arrays import Indices, Mask, by_row, lengths, line_of_entry, mask_of
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.choices import LEAST_GROUP, disjoint, exactly_one_rows
from pyomo_submod.core.propagation.engine import proof_sides
from pyomo_submod.core.propagation.sides import Sides
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import with_fixed

# Each pass goes one step further along the chains of rows.
MOST_PASSES = 200


def narrow_choices(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    groups = by_row(instance.rows[exactly_one_rows(instance)])
    groups = disjoint(by_row(groups[lengths(groups) >= LEAST_GROUP]))
    group_of = np.full(instance.size, -1)
    group_of[groups.indices] = line_of_entry(groups)
    if not np.any(np.abs(instance.columns[:, groups.indices].data) != 1):
        return None
    terms = _ChoiceTerms(instance, proof_sides(instance), group_of)
    possible = np.ones(instance.size, dtype=np.bool_)
    for _ in range(min(budget // max(len(terms.column), 1), MOST_PASSES)):
        too_large = terms.too_large(possible)
        if not len(too_large) or clock.expired():
            break
        remaining = possible & ~mask_of(too_large, instance.size)
        # A row left without members makes the instance infeasible. The search will name the rows.
        if not np.all(groups @ remaining):
            break
        possible = remaining
    return with_fixed(instance, ~possible, np.zeros(instance.size))


class _ChoiceTerms:
    """The sides that hold most of some exactly-one row, with their terms grouped by those rows."""

    def __init__(self, instance: Instance, sides: Sides, group_of: Indices) -> None:
        matrix, box = sides.matrix, instance.box
        side, group = line_of_entry(matrix).astype(np.int64), group_of[matrix.indices]
        self._group_of, count = group_of, int(group_of.max()) + 1
        _, pair, members = np.unique(
            side * (count + 1) + group, return_inverse=True, return_counts=True
        )
        grouped = (group >= 0) & (2 * members[pair] > np.bincount(group_of + 1)[group + 1])
        end = np.where(matrix.data > 0, box.lower[matrix.indices], box.upper[matrix.indices])
        least = np.where(grouped, 0.0, matrix.data * end)
        self._room = sides.limit + sides.tolerance - np.bincount(side, least, matrix.shape[0])
        entries = np.flatnonzero(grouped)
        entries = entries[np.argsort(pair[entries], kind="stable")]
        self.column, self._coefficient = matrix.indices[entries], matrix.data[entries]
        _, self._first, self._length = np.unique(
            pair[entries], return_index=True, return_counts=True
        )
        self._side, self._group = side[entries][self._first], group[entries][self._first]

    def too_large(self, possible: Mask) -> Indices:
        """Return the possible members whose term exceeds what their side has room for."""
        is_possible = possible[self.column]
        if not is_possible.any():
            return np.zeros(0, dtype=np.intp)
        least = np.minimum.reduceat(np.where(is_possible, self._coefficient, np.inf), self._first)
        # A possible member that the side lacks has the term zero.
        in_group = np.bincount(self._group_of + 1, possible)[self._group + 1]
        lacks_some = np.add.reduceat(is_possible, self._first, dtype=np.intp) < in_group
        least = np.where(lacks_some, np.minimum(least, 0.0), least)
        slack = self._room - np.bincount(self._side, least, len(self._room))
        most = np.repeat(least + slack[self._side], self._length)
        excluded: Indices = self.column[is_possible & (self._coefficient > most)]
        return excluded
