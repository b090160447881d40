"""Complete a start, and make it feasible with few changes.

The distance from the start is minimised over ever wider neighbourhoods of the rows that it
violates, so the work follows the size of the damage and not that of the model.
"""

from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import is_feasible, row_tolerance, violated_rows
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts, Subclock
from pyomo_submod.steering.derived_models import (
    Extension,
    columns_in,
    lifted,
    nearest_in_domain,
    part_of,
    rows_with,
    with_cost,
)

# The share of the time that a repair may take, and of its remainder that one neighbourhood may.
REPAIR_SHARE = 0.4
NEIGHBOURHOOD_SHARE = 0.5
NEIGHBOURHOODS = 2
# Up to this many entries the whole model is as quick as a part, and gives the fewest changes.
SMALL_ENTRIES = 3000
# Iterations for making a repair smaller, for finding one at all, and for choosing among equals.
ITERATIONS = 1500
LAST_ITERATIONS = 100_000
TIE_ITERATIONS = 500
# Changing a given value weighs as much as moving this many open ones off zero.
GIVEN_WEIGHT = 16.0
# What another solver's tolerance may leave on a value.
NOISE = 1e-5


def repaired(
    model: LinearModel, start: Floats, attempts: Attempts, clock: Clock
) -> tuple[Floats, str]:
    """Return feasible values near `start`, or else `start` itself; and a line for the log."""
    nearest, cleaner = nearest_in_domain(model, start), Cleaner(model)
    violated = violated_rows(model, nearest, cleaner.tolerance)
    values = None
    if not len(violated_rows(model, nearest, cleaner.tolerance + NOISE)):
        values = cleaner.clean(nearest, improve=False)
    if values is None and not len(violated):
        return start, "start: no values fit the variables' bounds"
    if values is None:
        clock = Subclock(clock, REPAIR_SHARE)
        feasible = _repair(model, nearest, ~np.isnan(start), violated, attempts, clock)
        values = (
            None if feasible is None else cleaner.clean(model.completed(feasible), improve=False)
        )
    if values is None:
        return start, f"start: breaks {len(violated)} row(s), and no repair was found"
    own = slice(model.own_shape[1])
    given = int(np.count_nonzero(~np.isnan(start[own])))
    changed = np.count_nonzero(np.abs(values - start)[own] > NOISE)
    filled = model.own_shape[1] - given
    objective = f"objective {model.objective(values):.10g}"
    return values, f"start: {changed} of {given} value(s) changed, {filled} filled in, {objective}"


def _repair(
    model: LinearModel,
    values: Floats,
    given: Mask,
    violated: Indices,
    attempts: Attempts,
    clock: Clock,
) -> Floats | None:
    tolerance = row_tolerance(model)
    weight = np.where(given, GIVEN_WEIGHT, 1.0) * model.integer
    for free, is_widest in _neighbourhoods(model, given, violated):
        if clock.expired():
            break
        if not np.isin(violated, rows_with(model, free)).all():
            continue
        part = part_of(model, free, values)
        posed = _by_distance(part, values[free], weight[free])
        own = Subclock(clock, 1.0 if free.all() else NEIGHBOURHOOD_SHARE)
        found = attempts.solve(posed, own, ITERATIONS)
        if found.values is None and found.stop_reason != "proven" and is_widest:
            found = attempts.solve(posed, own, LAST_ITERATIONS, first_only=True)
            if found.values is not None:
                found = attempts.solve(posed, own, ITERATIONS, found.values)
        if found.values is not None:
            # The distance leaves ties and continuous columns open; the objective settles them.
            best = attempts.solve(
                _as_near(part, posed, found.values), own, TIE_ITERATIONS, found.values
            )
            for choice in (best.values, found.values):
                if choice is not None and is_feasible(
                    model, lifted(values, free, choice), tolerance
                ):
                    return lifted(values, free, choice)
    return None


def _neighbourhoods(
    model: LinearModel, given: Mask, violated: Indices
) -> Iterator[tuple[Mask, bool]]:
    """Yield ever larger sets of columns to free, and whether each is the last of its series.

    The first series changes no integer that the start gives. The second may change any column.
    """
    neighbourhoods, rows = [], violated
    for _ in range(NEIGHBOURHOODS if model.matrix.nnz > SMALL_ENTRIES else 0):
        neighbourhoods.append(columns_in(model, rows))
        rows = rows_with(model, neighbourhoods[-1])
        # The slacks of the rows at the boundary let the columns inside move.
        neighbourhoods[-1] |= columns_in(model, rows) & _is_slack(model)
    everything = np.ones(len(given), dtype=np.bool_)
    open_columns = ~given | ~model.integer
    for allowed in [everything] if open_columns.all() else [open_columns, everything]:
        size = 0
        for neighbourhood in neighbourhoods:
            free = neighbourhood & allowed
            if size < free.sum() < allowed.sum() / 2:
                size = int(free.sum())
                yield free, False
        yield allowed, True


def _is_slack(model: LinearModel) -> Mask:
    alone: Mask = np.bincount(model.matrix.indices, minlength=len(model.cost)) == 1
    return alone | ~model.integer


def _by_distance(part: LinearModel, values: Floats, weight: Floats) -> LinearModel:
    """Make the objective the weighted distance from `values`."""
    at_lower, at_upper = values == part.column_lower, values == part.column_upper
    extension = Extension(with_cost(part, weight * (1.0 * at_lower - at_upper)))
    for column in np.flatnonzero((weight > 0) & ~at_lower & ~at_upper).tolist():
        distance = extension.add_column(weight[column], np.inf)
        for side in (1.0, -1.0):
            extension.require([distance, column], [1.0, side], side * values[column])
    return extension.build()


def _as_near(part: LinearModel, posed: LinearModel, repair: Floats) -> LinearModel:
    """Pose the true objective, over the points that are no further away than `repair`."""
    cost = np.zeros(len(repair))
    cost[: len(part.cost)] = -part.sign * part.cost
    extension, counted = Extension(with_cost(posed, cost)), np.flatnonzero(posed.cost)
    extension.require(counted, -posed.cost[counted], -posed.objective(repair))
    return extension.build()
