"""Put expressions in the place of columns, and the record that evaluates them again."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    by_column,
    by_row,
    dot,
    lengths,
    mask_of,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.sums import is_whole
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import in_standard_form

# A sum this much smaller than its terms is their rounding error.
CANCELLED = 1e-14


@dataclass(frozen=True, eq=False)
class Substituted(Record):
    """The columns before are `expansion` @ the columns `kept` + `offset`, within `box`."""

    kept: Indices
    expansion: ByRow
    offset: Floats
    box: Domains

    def down(self, point: Floats) -> Floats:
        return point[self.kept]

    def up(self, point: Floats) -> Floats:
        whole = self.box.nearest(self.expansion @ point + self.offset)
        whole[self.kept] = point
        return whole

    def columns_behind(self, columns: Indices) -> Indices:
        return self.kept[columns]


def substitute(instance: Instance, gone: Indices, expansion: ByRow, offset: Floats) -> Reduced:
    """Write x as `expansion` @ x + `offset`, in which the columns `gone` do not appear."""
    kept = np.flatnonzero(~mask_of(gone, instance.size))
    expansion = by_row(expansion[:, kept])
    lower, upper, rounding = instance.sides_beyond(offset)
    weight = product(by_row(instance.weight[None, :]), expansion)
    after = replace(
        instance,
        weight=weight.toarray().ravel(),
        columns=by_column(product(instance.rows, expansion)),
        lower=lower,
        upper=upper,
        tolerance=instance.leeway + (instance.leeway > 0) * rounding,
        constant=instance.constant + dot(instance.weight, offset),
        domains=instance.box.select(kept),
    )
    return Reduced(in_standard_form(after), Substituted(kept, expansion, offset, instance.box))


def rename(instance: Instance, leader: Indices) -> Reduced:
    """Put each column's `leader`, which leads itself, in its place."""
    size = instance.size
    expansion = sparse.csr_array((np.ones(size), leader, np.arange(size + 1)), shape=(size, size))
    gone = np.flatnonzero(leader != np.arange(size))
    return substitute(instance, gone, expansion, np.zeros(size))


def product(left: ByRow, right: ByRow) -> ByRow:
    """Multiply, and drop the entries that only rounding keeps from being 0."""
    result = left @ right
    if not (is_whole(left.data).all() and is_whole(right.data).all()):
        merges = result.nnz < lengths(right)[left.indices].sum()
        if merges:
            result = result.multiply(abs(result) > CANCELLED * (abs(left) @ abs(right)))
    result = by_row(result)
    result.eliminate_zeros()
    return result
