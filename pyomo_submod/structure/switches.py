"""Find the switches of an instance: sites, bins, colours or workers that must be open to be used.

In:  x[i] <= y for many i, x[u] + x[v] <= y, or sum a x <= C y, alone or as a side of an equality.
Out: each binary y, and its members: the columns that are 0 in every solution that has y = 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.instance import Instance

NONE = -1
# An ejection chain can empty a switch with fewer members, so local search need not know of it.
LARGE = 8


@dataclass(frozen=True, eq=False)
class Switches:
    """Line s of `members` marks the members of the switch `columns[s]`. No member is a switch."""

    columns: Indices
    members: ByRow

    @cached_property
    def block(self) -> Indices:
        """For each column, the largest switch that it is a member of, or `NONE`."""
        switch, member = line_of_entry(self.members), self.members.indices
        largest_first = np.argsort(-lengths(self.members)[switch], kind="stable")
        found, first = np.unique(member[largest_first], return_index=True)
        block = np.full(self.members.shape[1], NONE)
        block[found] = switch[largest_first[first]]
        return block

    @cached_property
    def large(self) -> "Switches":
        return self.select(np.flatnonzero(lengths(self.members) >= LARGE))

    def select(self, switches: Indices) -> "Switches":
        return Switches(self.columns[switches], by_row(self.members[switches]))


def find_switches(instance: Instance) -> Switches:
    implied = _implications(instance)
    switch, member, count = line_of_entry(implied), implied.indices, lengths(implied)
    # A column with members of its own is a member only of a much larger switch. Switches that are
    # ordered to break symmetry thus stay switches, and a precedence between members makes none.
    is_switch = (count > 0) & ~mask_of(member[2 * count[member] < count[switch]], instance.size)
    members = with_data(implied, is_switch[switch] & ~is_switch[member]).copy()
    members.eliminate_zeros()
    columns = np.flatnonzero(lengths(members))
    return Switches(columns, by_row(members[columns]))


def upper_sides(instance: Instance) -> tuple[ByRow, Floats, Indices]:
    """Return `sides @ x <= limit` for all upper sides and then all lower sides, and their rows."""
    capped = np.flatnonzero(np.isfinite(instance.upper))
    floored = np.flatnonzero(np.isfinite(instance.lower))
    sides = by_row(sparse.vstack((instance.rows[capped], -instance.rows[floored])))
    limit = np.append(instance.upper[capped], -instance.lower[floored])
    return sides, limit, np.append(capped, floored)


def _implications(instance: Instance) -> ByRow:
    """Mark, in the line of each binary, the columns that a single row forces to 0 along with it.

    Such a row has one negative entry, on that binary, and no column that can be negative.
    """
    sides, limit, row = upper_sides(instance)
    box, column, negative = instance.box, sides.indices, sides.data < 0
    is_link = reduce_lines(sides, np.add, negative.astype(np.int32), 0) == 1
    is_link &= ~any_in_line(sides, (box.lower[column] != 0) | (negative & ~box.binary[column]))
    entries = np.flatnonzero(spread(sides, is_link) & ~negative)
    side, member = line_of_entry(sides)[entries], column[entries]
    too_large = box.integer[member] & (sides.data[entries] > (limit + instance.leeway[row])[side])
    forced = too_large | (limit[side] <= 0)
    switch = reduce_lines(sides, np.maximum, np.where(negative, column, NONE), NONE)
    pairs = switch[side[forced]], member[forced]
    return by_row(sparse.coo_array((np.ones(forced.sum()), pairs), shape=(instance.size,) * 2))
