"""Small sets of rows that may be infeasible. `FeasibilityCheck` has to confirm each."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices, by_column, mask_of, reduce_lines
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import usable_bounds
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.derived_models import columns_in, rows_with

# A relaxation with a smaller violation may be feasible, and a smaller multiplier is noise.
LEAST_VIOLATION = 1e-8
LEAST_MULTIPLIER = 1e-9
FIRST_NEIGHBOURHOOD = 16


def infeasible_in_relaxation(model: LinearModel, clock: Clock) -> Indices | None:
    """Return rows that no fractional point meets, or None if the relaxation shows none.

    Relax every side by one amount, and minimise it. A basic dual solution is a vertex of the
    polyhedron of Farkas proofs, so its support is irreducible in the relaxation (Gleeson and
    Ryan), and it is the proof with the largest violation for each row, which favours few rows.
    """
    floored = np.flatnonzero(np.isfinite(model.row_lower))
    capped = np.flatnonzero(np.isfinite(model.row_upper))
    row = np.append(floored, capped)
    if not len(row) or clock.expired():
        return None
    unit = reduce_lines(model.matrix, np.maximum, np.abs(model.matrix.data), 1.0)[row]
    factor = np.repeat([1.0, -1.0], [len(floored), len(capped)]) / unit
    least = factor * np.append(model.row_lower[floored], model.row_upper[capped])
    sides = sparse.diags_array(factor) @ model.matrix[row]
    matrix = by_column(sparse.hstack([sides, sparse.csr_array(np.ones((len(row), 1)))]))
    cost = np.append(np.zeros(len(model.cost)), 1.0)
    lower, upper = usable_bounds(model)
    bounds = np.append(lower, 0.0), np.append(upper, np.inf)
    solver = highs.quiet_solver(solver="ipm")
    highs.load(solver, cost, matrix, (least, np.full(len(row), np.inf)), bounds, cost < 0)
    if not highs.run(solver, clock) or highs.status(solver) != "kOptimal":
        return None
    solution = solver.getSolution()
    if solution.col_value[-1] < LEAST_VIOLATION:
        return None
    rows: Indices = np.unique(row[np.abs(solution.row_dual) > LEAST_MULTIPLIER])
    return rows


def neighbourhoods_of(model: LinearModel, violated: Indices) -> Iterator[Indices]:
    """Yield ever more rows, nearest to `violated` first, up to all that are connected to it."""
    movable = np.less(*usable_bounds(model))
    sizes = (model.matrix != 0).astype(np.float64)
    length = np.maximum(sizes @ movable.astype(np.float64), 1.0)
    order, count = violated, max(FIRST_NEIGHBOURHOOD, 2 * len(violated))
    while True:
        columns = columns_in(model, order) & movable
        boundary = rows_with(model, columns)
        boundary = boundary[~mask_of(order, len(length))[boundary]]
        if not len(boundary):
            yield order
            return
        # Rows that lie mostly within the columns reached constrain them most.
        inside = (sizes @ columns.astype(np.float64) / length)[boundary]
        order = np.append(order, boundary[np.argsort(-inside, kind="stable")][: count - len(order)])
        if len(order) == count:
            yield order
            count *= 2
