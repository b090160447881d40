"""Checks on the matrices that describe objectives. None of them copies a large dense one."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats
from pyomo_submod.errors import InputError
from pyomo_submod.model import INFINITE, checked_matrix
from pyomo_submod.oracle.functions.dense_loops import first_odd_pair
from pyomo_submod.oracle.inputs import checked_number

# Entries that are checked and summed while they are still in the cache.
CACHED_ENTRIES = 100_000
# A kernel up to this size is factorised whole, in about 0.1 s. The time grows with the cube.
MOST_FACTORISED = 2000
# A larger one is factorised in principal blocks of this size, and along a few Krylov steps.
SAMPLED_SIZE = 400
KRYLOV_STEPS, KRYLOV_WIDTH = 3, 8

# Names the entry in a row and column: what it is, and its place in the user's terms.
Namer = Callable[[int, int], tuple[str, Any]]


def dense_matrix(given: Any, what: str) -> NDArray[Any]:
    """Return `given` itself if it is an array of float32 or float64, and else a conversion."""
    try:
        matrix = np.asarray(given)
        if matrix.ndim != 2 or matrix.dtype.kind == "c":
            raise ValueError("it must have two dimensions and real entries")
        is_narrow = matrix.dtype.kind in "biuf" and np.can_cast(matrix.dtype, np.float32)
        return np.require(matrix, np.float32 if is_narrow else np.float64, ["ALIGNED"])
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{what} cannot be used: {str(error).rstrip('.')}.") from None


def checked_totals(matrix: NDArray[Any], name: Namer) -> Floats:
    """Return the sums of the columns, once every entry is seen to be finite and not negative."""
    totals = np.zeros(matrix.shape[1])
    by_columns = abs(matrix.strides[0]) < abs(matrix.strides[1])
    lines = matrix.T if by_columns else matrix
    step = max(CACHED_ENTRIES // max(lines.shape[1], 1), 1)
    for first in range(0, len(lines) if matrix.size else 0, step):
        block = lines[first : first + step]
        if not (block.min() >= 0 and block.max() < INFINITE):
            line, place = np.argwhere(~((block >= 0) & (block < INFINITE)))[0].tolist()
            row, column = (place, first + line) if by_columns else (first + line, place)
            checked_number(float(matrix[row, column]), *name(row, column), 0.0)
        if by_columns:
            totals[first : first + step] = block.sum(axis=1, dtype=np.float64)
        else:
            totals += block.sum(axis=0, dtype=np.float64)
    return totals


def checked_sparse(given: Any, what: str, name: Namer) -> ByRow:
    """Return a canonical copy, once every entry is seen to be finite and not negative."""
    rows = checked_matrix(given, what)
    for entry in np.flatnonzero(~((rows.data >= 0) & (rows.data < INFINITE)))[:1]:
        row = int(np.searchsorted(rows.indptr, entry, side="right")) - 1
        checked_number(float(rows.data[entry]), *name(row, int(rows.indices[entry])), 0.0)
    return rows


def checked_caps(given: Any, count: int) -> Floats:
    """Return a cap for each of `count` features. `None` and infinity mean no cap."""
    try:
        caps = np.broadcast_to(np.asarray(np.inf if given is None else given, np.float64), count)
    except (TypeError, ValueError):
        caps = np.array([np.nan])
    if not np.all(caps >= 0):
        raise InputError(
            f"cap must be a number, zero or more, or one for each of the {count} features, "
            f"not {given!r}."
        )
    return caps.copy()


def stacked_vectors(vectors: Sequence[Any], names: Sequence[Hashable]) -> Floats:
    """Return the elements' vectors as the rows of a matrix."""
    rows: list[Floats] = []
    for name, vector in zip(names, vectors, strict=True):
        try:
            row = dense_matrix([vector], "The vector")[0]
        except InputError:
            raise InputError(
                f"The features of {name!r} must be a vector of numbers, not {vector!r}."
            ) from None
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"Element {name!r} has {len(row)} features, but {names[0]!r} has {len(rows[0])}."
            )
        rows.append(row)
    return np.array(rows, dtype=np.float64) if rows else np.zeros((0, 0))


