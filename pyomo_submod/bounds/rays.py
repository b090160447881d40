"""Directions in which the objective improves for ever."""

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Mask,
    any_in_line,
    by_column,
    dot,
    mask_of,
    spread,
)
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel

BLOCKING_ROUNDS = 5
# As shares of the sum of a row's terms: what rounding may leave, and what counts as a gain.
ROUNDING = 1e-14
LEAST_GAIN = 1e-9


def find_ray(model: LinearModel, clock: Clock) -> Floats | None:
    """Return a checked direction that gains and that no row or bound stops, if one is found.

    The data are rational, so some multiple of it is whole where it has to be. With any feasible
    point it therefore proves the model unbounded.
    """
    weight = model.sign * model.cost
    rises, falls = np.isinf(model.column_upper), np.isinf(model.column_lower)
    for _ in range(BLOCKING_ROUNDS):
        if not ((rises & (weight > 0)) | (falls & (weight < 0))).any():
            return None
        rises, falls = _unblocked(model, rises, falls)
    moving = np.flatnonzero(rises | falls)
    if not weight[moving].any():
        return None
    columns = by_column(model.matrix[:, moving])
    sides = [np.where(np.isinf(side), side, 0.0) for side in (model.row_lower, model.row_upper)]
    bounds = -1.0 * falls[moving], 1.0 * rises[moving]
    solver = highs.quiet_solver(
        primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-10
    )
    cost = -weight[moving] / np.median(np.abs(weight[moving][weight[moving] != 0]))
    highs.load(solver, cost, columns, (sides[0], sides[1]), bounds, np.zeros(len(cost), np.bool_))
    if not highs.run(solver, clock) or (values := highs.solution(solver)) is None:
        return None
    ray = np.zeros(len(weight))
    ray[moving] = np.clip(values, *bounds)
    candidates = ray, np.where(np.abs(ray) > 1e-11, ray, 0.0)
    return next((candidate for candidate in candidates if is_ray(model, candidate)), None)


def is_ray(model: LinearModel, ray: Floats) -> bool:
    change, noise = model.matrix @ ray, ROUNDING * (abs(model.matrix) @ np.abs(ray))
    stopped = (
        np.isfinite(model.row_upper[change > noise]).any()
        or np.isfinite(model.row_lower[change < -noise]).any()
        or np.isfinite(model.column_upper[ray > 0]).any()
        or np.isfinite(model.column_lower[ray < 0]).any()
    )
    gain = model.sign * dot(model.cost, ray)
    return not stopped and gain > LEAST_GAIN * dot(np.abs(model.cost), np.abs(ray))


def _unblocked(model: LinearModel, rises: Mask, falls: Mask) -> tuple[Mask, Mask]:
    """Rule out each move towards a row's limit that no other move can make up for."""
    matrix: ByRow = model.matrix
    positive, up, down = matrix.data > 0, rises[matrix.indices], falls[matrix.indices]
    can_add = any_in_line(matrix, np.where(positive, up, down))
    can_take = any_in_line(matrix, np.where(positive, down, up))
    # A column that may move either way cannot make up for itself.
    alone = abs(matrix).sign() @ (rises | falls).astype(np.float64) == 1
    no_more = spread(matrix, np.isfinite(model.row_upper) & (alone | ~can_take))
    no_less = spread(matrix, np.isfinite(model.row_lower) & (alone | ~can_add))
    stops_up, stops_down = (
        np.where(positive, no_more, no_less),
        np.where(positive, no_less, no_more),
    )
    return (
        rises & ~mask_of(matrix.indices[stops_up], len(rises)),
        falls & ~mask_of(matrix.indices[stops_down], len(falls)),
    )
