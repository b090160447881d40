"""The functions that take a model."""

from typing import Any

import numpy as np

from pyomo_submod import adapters
from pyomo_submod.adapters import run
from pyomo_submod.compare import compare_methods
from pyomo_submod.errors import SubmodError
from pyomo_submod.explain import explain_model
from pyomo_submod.options import Options
from pyomo_submod.report.comparison import Comparison
from pyomo_submod.report.explanation import Explanation
from pyomo_submod.result import Result


def solve(model: Any, **options: Any) -> Result:
    """Solve a model and load the verified solution, if there is one, into its variables.

    Parameters
    ----------
    model
        A Pyomo model, a PuLP problem, the path of an .mps or .lp file, or a `LinearModel`.
    **options
        Such as `time_limit`, `seed`, `mip` and `tee`; docs/options.md lists them all.

    Raises
    ------
    UnsupportedModelError, InputError
        The model is left as it was.
    """
    return run(model, Options.parse(options)).result


def warm_start(model: Any, **options: Any) -> Result:
    """Leave a feasible value on every variable, for another solver's own warm start.

    Takes a Pyomo model or a PuLP problem, and the options of `solve`.
    """
    return solve(model, **options)


def compare(model: Any, **options: Any) -> Comparison:
    """Run the paper's algorithms, the full heuristic, and a MIP solver cold and warm.

    Each method gets the whole `time_limit`, 10 s by default. The model is left unchanged.
    """
    settings = Options.parse(options)
    source = adapters.read(model)
    start = source.read_values() if settings.warmstart and source.read_values else None
    return compare_methods(source.model, start, settings)


def explain(model: Any) -> Explanation:
    """Report what is recognised in a model and which guarantee applies, or what is wrong."""
    try:
        source = adapters.read(model)
    except SubmodError as error:
        return Explanation(str(getattr(model, "name", model)), False, problem=str(error))
    with np.errstate(all="ignore"):
        return explain_model(source.model)
