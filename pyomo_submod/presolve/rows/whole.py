"""Scale rows over integers to the smallest whole numbers, and round their bounds."""

from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Mask,
    any_in_line,
    by_row,
    reduce_lines,
    with_data,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.propagation.activity import EXACT_SIZE, rows_holding, rows_with
from pyomo_submod.core.sums import is_whole
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import refuted


def round_whole_rows(instance: Instance, *_: object) -> Reduced | None:
    """A row with no positive coefficient is negated too, so that a count looks like one."""
    columns = instance.columns
    integer = ~rows_holding(instance, ~instance.box.integer)
    divisor, whole = np.ones(instance.row_count), integer.copy()
    weighted = np.flatnonzero(integer & rows_with(instance, np.abs(columns.data) != 1))
    if len(weighted):
        divisor[weighted], whole[weighted] = _divisors(by_row(instance.rows[weighted]))
    lower, upper = instance.lower / divisor, instance.upper / divisor
    lower, upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)
    if len(crossed := np.flatnonzero(whole & (lower > upper))):
        return refuted(instance, crossed[:1])
    negated = integer & ~rows_with(instance, columns.data > 0) & ~instance.positive
    same = np.array_equal(lower, instance.lower) and np.array_equal(upper, instance.upper)
    if same and np.all(divisor == 1) and not negated.any():
        return None
    divisor[negated] *= -1
    scaled = replace(
        instance,
        columns=with_data(columns, columns.data / divisor[columns.indices]),
        lower=np.where(negated, -upper, lower),
        upper=np.where(negated, -lower, upper),
    )
    return Reduced(scaled, Record())


def _divisors(rows: ByRow) -> tuple[Floats, Mask]:
    """Return what each row can be divided by, and whether that makes it whole."""
    size = np.abs(rows.data)
    smallest = reduce_lines(rows, np.minimum, size, 1.0)
    even = smallest == reduce_lines(rows, np.maximum, size, 1.0)
    whole = ~any_in_line(rows, ~is_whole(size) | (size > EXACT_SIZE))
    common = np.ones(len(whole))
    if np.any(shared := whole & ~even & (smallest > 1)):
        part = rows[shared]
        common[shared] = reduce_lines(part, np.gcd, np.abs(part.data).astype(np.int64), 1)
    return np.where(even, smallest, common), even | whole
