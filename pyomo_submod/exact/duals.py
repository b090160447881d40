"""Duals and reduced costs of a solution, from the LP that is left when its integers are fixed."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.source import Duals
from pyomo_submod.model import LinearModel

# A slack below this is rounding.
TIGHT = 1e-9


def find_duals(model: LinearModel, values: Floats, clock: Clock) -> Duals | None:
    """Return the objective's rate of change with each row's side, and with each variable.

    Only the user's own rows and columns are priced. None means that HiGHS did not finish.
    """
    rows, columns = model.own_shape
    price = np.zeros(len(model.row_lower))
    free = np.flatnonzero(~model.integer & (model.column_lower < model.column_upper))
    if len(price) and model.cost[free].any():
        if (found := _row_prices(model, values, free, clock)) is None:
            return None
        price = found
    reduced = model.cost - model.matrix[:rows].T @ price[:rows]
    size = np.abs(model.cost) + abs(model.matrix[:rows]).T @ np.abs(price[:rows])
    reduced[np.abs(reduced) <= 1e-13 * size] = 0.0
    return Duals(price[:rows] + 0.0, reduced[:columns] + 0.0)


def _row_prices(model: LinearModel, values: Floats, free: Indices, clock: Clock) -> Floats | None:
    """The LP is posed in steps from `values`, so that its start is feasible and no big M enters."""
    totals = model.matrix @ values
    row_room = _room(model.row_lower - totals, model.row_upper - totals)
    column_room = _room((model.column_lower - values)[free], (model.column_upper - values)[free])
    cost = -model.sign * model.cost[free]
    # HiGHS's tolerance on reduced costs is absolute.
    scale = 2.0 ** min(np.ceil(np.log2(np.abs(cost).max())), 0.0)
    solver = highs.quiet_solver()
    matrix, continuous = by_column(model.matrix[:, free]), np.zeros(len(free), dtype=np.bool_)
    highs.load(solver, cost / scale, matrix, row_room, column_room, continuous)
    start = highs.import_highspy().HighsSolution()
    start.col_value = np.zeros(len(free))
    solver.setSolution(start)
    if not highs.run(solver, clock) or highs.status(solver) != "kOptimal":
        return None
    prices: Floats = -model.sign * scale * np.array(solver.getSolution().row_dual)
    return prices


def _room(down: Floats, up: Floats) -> tuple[Floats, Floats]:
    return np.where(down > -TIGHT, 0.0, down), np.where(up < TIGHT, 0.0, up)
