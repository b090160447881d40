"""Fast, verified local search for packing, assignment and coverage models.

Importing the package registers the solver "submod" with Pyomo and "SUBMOD" with PuLP.
"""

import warnings as _warnings

# The adapters come first, as they see to how SciPy is imported.
from pyomo_submod.adapters import pyomo_solver as _pyomo_solver  # noqa: F401

# isort: split
from pyomo_submod import matroids, objectives
from pyomo_submod.adapters.pulp_solver import SUBMOD
from pyomo_submod.api import compare, diagnose, explain, load, solve, warm_start
from pyomo_submod.core import row_lists as _rows
from pyomo_submod.core.version import VERSION as _VERSION
from pyomo_submod.errors import (
    InputError,
    MipNotFoundError,
    OracleError,
    SubmodError,
    SubmodWarning,
    UnsupportedModelError,
)
from pyomo_submod.model import LinearModel
from pyomo_submod.oracle.maximize import maximize
from pyomo_submod.report.comparison import Comparison
from pyomo_submod.report.diagnosis import Diagnosis
from pyomo_submod.report.explanation import Explanation
from pyomo_submod.result import Guarantee, Result, Solution

__version__ = _VERSION
__all__ = [
    "SUBMOD",
    "Comparison",
    "Diagnosis",
    "Explanation",
    "Guarantee",
    "InputError",
    "LinearModel",
    "MipNotFoundError",
    "OracleError",
    "Result",
    "Solution",
    "SubmodError",
    "SubmodWarning",
    "UnsupportedModelError",
    "compare",
    "diagnose",
    "explain",
    "load",
    "matroids",
    "maximize",
    "objectives",
    "solve",
    "warm_start",
]

if _rows.__file__.endswith(".py"):
    _warnings.warn(
        "pyomo-submod is not compiled and will be hundreds of times slower. "
        "Install it with `pip install .`, or run `make build` in a checkout.",
        RuntimeWarning,
        stacklevel=2,
    )
