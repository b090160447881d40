"""The functions that take a model."""

from typing import Any

import numpy as np

from pyomo_submod import adapters
from pyomo_submod.adapters import run
from pyomo_submod.compare import compare_methods
from pyomo_submod.diagnose import diagnose_source
from pyomo_submod.errors import InputError, SubmodError, list_some
from pyomo_submod.explain import explain_model
from pyomo_submod.options import Options
from pyomo_submod.report.comparison import Comparison
from pyomo_submod.report.diagnosis import Diagnosis
from pyomo_submod.report.explanation import Explanation
from pyomo_submod.report.names import Names
from pyomo_submod.result import Result, Solution
from pyomo_submod.steering.starts import starting_values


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
    settings = adapters.with_start_read(Options.parse(options))
    settings.refuse("compare", "on_solution", "solutions", "duals")
    source = adapters.read(model)
    return compare_methods(source.model, starting_values(source, settings), settings)


def load(model: Any, solution: Solution) -> None:
    """Write a solution, such as one of `result.solutions`, to a Pyomo model or a PuLP problem.

    Raises
    ------
    InputError
        If the solution has a name that the model lacks. The model is left as it was.
    """
    if not isinstance(solution, Solution):
        raise InputError(
            f"Expected a Solution, such as result.solutions[0], not {type(solution).__name__}."
        )
    source = adapters.read(model)
    if source.write_values is None:
        raise InputError("Only a Pyomo model or a PuLP problem has variables to load values into.")
    values, unknown = Names(source.model).vector(solution.values, 0.0)
    if unknown:
        listed = list_some((f"'{name}'" for name in unknown), len(unknown))
        raise InputError(f"The solution names variables that the model does not use: {listed}.")
    source.write_values(values)
    if source.write_duals:
        source.write_duals(None)


def diagnose(model: Any, time_limit: float | None = 10, **options: Any) -> Diagnosis:
    """Find rows that cannot all hold, and the plan that breaks the rows least.

    Takes the models of `solve`, and its options `seed`, `iteration_limit` and `exact_cores`.
    The model is left unchanged.
    """
    settings = Options.parse({"time_limit": time_limit} | options)
    for_solve = "start", "on_solution", "solutions", "warmstart", "mip", "executor", "duals"
    settings.refuse("diagnose", *for_solve)
    return diagnose_source(lambda: adapters.read(model), settings)


def explain(model: Any) -> Explanation:
    """Report what is recognised in a model and which guarantee applies, or what is wrong."""
    try:
        source = adapters.read(model)
    except SubmodError as error:
        return Explanation(str(getattr(model, "name", model)), False, problem=str(error))
    with np.errstate(all="ignore"):
        return explain_model(source.model)
