"""Read a PuLP 3 or PuLP 4 problem."""

import math
from typing import Any

import numpy as np
import pulp

from pyomo_submod.adapters.source import SOS_REMEDY, Source, assemble, number_by_first_use
from pyomo_submod.arrays import Floats
from pyomo_submod.errors import InputError, unsupported
from pyomo_submod.model import LazyNames, LinearModel
from pyomo_submod.result import Status

IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# A problem's `status` and `sol_status`. PuLP 3 calls any solved problem "Optimal" in the first.
PULP_3_STATUS = {
    "optimal": (1, 1),
    "feasible": (1, 2),
    "infeasible": (-1, -1),
    "no_solution": (0, 0),
    "unbounded": (-2, -2),
}


def is_pulp(model: Any) -> bool:
    return isinstance(model, pulp.LpProblem)


def read_pulp(problem: Any) -> Source:
    if problem.has_sos() if IS_PULP_4 else problem.sos1 or problem.sos2:
        offence = f"problem '{problem.name}' has SOS constraints"
        raise unsupported([offence], 1, SOS_REMEDY)
    constraints = problem.constraints()
    objective = problem.objective
    keys: list[int] = []
    coefficients: list[float] = []
    ends = []
    used: list[Any] = []
    for expression in [objective, *constraints]:
        if expression is None:
            pass
        elif IS_PULP_4:
            _collect_terms(expression, keys, coefficients)
        else:
            terms = getattr(expression, "expr", expression)
            used.extend(terms.keys())
            coefficients.extend(terms.values())
        ends.append(len(coefficients))

    # PuLP 3's variables are stable objects; PuLP 4 makes new ones at each call, with stable ids.
    identities = (
        np.array(keys, np.int64) if IS_PULP_4 else np.fromiter(map(id, used), np.int64, len(used))
    )
    columns, first = number_by_first_use(identities)
    if IS_PULP_4:
        by_id = {variable.id: variable for variable in problem.variables()}
        variables = [by_id[key] for key in identities[first].tolist()]
    else:
        variables = [used[place] for place in first.tolist()]
    try:
        cost, matrix = assemble(coefficients, columns, ends, len(variables))
        limit = -np.array([row.constant for row in constraints], dtype=np.float64)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"Problem '{problem.name}' has a term that is not a number: {error}"
        ) from None
    sense = np.array([row.sense for row in constraints])
    model = LinearModel(
        cost,
        matrix,
        np.where(sense == pulp.LpConstraintLE, -np.inf, limit),
        np.where(sense == pulp.LpConstraintGE, np.inf, limit),
        maximize=problem.sense == pulp.LpMaximize,
        offset=0.0 if objective is None else objective.constant,
        column_lower=[-math.inf if (low := v.lowBound) is None else low for v in variables],
        column_upper=[math.inf if (high := v.upBound) is None else high for v in variables],
        integer=[variable.cat != pulp.LpContinuous for variable in variables],
        column_names=LazyNames(len(variables), lambda column: variables[column].name),
        row_names=LazyNames(len(constraints), lambda row: constraints[row].name or f"_C{row + 1}"),
        name=problem.name,
    )

    def read_values() -> Floats:
        return np.array([variable.varValue for variable in variables], dtype=np.float64)

    def write_values(values: Floats) -> None:
        for variable, number in zip(variables, values.tolist(), strict=True):
            variable.varValue = number
        # As after CBC, a slack is the right-hand side less the left, whatever the row's sense.
        slacks = limit - model.matrix @ values + 0.0
        for row, slack in zip(constraints, slacks.tolist(), strict=True):
            row.slack = slack

    def write_status(status: Status) -> None:
        problem.assignStatus(*PULP_3_STATUS[status])

    return Source(model, read_values, write_values, variables, None if IS_PULP_4 else write_status)


def _collect_terms(expression: Any, keys: list[int], coefficients: list[float]) -> None:
    """PuLP 4's public `items` wraps every variable anew, at three times the cost of its core's."""
    core = getattr(expression, "_constr", None) or getattr(expression, "_expr", None)
    for variable, coefficient in (core or expression).items():
        keys.append(variable.id() if core else variable.id)
        coefficients.append(coefficient)
