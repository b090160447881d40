"""Read a Pyomo model.

Expressions are walked here rather than by Pyomo's standard-form compiler, which stops at the
first offender, hides fixed and zero-weight variables, and drops some violated constant rows.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, maximize, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager

from pyomo_submod.adapters.expressions.constants import leaves, why_unset
from pyomo_submod.adapters.expressions.products import factor_variables, multiplied_out
from pyomo_submod.adapters.expressions.terms import Terms
from pyomo_submod.adapters.quadratic import NONLINEAR_REMEDY, linearised
from pyomo_submod.adapters.sos import OrderedSet, with_sets
from pyomo_submod.adapters.source import Source, assemble, number_by_first_use
from pyomo_submod.arrays import Floats
from pyomo_submod.core.source import Duals
from pyomo_submod.core.verify import BOUND_TOLERANCE
from pyomo_submod.errors import InputError, list_some, unsupported
from pyomo_submod.model import LazyNames, LinearModel

# Of the types that can be deactivated, those that set no condition or that are read below.
HARMLESS = frozenset(
    "Block Constraint Objective Piecewise SOSConstraint Suffix "  # noqa: SIM905
    "IBlock IConstraint IExpression IObjective IParameter ISOS ISuffix IVariable".split()
)
ANY_REMEDY = "Rewrite these as linear constraints, or use another solver."
BIG_M_REMEDY = "Apply TransformationFactory('gdp.bigm').apply_to(model) first."
DISCRETISE_REMEDY = "Apply TransformationFactory('dae.finite_difference').apply_to(model) first."
REMEDIES = {
    "Arc": "Apply TransformationFactory('network.expand_arcs').apply_to(model) first.",
    "DerivativeVar": DISCRETISE_REMEDY,
    "Integral": DISCRETISE_REMEDY,
    "Disjunct": BIG_M_REMEDY,
    "Disjunction": BIG_M_REMEDY,
    "LogicalConstraint": (
        "Apply TransformationFactory('contrib.logical_to_disjunctive') to the model, "
        "and then TransformationFactory('gdp.bigm')."
    ),
}


def is_pyomo(model: Any) -> bool:
    return isinstance(model, BlockData | IBlock)


def read_pyomo(model: Any) -> Source:
    if hasattr(model, "is_constructed") and not model.is_constructed():
        raise InputError(
            f"Model '{model.name}' is abstract. Solve model.create_instance(data) instead."
        )
    _refuse_special_components(model)
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        offences = (f"objective '{objective.name}' is one of several" for objective in objectives)
        raise unsupported(offences, len(objectives), "Deactivate all objectives but one.")
    constraints = list(model.component_data_objects(Constraint, active=True))

    terms, lower, upper = Terms(), [], []
    as_number = terms.constants.number
    component = objectives[0] if objectives else model
    try:
        offset = terms.add(component, component.expr if objectives else 0, quadratic=True)
        for component in constraints:
            if hasattr(component, "template_expr"):
                # Asking for a templated row's expression makes Pyomo build it from the rule.
                _ = component.expr
            low, body, high = component.to_bounded_expression()
            constant = terms.add(component, body)
            lower.append(-math.inf if low is None else as_number(low) - constant)
            upper.append(math.inf if high is None else as_number(high) - constant)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(_why_unreadable(component, error)) from None
    if terms.nonlinear:
        offences = (f"'{name}' has nonlinear terms" for name in terms.nonlinear)
        raise unsupported(offences, len(terms.nonlinear), NONLINEAR_REMEDY)

    total = terms.total
    found = model.component_data_objects(SOSConstraint, active=True)
    sets = [(each, _members(each)) for each in found]
    used = total.variables + factor_variables(total) + terms.mentioned
    used += [variable for _, members in sets for variable, _ in members]
    columns, first = number_by_first_use(np.fromiter(map(id, used), np.int64, len(used)))
    variables = [used[place] for place in first.tolist()]
    columns, factors = np.split(columns, [len(total.variables)])
    cost, matrix = assemble(total.coefficients, columns, terms.ends, len(variables))
    domains = np.array(list(map(_domain, variables)), dtype=np.float64).reshape(-1, 3)
    linear = LinearModel(
        cost,
        matrix,
        lower,
        upper,
        maximize=bool(objectives) and objectives[0].sense == maximize,
        offset=offset,
        column_lower=domains[:, 0],
        column_upper=domains[:, 1],
        integer=domains[:, 2],
        column_names=_names(model, variables),
        row_names=LazyNames(len(constraints), lambda row: constraints[row].name),
        name=model.name or "model",
    )

    linear = linearised(linear, multiplied_out(total, factors, len(variables)))
    if sets:
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        linear = with_sets(linear, [_ordered_set(*each, column_of) for each in sets])

    def read_values() -> Floats:
        return linear.completed(np.array([variable.value for variable in variables], np.float64))

    def write_own(values: Floats) -> None:
        write_values(variables, values[: len(variables)].tolist())

    suffixes = import_suffixes(model)
    return Source(
        linear,
        read_values,
        write_own,
        variables,
        constraints=constraints,
        wants_duals=any(suffix.local_name in ("dual", "rc") for suffix in suffixes),
        write_duals=partial(_write_duals, suffixes, constraints, variables),
    )


def import_suffixes(model: Any) -> list[Any]:
    """The suffixes that a solver fills, those of the outermost block first."""
    if isinstance(model, IBlock):
        return list(import_suffix_generator(model))
    found = model.component_objects(Suffix, active=True)
    return [suffix for suffix in found if suffix.import_enabled()]


def _write_duals(
    suffixes: list[Any], constraints: list[Any], variables: list[Any], duals: Duals | None
) -> None:
    filled = {}
    if duals is not None:
        reduced = zip(variables, duals.columns.tolist(), strict=True)
        filled["dual"] = list(zip(constraints, duals.rows.tolist(), strict=True))
        filled["rc"] = [pair for pair in reduced if not pair[0].fixed]
    for suffix in suffixes:
        suffix.clear()
        for component, number in filled.pop(suffix.local_name, ()):
            suffix[component] = number


def write_values(variables: Any, values: Any) -> None:
    StaleFlagManager.mark_all_as_stale()
    for variable, number in zip(variables, values, strict=True):
        if not variable.fixed:
            variable.set_value(number, True)
    StaleFlagManager.mark_all_as_stale(delayed=True)


def _members(sos: Any) -> list[tuple[Any, Any]]:
    return list(sos.get_items() if hasattr(sos, "get_items") else sos.items())


def _ordered_set(sos: Any, members: list[tuple[Any, Any]], column_of: dict[int, int]) -> OrderedSet:
    columns = [column_of[id(variable)] for variable, _ in members]
    weights = [value(weight, exception=False) for _, weight in members]
    return OrderedSet(sos.name, sos.level, columns, weights)


def _names(model: Any, variables: list[Any]) -> Sequence[str]:
    """Names are made on demand, unless variables from outside the model may repeat them."""
    if isinstance(model, BlockData):
        owners = {id(owner): owner for owner in (each.parent_component() for each in variables)}
        if any(owner is None or owner.model() is not model.model() for owner in owners.values()):
            return [variable.name for variable in variables]
    return LazyNames(len(variables), lambda column: variables[column].name)


def _domain(variable: Any) -> tuple[float, float, bool]:
    try:
        low, high = variable.bounds
    except ValueError as error:
        raise InputError(f"The bounds of '{variable.name}' cannot be evaluated: {error}") from None
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    integer = variable.is_integer()
    if variable.fixed:
        fixed = variable.value
        if fixed is None:
            raise InputError(f"Variable '{variable.name}' is fixed, but has no value.")
        # A value left by another solver may be off by its tolerance.
        nearest = min(max(round(fixed) if integer and math.isfinite(fixed) else fixed, low), high)
        if not abs(fixed - nearest) <= max(BOUND_TOLERANCE, 1e-9 * abs(nearest) * (not integer)):
            raise InputError(
                f"Variable '{variable.name}' is fixed at {fixed}, outside its domain or bounds."
            )
        return nearest, nearest, False
    if not integer and not variable.is_continuous():
        offence = f"variable '{variable.name}' has a domain with gaps"
        raise unsupported(
            [offence], 1, "Write it as a sum of its values times binaries, one of which is 1."
        )
    return low, high, integer


def _refuse_special_components(model: Any) -> None:
    offenders = [
        (ctype.__name__, component)
        for ctype in sorted(model.collect_ctypes(active=True), key=lambda ctype: ctype.__name__)
        if _sets_conditions(ctype)
        for component in model.component_data_objects(ctype, active=True)
    ]
    if offenders:
        raise unsupported(
            (f"'{component.name}' is a {kind}" for kind, component in offenders),
            len(offenders),
            " ".join(dict.fromkeys(REMEDIES.get(kind, ANY_REMEDY) for kind, _ in offenders)),
        )


def _sets_conditions(ctype: type) -> bool:
    """As for Pyomo's writers, a type that cannot be deactivated only holds data."""
    if ctype.__name__ in REMEDIES:
        return True
    return (
        issubclass(ctype, ActiveComponent | ICategorizedObject) and ctype.__name__ not in HARMLESS
    )


def _why_unreadable(component: Any, error: Exception) -> str:
    expression = component.expr
    if expression is None:
        return f"'{component.name}' has no expression."
    unset = list(dict.fromkeys(filter(None, map(why_unset, leaves(expression, {})))))
    cause = list_some(unset, len(unset)) if unset else error
    return f"'{component.name}' cannot be evaluated: {cause}."
