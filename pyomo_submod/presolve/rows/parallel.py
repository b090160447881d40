"""Merge the rows that are multiples of one another."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, Indices, by_row, lengths, spread, with_data
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import CombinedRows
from pyomo_submod.presolve.reduction import Reduced


def merge_parallel_rows(instance: Instance, *_: object) -> Reduced | None:
    count = instance.row_count
    twin, factor = _twins(instance)
    ends = instance.lower * factor, instance.upper * factor
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(lower, twin, np.where(factor > 0, *ends))
    np.minimum.at(upper, twin, np.where(factor < 0, *ends))
    # Bounds that cross may do so within the tolerance; propagation judges those rows.
    apart = (lower > upper)[twin]
    twin[apart], factor[apart] = np.flatnonzero(apart), 1.0
    kept, line = np.unique(twin, return_inverse=True)
    if len(kept) == count:
        return None
    leeway = instance.leeway.copy()
    np.minimum.at(leeway, twin, instance.leeway * np.abs(factor))
    merged = replace(
        instance,
        lower=np.where(apart, instance.lower, lower),
        upper=np.where(apart, instance.upper, upper),
        tolerance=None if instance.is_binary else leeway,
    )
    sources = sparse.csr_array((np.ones(count), (line, np.arange(count))))
    return Reduced(merged.with_rows(kept), CombinedRows(by_row(sources)))


def _twins(instance: Instance) -> tuple[Indices, Floats]:
    """For each row, the first row that it is parallel to, and the factor that leads there."""
    rows, twin = instance.rows, np.arange(instance.row_count)
    filled = lengths(rows) > 0
    leading = np.ones(instance.row_count)
    leading[filled] = rows.data[rows.indptr[:-1][filled]]
    scaled = with_data(rows, rows.data / spread(rows, leading))
    fingerprint = scaled @ np.random.default_rng(0).uniform(1, 2, instance.size)
    order = np.argsort(fingerprint)
    starts = np.flatnonzero(np.diff(fingerprint[order], prepend=-np.inf))
    if len(starts) < len(order):
        first = twin.copy()
        runs = np.diff(starts, append=len(order))
        first[order] = np.repeat(np.minimum.reduceat(order, starts), runs)
        suspects = np.flatnonzero(first != twin)
        difference = scaled[suspects] - scaled[first[suspects]]
        difference.eliminate_zeros()
        # Rows with no tolerance of their own must match exactly, so that no bound is rounded.
        alike = np.abs(leading[suspects]) == np.abs(leading[first[suspects]])
        equal = suspects[(lengths(difference) == 0) & (alike | (instance.leeway[suspects] > 0))]
        twin[equal] = first[equal]
    return twin, leading[twin] / leading
