"""Read an instance as items in groups, with a cost for pairs of decisions.

In:  binary decisions, perhaps under assignment rows and side rows, and an objective with products
     that are either kept as they are or written with a column each (see `tables.py`).
Out: a `Placement`, and the way between its solutions and the instance's points.

Searches use this only to propose points, so a misreading could cost quality but never a proof.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    Point,
    any_in_line,
    by_column,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.quadratic_instance import QuadraticInstance
from pyomo_submod.structure.pairwise.items import ABSENT, OFF, arrange, item_rows, listed
from pyomo_submod.structure.pairwise.placement import Placement
from pyomo_submod.structure.pairwise.slacks import LONGEST_ROW, DefinedSlacks, without_second_slacks
from pyomo_submod.structure.pairwise.tables import ProductTables, tabulate

# A product of two binaries needs at most four rows, and an equality may be written as two.
MAX_PRODUCT_ROWS = 8
# With fewer tabulated columns than this share, pairs are not what a model is about.
LEAST_TABULATED = 0.1
# Nor are they with at most this many pairs for each entry of the side rows.
LEAST_PAIRS = 0.25
# Items with very different numbers of options would leave most of the grid empty.
MAX_CELLS_PER_COLUMN = 8


@dataclass(frozen=True, eq=False)
class Pairwise:
    """`grid` holds the instance's column for each cell of the placement, or OFF or ABSENT.

    `dependents` fill in the other columns, in their order.
    """

    placement: Placement
    grid: Indices
    dependents: tuple[ProductTables | DefinedSlacks, ...]
    size: int

    def point(self, groups: Indices) -> Floats:
        point = np.zeros(self.size)
        columns = self.grid[np.arange(len(groups)), groups]
        point[columns[columns >= 0]] = 1
        for dependent in self.dependents:
            dependent.fill(point)
        return point

    def groups(self, point: Point) -> Indices:
        padded = np.zeros(self.size + 2)
        padded[: self.size], padded[OFF], padded[ABSENT] = point, 0.5, -1
        groups: Indices = np.argmax(padded[self.grid], axis=1)
        return groups


def find_pairwise(instance: Instance) -> Pairwise | None:
    is_quadratic = isinstance(instance, QuadraticInstance)
    if instance.service.nnz or not (is_quadratic or _may_have_products(instance)):
        return None
    slacks: tuple[DefinedSlacks, ...] = ()
    free = np.ones(instance.size, dtype=np.bool_)
    if not is_quadratic:
        instance, removed = without_second_slacks(instance)
        slacks, free[removed.columns] = (removed,), False
    exact = item_rows(instance, free, exactly_one=True)
    free[instance.rows[exact].indices] = False
    tables = () if is_quadratic else _tabulated(instance, free, exact)
    tabulated = np.concatenate([np.zeros(0, dtype=np.intp), *(each.columns for each in tables)])
    free[tabulated] = False
    enough = is_quadratic or len(tabulated) >= LEAST_TABULATED * instance.size
    if not enough or not instance.box.binary[free].all():
        return None

    is_side = ~mask_of(instance.columns[:, tabulated].indices, instance.row_count)
    optional = item_rows(instance, free, exactly_one=False)
    choices = by_row(instance.rows[np.append(exact, optional)])
    is_side[exact] = is_side[optional] = free[choices.indices] = False
    item_of = np.full(instance.size, -1)
    item_of[choices.indices] = line_of_entry(choices)
    item_of[free] = choices.shape[0] + np.arange(free.sum())
    is_optional = np.arange(item_of.max(initial=-1) + 1) >= len(exact)
    if len(is_optional) < 2:
        return None
    widest = lengths(choices).max(initial=1)
    if len(is_optional) * widest > MAX_CELLS_PER_COLUMN * np.count_nonzero(item_of >= 0):
        return None

    side = np.flatnonzero(is_side)
    grid = arrange(item_of, is_optional, by_row(instance.rows[side]))
    placement = _placement(instance, tables, grid, side)
    if not is_quadratic and placement.pairs.nnz <= LEAST_PAIRS * placement.side_rows.nnz:
        return None
    return Pairwise(placement, grid, (*tables, *slacks), instance.size)


def _may_have_products(instance: Instance) -> bool:
    """Tell quickly whether enough priced columns lie in short rows alone."""
    row_length = np.bincount(instance.columns.indices, minlength=instance.row_count)
    if np.count_nonzero(row_length <= LONGEST_ROW) < LEAST_TABULATED * instance.size:
        return False
    in_long_row = any_in_line(
        instance.columns, (row_length > LONGEST_ROW)[instance.columns.indices]
    )
    priced = (instance.weight != 0) & ~in_long_row & (lengths(instance.columns) > 0)
    return bool(priced.any() and np.count_nonzero(~in_long_row) >= LEAST_TABULATED * instance.size)


def _tabulated(instance: Instance, free: Mask, exact: Indices) -> tuple[ProductTables, ...]:
    """Tabulate the columns that follow from two binaries, then those that follow from two items."""
    columns, row_length = instance.columns, lengths(instance.rows)
    candidates = free & ~any_in_line(columns, (row_length > 3)[columns.indices])
    binaries = np.flatnonzero(instance.box.binary)
    off_or_on = np.column_stack((np.full(len(binaries), -1), binaries))
    few_rows = lengths(columns) <= MAX_PRODUCT_ROWS
    of_binaries = tabulate(instance, candidates & few_rows, off_or_on, may_be_off=True)
    if not len(exact):
        return (of_binaries,)
    items = listed(by_row(instance.rows[exact]))
    candidates = free & ~any_in_line(columns, (row_length > 2 * items.shape[1])[columns.indices])
    candidates &= lengths(columns) <= MAX_PRODUCT_ROWS * items.shape[1]
    candidates[of_binaries.columns] = False
    return of_binaries, tabulate(instance, candidates, items, may_be_off=False)


def _placement(
    instance: Instance, tables: tuple[ProductTables, ...], grid: Indices, side: Indices
) -> Placement:
    if isinstance(instance, QuadraticInstance):
        weight, pairs = instance.weight, instance.pairs
    else:
        weight, pairs = _multiplied_out(instance, tables)
    cells = np.flatnonzero(grid >= 0)
    columns = grid.ravel()[cells]
    cell_of = np.zeros(instance.size, dtype=np.int32)
    cell_of[columns] = cells
    worth = np.where(grid == ABSENT, -np.inf, 0.0)
    worth.flat[cells] = weight[columns]

    one, other = cell_of[line_of_entry(pairs)], cell_of[pairs.indices]
    # A square is the column itself, and two columns of one item are never both chosen.
    worth += np.bincount(one[one == other], pairs.data[one == other], grid.size).reshape(grid.shape)
    apart = one // grid.shape[1] != other // grid.shape[1]
    half = sparse.coo_array((pairs.data[apart], (one[apart], other[apart])), shape=(grid.size,) * 2)
    between_cells = by_row(half) + by_row(half.T)
    between_cells.sum_duplicates()

    rows = sparse.coo_array(instance.rows[side])
    side_rows = sparse.coo_array((rows.data, (rows.row, cell_of[rows.col])), (len(side), grid.size))
    bounds = instance.lower[side], instance.upper[side]
    return Placement(worth, by_row(between_cells), by_column(side_rows), *bounds)


def _multiplied_out(instance: Instance, tables: tuple[ProductTables, ...]) -> tuple[Floats, ByRow]:
    """Write the objective, less a constant, in the decisions alone. Each product is listed once."""
    size, of_binaries = instance.size, tables[0]
    values = of_binaries.values * instance.weight[of_binaries.columns][:, None, None]
    neither, only_second, only_first, both = values.reshape(-1, 4).T
    first, second = of_binaries.first[:, 1], of_binaries.second[:, 1]
    weight = instance.weight + np.bincount(first, only_first - neither, size)
    weight += np.bincount(second, only_second - neither, size)
    joint = both - only_first - only_second + neither
    pairs = by_row(sparse.coo_array((joint, (first, second)), shape=(size, size)))
    for of_items in tables[1:]:
        values = of_items.values * instance.weight[of_items.columns][:, None, None]
        # Exactly one entry of a table counts, so its usual value can be taken off them all.
        flat = np.sort(values.reshape(len(values), values.shape[1] ** 2), axis=1)
        usual = flat[np.arange(len(flat)), (np.isfinite(flat).sum(axis=1) - 1) // 2]
        values = np.nan_to_num(values - usual[:, None, None])
        table, p, q = np.nonzero(values)
        ends = of_items.first[table, p], of_items.second[table, q]
        pairs += by_row(sparse.coo_array((values[table, p, q], ends), shape=(size, size)))
    return weight, by_row(pairs)
