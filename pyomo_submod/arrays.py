"""Array types, and the few operations on sparse matrices that every stage needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
# A value for each column of an instance: a mask if they are all binary, else floats.
Point: TypeAlias = NDArray[Any]
ByColumn: TypeAlias = sparse.csc_array
ByRow: TypeAlias = sparse.csr_array
Compressed: TypeAlias = sparse.csc_array | sparse.csr_array


def by_column(matrix: Any) -> ByColumn:
    """Return `matrix` in the column-wise layout that kernels take."""
    return _in_layout(matrix, sparse.csc_array)


def by_row(matrix: Any) -> ByRow:
    """Return `matrix` in the row-wise layout that kernels take."""
    return _in_layout(matrix, sparse.csr_array)


def _in_layout(matrix: Any, layout: Any) -> Any:
    # SciPy's constructors check so much that they were a quarter of a small solve.
    if type(matrix) is layout and matrix.data.dtype == np.float64:
        return _for_kernels(_sharing_arrays(matrix))
    return _for_kernels(layout(matrix, dtype=np.float64))


def _sharing_arrays(matrix: Compressed) -> Any:
    twin = object.__new__(type(matrix))
    vars(twin).update(vars(matrix))
    return twin


def in_other_layout(matrix: Compressed) -> Any:
    """Turn a `ByRow` into a `ByColumn`, or back. Neither may be changed afterwards.

    If all entries are equal the two share them, which saves two thirds of the memory.
    """
    convert = by_column if matrix.format == "csr" else by_row
    if not matrix.nnz or matrix.data.min() < matrix.data.max():
        return convert(matrix)
    marks = np.ones(matrix.nnz, dtype=np.bool_), matrix.indices, matrix.indptr
    pattern = type(matrix)(marks, shape=matrix.shape)
    other = pattern.tocsc() if matrix.format == "csr" else pattern.tocsr()
    other.data = matrix.data
    return _for_kernels(other)


def _for_kernels(matrix: Compressed) -> Any:
    matrix.indices = np.ascontiguousarray(matrix.indices, dtype=np.int32)
    matrix.indptr = np.ascontiguousarray(matrix.indptr, dtype=np.int32)
    matrix.data = np.ascontiguousarray(matrix.data)
    return matrix


def with_data(matrix: Compressed, data: NDArray[Any]) -> Any:
    """Return a matrix with the pattern of `matrix` and other entries."""
    other = _sharing_arrays(matrix)
    other.data = np.ascontiguousarray(data, dtype=np.float64)
    return other


def lengths(matrix: Compressed) -> Indices:
    """Count the entries of each line: each row of a `ByRow`, each column of a `ByColumn`."""
    counts: Indices = matrix.indptr[1:] - matrix.indptr[:-1]
    return counts


def spread(matrix: Compressed, per_line: NDArray[Any]) -> NDArray[Any]:
    """Give each entry the value of its line."""
    return np.asarray(per_line).repeat(lengths(matrix))


def line_of_entry(matrix: Compressed) -> Indices:
    """Give each entry the index of its line."""
    return spread(matrix, np.arange(len(matrix.indptr) - 1, dtype=np.int32))


def reduce_lines(
    matrix: Compressed, operation: np.ufunc, per_entry: NDArray[Any], empty: float
) -> NDArray[Any]:
    """Fold `per_entry` over each line; a line with no entries gives `empty`."""
    filled = lengths(matrix) > 0
    if len(per_entry) and filled.all():
        return operation.reduceat(per_entry, matrix.indptr[:-1], dtype=per_entry.dtype)
    folded = np.full(len(filled), empty, dtype=per_entry.dtype)
    if len(per_entry):
        folded[filled] = operation.reduceat(per_entry, matrix.indptr[:-1][filled])
    return folded


def row_totals(matrix: ByRow, per_column: Floats) -> Floats:
    """Return `matrix @ per_column`, without its scattered reads if the values are all equal."""
    totals: Floats
    if len(per_column) and np.isfinite(per_column[0]) and np.all(per_column == per_column[0]):
        totals = per_column[0] * reduce_lines(matrix, np.add, matrix.data, 0.0)
    else:
        totals = matrix @ per_column
    return totals


def any_in_line(matrix: Compressed, per_entry: Mask) -> Mask:
    """Tell for each line whether one of its entries is marked."""
    if not per_entry.any():
        return np.zeros(len(matrix.indptr) - 1, dtype=np.bool_)
    return reduce_lines(matrix, np.logical_or, per_entry, False)


def mask_of(indices: Any, size: int) -> Mask:
    """Return a mask of `size` places with `indices` set."""
    mask = np.zeros(size, dtype=np.bool_)
    mask[np.asarray(indices, dtype=np.intp)] = True
    return mask


def largest(values: Floats, count: int) -> Indices:
    """Return the indices of the `count` largest values, in no particular order."""
    if count >= len(values):
        return np.arange(len(values))
    return np.argpartition(-values, count)[:count]


def dot(left: NDArray[Any], right: NDArray[Any]) -> float:
    """Inner product that stays on one thread, which BLAS does not promise."""
    return float((left * right).sum())
