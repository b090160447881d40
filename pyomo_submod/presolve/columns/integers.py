"""Declare the continuous columns integer that some optimum has whole."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Indices,
    Mask,
    any_in_line,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.propagation.activity import magnitudes
from pyomo_submod.core.sums import is_whole
from pyomo_submod.presolve.definitions import defined_in_turn
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import with_domains

# Beyond this size a quotient can come out whole by rounding alone.
LARGEST = 1e12
NEAR_MISS = 1e-4


@dataclass(frozen=True, eq=False)
class Rounded(Record):
    """On the way down the `columns` are rounded, up where `upwards` and else down."""

    columns: Indices
    upwards: Mask

    def down(self, point: Floats) -> Floats:
        rounded, values = point.copy(), point[self.columns]
        nearest = np.round(values)
        directed = np.where(self.upwards, np.ceil(values), np.floor(values))
        rounded[self.columns] = np.where(np.abs(values - nearest) < 1e-6, nearest, directed)
        return rounded


def declare_integers(instance: Instance, *_: object) -> Reduced | None:
    """A row is whole for a column if, divided by that coefficient, it has only whole numbers.

    A column is whole if it is the only continuous one in such an equality. Some optimum has it
    whole if all its rows are whole for it, and it is alone in each or shares its only row with
    other slacks: with the integers fixed, every vertex is then whole.
    """
    box = instance.box
    if box.integer.all():
        return None
    rows, columns, continuous = instance.rows, instance.columns, ~box.integer
    size, is_continuous = np.abs(rows.data), continuous[rows.indices]
    unit = reduce_lines(rows, np.maximum, size * is_continuous, 0.0)
    unit[unit == 0] = 1.0
    ratio = size / spread(rows, unit)
    whole = ~any_in_line(rows, ~is_whole(ratio) | (is_continuous & (ratio != 1)))
    whole &= is_whole(instance.lower / unit) & is_whole(instance.upper / unit)
    whole &= magnitudes(instance) / unit < LARGEST
    alone = reduce_lines(rows, np.add, is_continuous.astype(np.int32), 0) == 1

    bounded = continuous & is_whole(box.lower) & is_whole(box.upper)
    slack = bounded & (lengths(columns) == 1)
    only_slacks = ~any_in_line(rows, is_continuous & ~slack[rows.indices])
    at_vertex = bounded & ~any_in_line(columns, ~(whole & (alone | only_slacks))[columns.indices])
    line = line_of_entry(rows)
    defining = (whole & (instance.lower == instance.upper))[line] & is_continuous
    column = rows.indices[defining]
    chosen = defined_in_turn(instance, continuous, line[defining], column)
    defined = mask_of(column[chosen], instance.size)
    lower, upper = np.ceil(box.lower - 1e-9), np.floor(box.upper + 1e-9)
    # Rounded data may have left a bound just short of the whole number that it means.
    defined &= (box.lower >= lower - 1 + NEAR_MISS) & (box.upper <= upper + 1 - NEAR_MISS)
    found = (at_vertex | defined) & (lower <= upper) & (lengths(columns) > 0)
    if not found.any():
        return None
    domains = Domains(
        np.where(found, lower, box.lower), np.where(found, upper, box.upper), box.integer | found
    )
    rounded = Rounded(np.flatnonzero(found), instance.weight[found] > 0)
    return Reduced(instance, rounded).then(with_domains(instance, domains))
