"""The plan that violates the rows by the least total amount."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, any_in_line
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts
from pyomo_submod.steering.derived_models import nearest_in_domain


def excess(model: LinearModel, values: Floats) -> Floats:
    """By how much `values` violate each row."""
    activity = model.matrix @ values
    amounts: Floats = np.maximum(activity - model.row_upper, model.row_lower - activity)
    return np.maximum(amounts, 0.0)


def closest_plan(model: LinearModel, attempts: Attempts, clock: Clock) -> Floats:
    """Give each side a slack that costs 1, which the search then reads as a soft row."""
    matrix, size = model.matrix, len(model.cost)
    # A row whose sides cross is violated by any plan, and least between those sides.
    lower = np.minimum(model.row_lower, model.row_upper)
    upper = np.maximum(model.row_lower, model.row_upper)
    floored, capped = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    row, side = np.append(floored, capped), np.append(lower[floored], upper[capped])
    sign = np.repeat([1.0, -1.0], [len(floored), len(capped)])
    slacks = sparse.csr_array((sign, (row, np.arange(len(row)))), shape=(len(lower), len(row)))
    fractional = any_in_line(matrix, (matrix.data % 1 != 0) | ~model.integer[matrix.indices])
    elastic = LinearModel(
        np.append(np.zeros(size), np.ones(len(row))),
        sparse.hstack([matrix, slacks], format="csr"),
        lower,
        upper,
        column_lower=np.append(model.column_lower, np.zeros(len(row))),
        column_upper=np.append(model.column_upper, np.full(len(row), np.inf)),
        integer=np.append(model.integer, ~fractional[row] & (side % 1 == 0)),
    )
    plain = nearest_in_domain(model, np.zeros(size))
    if clock.expired():
        return plain
    found = attempts.solve(elastic, clock, attempts.options.iteration_limit).values
    plans = [plain] if found is None else [found[:size], plain]
    return min(plans, key=lambda plan: excess(model, plan).sum())
