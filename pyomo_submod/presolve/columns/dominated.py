"""Fix each column that another can replace at no loss. That includes parallel columns."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    by_row,
    lengths,
)
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.core.postsolve import Record
from pyomo_submod.core.propagation.activity import rows_holding
from pyomo_submod.core.propagation.choices import binary_counts
from pyomo_submod.core.propagation.sides import sides_of
from pyomo_submod.presolve.columns.dominance import Dominance
from pyomo_submod.presolve.conflict_graph import Subsets
from pyomo_submod.presolve.reduction import Reduced, run_in_batches
from pyomo_submod.presolve.rewriting import with_fixed


@dataclass(frozen=True, eq=False)
class PassedToDominators(Record):
    """What the `columns` hold passes to their `dominators` on the way down."""

    columns: Indices
    dominators: Indices

    def down(self, point: Floats) -> Floats:
        moved = point.copy()
        np.add.at(moved, self.dominators, np.nan_to_num(point[self.columns]))
        moved[self.columns] = 0.0
        return moved


def fix_dominated_columns(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """The dominator must have room: it has no upper bound, or is a binary in conflict."""
    if instance.is_packing:
        return _fix_in_packing(instance, clock, budget)
    box = instance.box
    exclusive = binary_counts(instance) & (instance.upper == 1)
    groups = by_row(instance.rows[exclusive])
    # Whole amounts can pass to any column, and fractions only to a continuous one.
    uncapped = np.isinf(box.upper) & (box.lower == 0)
    for kind in (box.integer, ~box.integer):
        if np.any(uncapped & kind):
            shared = by_row(instance.rows[rows_holding(instance, uncapped & kind)])
            groups = by_row(sparse.vstack((groups, _among(shared, kind & (box.lower == 0)))))
    if lengths(groups).max(initial=0) < 2:
        return None
    in_conflict = np.arange(groups.shape[0]) < exclusive.sum()
    sides = by_column(sides_of(instance, instance.leeway).matrix)
    dominator = np.full(instance.size, -1)
    for part, can_replace in ((in_conflict, box.binary), (~in_conflict, uncapped)):
        if part.any():
            # Short groups first, as the work grows with the square of the length.
            lines = np.flatnonzero(part)[np.argsort(lengths(groups)[part], kind="stable")]
            kernel = Dominance(sides, instance.weight, by_row(groups[lines]), can_replace)
            run_in_batches(kernel, clock, budget // 2)
            dominator = np.where(dominator < 0, kernel.dominator, dominator)
    replaced = dominator >= 0
    fixed = with_fixed(instance, replaced, box.lower)
    if fixed is None:
        return None
    columns = np.flatnonzero(replaced)
    last = np.where(replaced, dominator, np.arange(instance.size))
    while replaced[last].any():
        last = last[last]
    return Reduced(instance, PassedToDominators(columns, last[columns])).then(fixed)


def _fix_in_packing(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    """A column gives way to a conflicting one that weighs no less and needs only its rows."""
    exclusive = any_in_line(instance.columns, (instance.upper == 1)[instance.columns.indices])
    subsets = Subsets(instance.columns, instance.rows, instance.weight, exclusive, False)
    run_in_batches(subsets, clock, budget // 4)
    kept = np.asarray(subsets.dropped) == 0
    if kept.all():
        return None
    part = restrict(instance, kept, np.zeros(instance.size, dtype=np.bool_))
    return Reduced(part.instance, part.postsolve)


def _among(rows: ByRow, columns: Mask) -> ByRow:
    part = rows.copy()
    part.data *= columns[part.indices]
    part.eliminate_zeros()
    return part
