"""From the user's start to a value for each column, and its place in the answer."""

import math
import warnings

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.source import Source
from pyomo_submod.core.verify import is_feasible, row_tolerance
from pyomo_submod.errors import SubmodWarning, list_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.names import Names
from pyomo_submod.result import Solution


def starting_values(source: Source, options: Options) -> Floats | None:
    """Return the start with NaN for what it leaves open. `start` wins over `warmstart`."""
    start = options.start
    if start is None:
        values = source.read_values() if options.warmstart and source.read_values else None
    else:
        # A solution lists its non-zeros only.
        named, missing = (start.values, 0.0) if isinstance(start, Solution) else (start, math.nan)
        values, unknown = Names(source.model).vector(named, missing)
        if unknown:
            listed = list_some((f"'{name}'" for name in unknown), len(unknown))
            message = f"The start names variables that the model does not use: {listed}."
            warnings.warn(message, SubmodWarning, stacklevel=2)
            if len(unknown) == len(named):
                return None
    return None if values is None or np.isnan(values).all() else values


def keep_start(model: LinearModel, start: Floats, finding: Finding, journal: Journal) -> None:
    """Fall back on a feasible start if the search ended with less."""
    if not is_feasible(model, start, row_tolerance(model)):
        return
    value = model.sign * model.objective(start)
    if finding.values is None and finding.stop_reason == "proven":
        # The start is feasible only within the tolerance, which the proof did not use.
        finding.stop_reason, finding.bound = "completed", math.inf
        journal.loosen(math.inf)
    if finding.values is None or value > model.sign * model.objective(finding.values):
        finding.values = start
        journal.record(value, finding.bound, "start")
