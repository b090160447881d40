"""Judge a result in exact arithmetic. A claim is false if an exactly feasible point refutes it."""

import math
from fractions import Fraction

import numpy as np

from differential.exact import Row, exactly

# A float can be this far from the number meant, as a share of it, after a few operations.
FLOAT_ERROR = Fraction(1, 10**15)
# What a simplex method may add, as a share of a continuous value's distance from its origin.
SIMPLEX_ERROR = Fraction(1, 10**12)
# A value this close to a whole number should have been that number.
NEARLY = 1e-7
# What a row that was written to seven digits leaves open, as a share of its terms.
SEVEN_DIGITS = Fraction(1, 10**6)


def faults(case, result, shown=()):
    """List what is false or unclean in `result`, and in the solutions `shown` to a callback."""
    found, ours = [], None
    for solution in (*shown, *result.solutions[1:]):
        found += unclean(case, _point(case, solution.values), solution.objective)
    if result.objective is not None:
        ours = _point(case, result.values)
        found += unclean(case, ours, result.objective)
    if result.status != "unbounded":
        return found + list(_refuted(case, result, ours))
    # No point can refute this claim, so HiGHS's word is taken.
    if case.meaning.is_bounded and not _has_other_costs(case):
        found.append(f"called unbounded, but HiGHS says {case.status}")
    return found


def _has_other_costs(case):
    return case.status != "kInfeasible" and "plain" not in case.name


def _point(case, values):
    return [exactly(values.get(name, 0.0)) for name in case.model.column_names]


def unclean(case, point, objective):
    """A row over integers must hold exactly, and any other as closely as floats can hold it."""
    exact, is_rounded = case.meaning.model, bool(case.meaning.written)
    for column, value in enumerate(point):
        if exact.integer[column] and value.denominator != 1:
            return [f"the integer x{column} is {float(value)!r}"]
        beyond = max(value - exact.upper[column], exact.lower[column] - value)
        if beyond > 0 and (exact.integer[column] or beyond > FLOAT_ERROR * abs(value)):
            return [f"x{column} = {float(value)!r} breaks its bounds"]
        if not is_rounded and 0 < abs(value - round(value)) < NEARLY:
            return [f"x{column} = {float(value)!r} is unclean"]
    for index, row in enumerate(exact.rows):
        if (missed := row.missed(point)) and missed > _allowed(case, row, point):
            # Far from zero, a row in seven digits is another row, and the solver saw only that.
            if index in case.meaning.written and not _as_written(case, index).missed(point):
                continue
            return [f"the solution breaks r{index} by {float(missed)!r}"]
    true_objective = _objective(case.model, point)
    if abs(objective - true_objective) > _rounding(case.model, point):
        return [f"the objective is {float(true_objective)!r}, not {objective!r}"]
    return []


def _as_written(case, index):
    row, write = case.meaning.model.rows[index], case.meaning.written[index]
    terms = {column: Fraction(write(factor)) for column, factor in row.terms.items()}
    return Row(terms, write(row.lower), write(row.upper))


def _allowed(case, row, point):
    """Nothing is allowed for a term that is 0, so a switch that is off lets nothing through."""
    meaning = case.meaning
    terms = [(factor, point[column], column) for column, factor in row.terms.items()]
    continuous = [term for term in terms if not meaning.model.integer[term[2]]]
    if not continuous:
        return 0
    allowed = sum(
        abs(factor) * SIMPLEX_ERROR * abs(value - meaning.origin.get(column, 0))
        + abs(factor * value) * FLOAT_ERROR
        for factor, value, column in continuous
    )
    # Floats could not write these numbers exactly, so the solver never saw them.
    sides = [side for side in (row.lower, row.upper) if math.isfinite(side)]
    allowed += sum(abs((Fraction(float(factor)) - factor) * value) for factor, value, _ in terms)
    allowed += sum(abs(Fraction(float(side)) - side) for side in sides)
    if meaning.written:
        allowed += SEVEN_DIGITS * sum(abs(factor * value) for factor, value, _ in continuous)
        allowed += SEVEN_DIGITS * max(abs(factor) for factor, _, _ in continuous) * 150
    return allowed


def _refuted(case, result, ours):
    model, theirs = case.model, case.meaning.point
    if theirs is None:
        return
    value, allowed = _objective(model, theirs), _indifference(case, theirs)
    worth = f"a point is worth {float(value)!r}"
    if result.status == "infeasible":
        yield f"called infeasible, but {worth}"
    if result.status == "optimal" and model.sign * (value - _objective(model, ours)) > allowed:
        yield f"called optimal at {result.objective!r}, but {worth}"
    bounds = {result.bound, *(step.bound for step in result.history)} - {None}
    if beaten := [bound for bound in bounds if model.sign * (value - exactly(bound)) > allowed]:
        yield f"the bound {beaten[0]!r} is beaten, as {worth}"
    ratio = result.guarantee
    if ratio and not ratio.in_expectation:
        reach = ratio.ratio * model.sign * result.objective
        if model.sign * value > reach + allowed:
            yield f"the ratio {ratio} at {result.objective!r} is beaten, as {worth}"


def _indifference(case, point):
    """What docs/models.md allows "optimal", and what floats leave open of continuous values."""
    model, meaning = case.model, case.meaning
    own = [float(value - meaning.origin.get(column, 0)) for column, value in enumerate(point)]
    terms = np.abs(model.cost * own)
    allowed = min(1e-9 * max(terms.sum(), 20 * np.abs(model.cost).max()), 1e-6)
    if model.integer.all():
        return allowed + _rounding(model, point)
    prices = np.abs(model.cost[~model.integer]).sum()
    allowed += 1e-9 * terms[~model.integer].sum() + bool(meaning.written) * 1.5e-4 * prices
    return allowed + prices * _unwritten(case, point) + _rounding(model, point)


def _unwritten(case, point):
    """How far writing some row in floats can have moved one of its continuous variables."""
    model, values = case.model, np.array([float(value) for value in point])
    inexact = model.matrix.copy()
    inexact.data = np.abs(inexact.data) * (inexact.data % 1 != 0)
    sides = np.nan_to_num(np.abs([model.row_lower, model.row_upper]), posinf=0.0)
    size = inexact @ np.abs(values) + (sides * (sides % 1 != 0)).max(axis=0)
    widest = abs(model.matrix).multiply(~model.integer).max(axis=1).toarray().ravel()
    return float((4e-16 * size[widest > 0] / widest[widest > 0]).max(initial=0.0))


def _objective(model, point):
    terms = zip(model.cost.tolist(), point, strict=True)
    return sum(exactly(cost) * value for cost, value in terms if value) + exactly(model.offset)


def _rounding(model, point):
    return 3e-14 * (
        np.abs(model.cost * [float(value) for value in point]).sum() + abs(model.offset)
    )
