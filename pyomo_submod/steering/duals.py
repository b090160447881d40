"""Add duals and reduced costs to a finished solve."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.errors import SubmodWarning
from pyomo_submod.exact.duals import find_duals
from pyomo_submod.options import Options
from pyomo_submod.report.run import Run

# Once the time limit has been used up, the LP gets this part of it on top, and at least these
# seconds.
EXTRA_SHARE = 0.1
LEAST_SECONDS = 1.0


def with_duals(solved: Run, options: Options) -> Run:
    """The result gets them by name only if `options.duals` is set, as names are slow to make."""
    result, model = solved.result, solved.source.model.compact
    if solved.values is None or result.status == "unbounded":
        return solved
    limit = options.time_limit
    clock = Clock(
        None if limit is None else max(limit - result.seconds, EXTRA_SHARE * limit, LEAST_SECONDS)
    )
    with np.errstate(all="ignore"):
        duals = find_duals(model, solved.values[: len(model.cost)], clock)
    result = replace(result, seconds=result.seconds + clock.elapsed())
    if duals is None:
        message = "There are no duals, as HiGHS did not solve the LP at this solution."
        warnings.warn(message, SubmodWarning, stacklevel=2)
    elif options.duals:
        rows, columns = (
            _named(model.row_names, duals.rows),
            _named(model.column_names, duals.columns),
        )
        result = replace(result, duals=rows, reduced_costs=columns)
    return replace(solved, result=result, duals=duals)


def _named(names: Sequence[str], numbers: Floats) -> dict[str, float]:
    """A repeated name gets '#' and its number."""
    named: dict[str, float] = {}
    for at, number in enumerate(numbers.tolist()):
        name = names[at]
        named[f"{name}#{at}" if name in named else name] = number
    return named
