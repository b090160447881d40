"""Narrow the integer columns to what propagation leaves of them."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, spread
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import activity_range
from pyomo_submod.core.propagation.engine import proof_sides, prover
from pyomo_submod.core.propagation.propagator import Propagator
from pyomo_submod.core.propagation.sides import Sides
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rewriting import refuted, with_bounds

MOST_ROWS_NAMED = 20


def propagate_bounds(instance: Instance, *_: object) -> Reduced | None:
    if not _can_tighten(instance):
        return None
    sides = proof_sides(instance)
    bounds = prover(sides, instance)
    if (broken := bounds.settle()) >= 0:
        return refuted(instance, rows_that_break(sides, bounds, broken))
    return with_bounds(instance, *integer_bounds(instance, bounds))


def integer_bounds(instance: Instance, bounds: Propagator) -> tuple[Floats, Floats]:
    """A deduced bound on a continuous column includes a tolerance, so it is left out."""
    box, (lower, upper) = instance.box, bounds.bounds()
    return np.where(box.integer, lower, box.lower), np.where(box.integer, upper, box.upper)


def rows_that_break(sides: Sides, bounds: Propagator, broken: int) -> Indices:
    """List the row of a broken side, the rows that tightened its columns, theirs, and so on."""
    reason, matrix = bounds.reasons(), sides.matrix
    found = [broken]
    for side in found:
        terms = slice(matrix.indptr[side], matrix.indptr[side + 1])
        causes = np.unique(reason[2 * matrix.indices[terms] + (matrix.data[terms] < 0)])
        fresh = [cause for cause in causes[causes >= 0].tolist() if cause not in found]
        found.extend(fresh[: MOST_ROWS_NAMED - len(found)])
    rows: Indices = sides.row[found]
    return rows


def _can_tighten(instance: Instance) -> bool:
    """Whether some integer column has more range than one of its rows has room."""
    columns, box = instance.columns, instance.box
    least, most = activity_range(instance)
    room = np.fmin(instance.upper - least, most - instance.lower) + instance.leeway
    width = np.where(box.integer, box.upper - box.lower, 0.0)
    reach = np.abs(columns.data) * spread(columns, width)
    return bool(np.any(reach > room[columns.indices]) or np.isinf(width).any())
