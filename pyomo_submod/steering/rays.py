"""Solve a model whose objective improves without end along a ray."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.log import Log
from pyomo_submod.report.outcome import along_ray
from pyomo_submod.result import Result

Solver: TypeAlias = Callable[
    [LinearModel, Floats | None, Options, Clock, Log], tuple[Result, Floats | None]
]


def solve_along(
    solve: Solver,
    ray: Floats,
    model: LinearModel,
    start: Floats | None,
    options: Options,
    clock: Clock,
) -> tuple[Result, Floats | None]:
    """With a ray, any feasible point proves the model unbounded."""
    aimless = copy.copy(model)
    aimless.cost = np.zeros(len(ray))
    plain = replace(options, on_solution=None, solutions=1)
    result, values = solve(aimless, start, plain, clock, Log(False))
    result = along_ray(model, result, values, ray)
    if options.on_solution and result.solutions:
        options.on_solution(result.solutions[0])
    return result, values
