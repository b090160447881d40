"""Merge the rows that are multiples of one another."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices, by_row, lengths, spread, with_data
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import CombinedRows
from pyomo_submod.presolve.reduction import Reduced


def merge_parallel_rows(instance: Instance, *_: object) -> Reduced | None:
    count = instance.row_count
    twin, factor = _twins(instance)
    ends = instance.lower * factor, instance.upper * factor
    sides = np.where(factor > 0, *ends), np.where(factor < 0, *ends)
    lower, upper, leeway = intersected(twin, *sides, instance.leeway * np.abs(factor))
    # Bounds that cross may do so within the tolerance; propagation judges those rows.
    apart = (lower > upper)[twin]
    twin[apart], factor[apart] = np.flatnonzero(apart), 1.0
    kept, line = np.unique(twin, return_inverse=True)
    if len(kept) == count:
        return None
    merged = replace(
        instance,
        lower=np.where(apart, instance.lower, lower),
        upper=np.where(apart, instance.upper, upper),
        tolerance=None if instance.is_binary else np.where(apart, instance.leeway, leeway),
    )
    sources = sparse.csr_array((np.ones(count), (line, np.arange(count))))
    return Reduced(merged.with_rows(kept), CombinedRows(by_row(sources)))


def intersected(
    twin: Indices, lower: Floats, upper: Floats, tolerance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Give each row the tightest sides among those whose `twin` it is, with their tolerance.

    Sides that cross by no more than that become an equality.
    """
    tightest = np.array([-lower, upper, tolerance - lower, tolerance + upper])
    for line in tightest:
        np.minimum.at(line, twin, line.copy())
    shared = np.bincount(twin, minlength=len(twin)) > 1
    with np.errstate(invalid="ignore"):
        spare = np.fmax(*(tightest[2:] - tightest[:2]))
    tolerance = np.where(shared & (spare > 0), spare, tolerance)
    lower, upper = 0.0 - tightest[0], tightest[1]
    meet = (lower > upper) & (lower - upper <= tolerance)
    return np.where(meet, upper, lower), upper, tolerance


def first_equal_rows(matrix: ByRow) -> Indices:
    """For each row, the first row with the same entries."""
    twin = np.arange(matrix.shape[0])
    fingerprint = matrix @ np.random.default_rng(0).uniform(1, 2, matrix.shape[1])
    in_order = np.sort(fingerprint)
    if np.any(in_order[1:] == in_order[:-1]):
        _, first, group = np.unique(fingerprint, return_index=True, return_inverse=True)
        suspects = np.flatnonzero(first[group] != twin)
        difference = matrix[suspects] - matrix[first[group[suspects]]]
        difference.eliminate_zeros()
        equal = suspects[lengths(difference) == 0]
        twin[equal] = first[group[equal]]
    return twin


def _twins(instance: Instance) -> tuple[Indices, Floats]:
    """For each row, the first row that it is parallel to, and the factor that leads there."""
    rows, filled = instance.rows, lengths(instance.rows) > 0
    leading = np.ones(instance.row_count)
    leading[filled] = rows.data[rows.indptr[:-1][filled]]
    twin = first_equal_rows(with_data(rows, rows.data / spread(rows, leading)))
    # Rows with no tolerance of their own must match exactly, so that no bound is rounded.
    alike = (np.abs(leading) == np.abs(leading[twin])) | (instance.leeway > 0)
    twin = np.where(alike, twin, np.arange(len(twin)))
    return twin, leading[twin] / leading
