"""Solve equalities for one of their columns each."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    by_column,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
)
from pyomo_submod.core.digits import read_digits
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import CombinedRows
from pyomo_submod.core.propagation.activity import activity_range, magnitudes, rows_with, whole_rows
from pyomo_submod.core.sums import is_whole
from pyomo_submod.core.verify import BEYOND_SOLVERS
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.rewrite import product, substitute

# A pivot is at least this share of the largest coefficient in its column.
LEAST_PIVOT = 1e-3
# An expression that is used in other rows spans no more than this, and sums to no more.
WIDEST_RATIO = 1e6
LARGEST_SUM = 1e9
# The most that a row's tolerance may let its pivot's column move, unless its side is whole.
MOST_PLAY = 1.2e-7


@dataclass(frozen=True, eq=False)
class Pivots:
    """Entries of equalities, each of which could define its column."""

    row: Indices
    column: Indices
    coefficient: Floats
    # Whether the rest of the row keeps the column within its bounds.
    is_free: Mask

    def select(self, chosen: Indices | Mask) -> "Pivots":
        return Pivots(*(getattr(self, name)[chosen] for name in self.__dataclass_fields__))


def find_pivots(instance: Instance) -> Pivots | None:
    """Return the safe pivots. Binaries and priced slacks stay, as the searches read them."""
    columns, box = instance.columns, instance.box
    equality = instance.lower == instance.upper
    if instance.is_binary or not equality.any():
        return None
    owner = line_of_entry(columns)
    entries = np.flatnonzero(equality[columns.indices] & ~box.binary[owner])
    if not len(entries):
        return None
    row, column, coefficient = columns.indices[entries], owner[entries], columns.data[entries]
    size, alone = np.abs(coefficient), lengths(columns)[column] == 1

    sizes = magnitudes(instance)
    in_row = np.abs(instance.rows.data)
    safe = size >= LEAST_PIVOT * reduce_lines(columns, np.maximum, np.abs(columns.data), 0)[column]
    tame = reduce_lines(instance.rows, np.maximum, in_row, 0)[row] <= WIDEST_RATIO * size
    tame &= reduce_lines(instance.rows, np.minimum, in_row, 0)[row] * WIDEST_RATIO >= size
    safe &= alone | (tame & (sizes[row] <= LARGEST_SUM * size))
    # An integer column must come out whole, whatever the other integers are.
    safe &= ~box.integer[column] | (
        (size == 1) & (whole_rows(instance) & is_whole(instance.upper))[row]
    )

    if np.any(is_rounded := instance.leeway > BEYOND_SOLVERS):
        # Thirds cut to seven digits need this row's tolerance, which other rows would not inherit.
        safe &= ~(is_rounded & rows_with(instance, read_digits(columns.data).error > 0))[row]

    # Nor would they inherit the rounding of a side that was once large.
    safe &= alone | is_whole(instance.upper[row]) | (instance.leeway[row] <= MOST_PLAY * size)

    is_free = _is_free(instance, row, column, coefficient, 1e-12 * sizes[row])
    is_objective = np.count_nonzero(instance.weight) == 1
    safe &= ~alone | (instance.weight[column] == 0) | is_free | is_objective
    return Pivots(row, column, coefficient, is_free).select(safe) if safe.any() else None


def _is_free(
    instance: Instance, row: Indices, column: Indices, coefficient: Floats, noise: Floats
) -> Mask:
    """Whether each row keeps its column within bounds. A wrong answer costs only entries."""
    box = instance.box
    open_ends = np.isinf([box.lower, box.upper])
    # Open bounds are counted apart from the totals, so that a term can be taken out of both.
    lower, upper = np.where(open_ends, 0.0, [box.lower, box.upper])
    closed = Domains(lower, upper, box.integer)
    counted = Domains(-1.0 * open_ends[0], 1.0 * open_ends[1], box.integer)

    def own_range(domains: Domains) -> Floats:
        return np.sort(
            [coefficient * domains.lower[column], coefficient * domains.upper[column]], 0
        )

    finite, infinite = (
        np.array(activity_range(replace(instance, domains=domains)))[:, row] - own_range(domains)
        for domains in (closed, counted)
    )
    most, least = instance.upper[row] - np.where(infinite, np.copysign(np.inf, infinite), finite)
    lowest, highest = own_range(box)
    free: Mask = (least >= lowest - noise) & (most <= highest + noise)
    return free


def eliminate(instance: Instance, pivots: Pivots, most_entries: int) -> Reduced | None:
    """Substitute the pivots' columns, which must not define one another in a cycle.

    Each pivot's row is left to hold its column's bounds. Declines beyond `most_entries`.
    """
    solved = _expansion(instance, pivots, most_entries)
    if solved is None:
        return None
    reduced = substitute(_with_bounds_as_rows(instance, pivots), pivots.column, *solved)
    least, most = activity_range(reduced.instance)
    binding = (least < reduced.instance.lower) | (most > reduced.instance.upper)
    binding[pivots.row[pivots.is_free]] = False
    if np.count_nonzero(binding[reduced.instance.columns.indices]) > most_entries:
        return None
    return Reduced(instance, CombinedRows(_sources(instance, pivots))).then(reduced)


def _expansion(
    instance: Instance, pivots: Pivots, most_entries: int
) -> tuple[ByRow, Floats] | None:
    """Write every column over those that stay, by squaring the definitions until it is so."""
    size, gone = instance.size, mask_of(pivots.column, instance.size)
    defining = by_row(instance.rows[pivots.row])
    line = line_of_entry(defining)
    others = np.flatnonzero(defining.indices != pivots.column[line])
    staying = np.flatnonzero(~gone)
    factors = np.concatenate(
        (-defining.data[others] / pivots.coefficient[line[others]], np.ones(len(staying)))
    )
    places = (
        np.append(pivots.column[line[others]], staying),
        np.append(defining.indices[others], staying),
    )
    expansion = by_row(sparse.csr_array((factors, places), shape=(size, size)))
    offset = np.zeros(size)
    offset[pivots.column] = instance.upper[pivots.row] / pivots.coefficient
    sizes = np.abs(expansion.data)
    smallest, largest = sizes.min(initial=1 / WIDEST_RATIO), sizes.max(initial=WIDEST_RATIO)
    while gone[expansion.indices].any():
        if lengths(expansion)[expansion.indices].sum() > 4 * (most_entries + size):
            return None
        expansion, offset = product(expansion, expansion), expansion @ offset + offset
        if np.any((np.abs(expansion.data) < smallest) | (np.abs(expansion.data) > largest)):
            return None
    if lengths(expansion)[instance.rows.indices].sum() > 4 * most_entries:
        return None
    return expansion, offset


def _with_bounds_as_rows(instance: Instance, pivots: Pivots) -> Instance:
    """Cut each pivot's row down to its pivot, between the bounds of its column."""
    columns, box = instance.columns.copy(), instance.box
    pivot_of = np.full(instance.row_count, -1)
    pivot_of[pivots.row] = pivots.column
    pivot = pivot_of[columns.indices]
    widest = reduce_lines(columns, np.maximum, np.abs(columns.data), 0)[pivots.column]
    columns.data[(pivot >= 0) & (pivot != line_of_entry(columns))] = 0
    columns.eliminate_zeros()
    ends = [pivots.coefficient * bound[pivots.column] for bound in (box.lower, box.upper)]
    lower, upper, leeway = instance.lower.copy(), instance.upper.copy(), instance.leeway.copy()
    lower[pivots.row], upper[pivots.row] = np.minimum(*ends), np.maximum(*ends)
    # A column beyond its bound is put back on it, which moves its other rows too.
    leeway[pivots.row] *= np.abs(pivots.coefficient) / widest / 2
    return replace(instance, columns=by_column(columns), lower=lower, upper=upper, tolerance=leeway)


def _sources(instance: Instance, pivots: Pivots) -> ByRow:
    """Behind a row stand itself and the rows that define its columns."""
    count, uses = instance.row_count, by_column(instance.columns[:, pivots.column])
    everything = np.arange(count)
    places = (
        np.append(everything, uses.indices),
        np.append(everything, pivots.row[line_of_entry(uses)]),
    )
    return by_row(sparse.csr_array((np.ones(len(places[0])), places), shape=(count, count)))