def checked_kernel(given: Any) -> tuple[NDArray[Any], float]:
    """Return a symmetric, positive semi-definite kernel, and the slack allowed its eigenvalues."""
    kernel = dense_matrix(given.toarray() if sparse.issparse(given) else given, "The kernel")
    size = len(kernel)
    if kernel.shape != (size, size):
        raise InputError(f"The kernel must be square, not {size} by {kernel.shape[1]}.")
    diagonal = kernel.diagonal().astype(np.float64)
    for index in np.flatnonzero(~(np.abs(diagonal) < INFINITE))[:1].tolist():
        checked_number(float(diagonal[index]), "kernel entry", (index, index), -INFINITE)
    top = float(diagonal.max(initial=0.0))
    # The second term admits a kernel of ordinary scale that was computed in single precision.
    rounding = 16 * float(np.finfo(kernel.dtype).eps) * top + 1e-6 * min(top, 1.0)
    for index in np.flatnonzero(diagonal < -rounding)[:1].tolist():
        raise _not_definite(f"entry {index, index} is {diagonal[index]:g}")
    if (place := first_odd_pair(kernel, np.sqrt(np.maximum(diagonal, 0.0)), rounding)) >= 0:
        pair = divmod(int(place), size)
        raise _odd_pair(kernel, max(pair), min(pair), rounding)
    slack = rounding * math.sqrt(size)
    if top > 0 and not _looks_definite(kernel, slack):
        raise _not_definite("it has a negative eigenvalue")
    return kernel, slack


def _not_definite(evidence: str) -> InputError:
    return InputError(f"The kernel is not positive semi-definite: {evidence}.")


def _odd_pair(kernel: NDArray[Any], row: int, column: int, rounding: float) -> InputError:
    one, other = (
        checked_number(float(kernel[place]), "kernel entry", place, -INFINITE)
        for place in ((column, row), (row, column))
    )
    if abs(one - other) > rounding:
        return InputError(
            f"The kernel is not symmetric: entry {column, row} is {one:.9g}, "
            f"but entry {row, column} is {other:.9g}."
        )
    return _not_definite(
        f"entry {column, row} is {one:g}, too large beside the diagonal entries "
        f"{kernel[column, column]:g} and {kernel[row, row]:g}"
    )


def _looks_definite(kernel: NDArray[Any], slack: float) -> bool:
    """False is always proof of an eigenvalue below minus `slack`; True only for a small kernel."""
    size = len(kernel)
    if size <= MOST_FACTORISED:
        return _is_definite(kernel, slack)
    rng = np.random.default_rng(0)
    order = rng.permutation(size)
    for first in range(0, size, SAMPLED_SIZE):
        near, drawn = slice(first, first + SAMPLED_SIZE), np.sort(order[first:][:SAMPLED_SIZE])
        blocks = kernel[near, near], kernel[drawn[:, None], drawn]
        if not all(_is_definite(block, slack) for block in blocks):
            return False
    basis, images = np.zeros((size, 0)), np.zeros((size, 0))
    block = rng.normal(size=(size, KRYLOV_WIDTH))
    for _ in range(KRYLOV_STEPS):
        fresh = np.linalg.qr(np.hstack((basis, block)))[0][:, -KRYLOV_WIDTH:]
        block = kernel @ fresh.astype(kernel.dtype)
        basis, images = np.hstack((basis, fresh)), np.hstack((images, block))
    projected = basis.T @ images
    product_error = 16 * float(np.finfo(kernel.dtype).eps) * float(np.linalg.norm(projected))
    return _is_definite(projected, slack + product_error)


def _is_definite(block: NDArray[Any], slack: float) -> bool:
    shifted = np.array(block, dtype=np.float64)
    np.fill_diagonal(shifted, shifted.diagonal() + slack)
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    return True
