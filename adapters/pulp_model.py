"""Read a PuLP 3 or PuLP 4 problem."""

import math
from typing import Any

import numpy as np
import pulp

from pyomo_submod.adapters.sos import OrderedSet, with_sets
from pyomo_submod.adapters.source import Source, assemble, number_by_first_use
from pyomo_submod.arrays import Floats
from pyomo_submod.core.source import Duals
from pyomo_submod.errors import InputError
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

    sets, term_count = _sets(problem), len(coefficients)
    # As with PuLP's own solvers, a variable in no row gets a value too.
    if IS_PULP_4:
        by_id = {variable.id: variable for variable in problem.variables()}
        keys += [key for _, _, members in sets for key in members] + list(by_id)
    else:
        used += [variable for _, _, members in sets for variable in members]
        used += problem._variables

    # PuLP 3's variables are stable objects; PuLP 4 makes new ones at each call, with stable ids.
    identities = (
        np.array(keys, np.int64) if IS_PULP_4 else np.fromiter(map(id, used), np.int64, len(used))
    )
    columns, first = number_by_first_use(identities)
    if IS_PULP_4:
        variables = [by_id[key] for key in identities[first].tolist()]
    else:
        variables = [used[place] for place in first.tolist()]
    try:
        cost, matrix = assemble(coefficients, columns[:term_count], ends, len(variables))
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
        # PuLP lets names repeat, which only a full list shows.
        column_names=[variable.name for variable in variables],
        row_names=LazyNames(len(constraints), lambda row: constraints[row].name or f"_C{row + 1}"),
        name=problem.name,
    )
    set_ends = np.cumsum([len(members) for _, _, members in sets], dtype=np.intp)
    member_columns = np.split(columns[term_count:], set_ends)
    ordered = [
        OrderedSet(name, level, own, list(members.values()))
        for (name, level, members), own in zip(sets, member_columns, strict=False)
    ]
    whole = with_sets(model, ordered)

    def read_values() -> Floats:
        return whole.completed(np.array([each.varValue for each in variables], dtype=np.float64))

    def write_values(values: Floats) -> None:
        values = values[: len(variables)]
        for variable, number in zip(variables, values.tolist(), strict=True):
            variable.varValue = number
        # As after CBC, a slack is the right-hand side less the left, whatever the row's sense.
        slacks = limit - model.matrix @ values + 0.0
        for row, slack in zip(constraints, slacks.tolist(), strict=True):
            row.slack = slack

    def write_status(status: Status) -> None:
        problem.assignStatus(*PULP_3_STATUS[status])

    def write_duals(duals: Duals | None) -> None:
        _write(constraints, "pi", None if duals is None else duals.rows)
        _write(variables, "dj", None if duals is None else duals.columns)

    return Source(
        whole,
        read_values,
        write_values,
        variables,
        None if IS_PULP_4 else write_status,
        wants_duals=not (whole.integer & (whole.column_lower < whole.column_upper)).any(),
        write_duals=write_duals,
    )


def _write(parts: list[Any], attribute: str, numbers: Floats | None) -> None:
    if numbers is not None:
        for part, number in zip(parts, numbers.tolist(), strict=True):
            setattr(part, attribute, number)
        return
    # PuLP 4 ignores None here, so NaN has to stand for it.
    nothing = math.nan if IS_PULP_4 else None
    for part in parts:
        if getattr(part, attribute) is not None:
            setattr(part, attribute, nothing)


def _sets(problem: Any) -> list[tuple[str, int, dict[Any, float]]]:
    """Each SOS's name, level, and weights by variable, or in PuLP 4 by a variable's id."""
    if IS_PULP_4:
        exported = problem._model.sos_export()
        return [(str(name), level, dict(members)) for level, name, members in exported]
    levels = enumerate((problem.sos1, problem.sos2), 1)
    return [(str(name), level, sets[name]) for level, sets in levels for name in sets]


def _collect_terms(expression: Any, keys: list[int], coefficients: list[float]) -> None:
    """PuLP 4's public `items` wraps every variable anew, at three times the cost of its core's."""
    core = getattr(expression, "_constr", None) or getattr(expression, "_expr", None)
    for variable, coefficient in (core or expression).items():
        keys.append(variable.id() if core else variable.id)
        coefficients.append(coefficient)
