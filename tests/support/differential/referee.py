"""Judge a result. A claim is false only if a point that is checked here refutes it."""

import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from pyomo_submod.arrays import reduce_lines

NODES = 40
# What docs/models.md allows a row for each unit of its coefficients, even of a big M that is off.
ROW_ROUNDING = 2e-15
# Where the relaxation is unbounded, the referee looks for a point within this box.
BOX = 1e7
SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "time_limit": 2.0,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": NODES,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def faults(case, result):
    """List what is false in `result`."""
    model, ours = case.model, None
    found = []
    if result.values or result.objective is not None:
        ours = np.array([result.values.get(name, 0.0) for name in model.column_names])
        if not is_feasible(model, ours, 1e-6, ROW_ROUNDING):
            return ["the solution breaks the model"]
        error = 0 if result.objective is None else abs(result.objective - objective(model, ours))
        if error > _rounding(model, ours):
            found.append(f"the objective is {objective(model, ours)!r}, not {result.objective!r}")
    status, theirs = best_point(model, case.referee_cost, ours, case.twin)
    # No point can refute this claim, so HiGHS's word is taken.
    if result.status == "unbounded" and status in ("kOptimal", "kInfeasible"):
        true_cost = -model.sign * model.cost / max(np.abs(model.cost).max(), 1e-300)
        if best_point(model, 1e6 * true_cost, None)[0] == status:
            found.append(f"called unbounded, but HiGHS says {status}")
    if theirs is not None and result.status != "unbounded":
        found += _refuted(model, result, ours, theirs)
    return found


def _refuted(model, result, ours, theirs):
    value = objective(model, theirs)
    # What docs/models.md allows "optimal", and the play that rows leave continuous variables.
    terms = np.abs(model.cost * theirs)
    allowed = min(1e-9 * max(terms.sum(), 20 * np.abs(model.cost).max()), 1e-6)
    allowed += _rounding(model, theirs) + 1e-8 * terms[~model.integer].sum()
    if result.status == "infeasible":
        yield f"called infeasible, but a point is worth {value!r}"
    if result.status == "optimal":
        gain = model.sign * math.fsum(model.cost * (theirs - ours))
        if gain > allowed:
            yield f"called optimal at {result.objective!r}, but a point is better by {gain!r}"
    bounds = {result.bound, *(step.bound for step in result.history)} - {None}
    if beaten := [bound for bound in bounds if model.sign * (value - bound) > allowed]:
        yield f"the bound {beaten[0]!r} is beaten by a point worth {value!r}"
    ratio = result.guarantee
    if ratio and not ratio.in_expectation:
        reach = ratio.ratio * model.sign * result.objective
        if model.sign * value > reach + allowed:
            yield f"the ratio {ratio} at {result.objective!r} is beaten by {value!r}"


def objective(model, point):
    return math.fsum([*(model.cost * point), model.offset])


def _rounding(model, point):
    return 3e-14 * (np.abs(model.cost * point).sum() + abs(model.offset))


def is_feasible(model, point, tolerance, rounding=0.0):
    """Rows over integers alone must hold to rounding error; the others within `tolerance`."""
    size, activity = abs(model.matrix), model.matrix @ point
    widest_continuous = size.multiply(~model.integer).max(axis=1).toarray().ravel()
    slack = 1e-14 * (size @ np.abs(point)) + tolerance * widest_continuous
    slack += rounding * size.sum(axis=1) * (widest_continuous > 0)
    play = tolerance * ~model.integer
    return bool(
        np.all((model.row_lower - slack <= activity) & (activity <= model.row_upper + slack))
        and np.all((model.column_lower - play <= point) & (point <= model.column_upper + play))
        and np.all((point == np.round(point))[model.integer])
    )


def best_point(model, cost, start, twin=None):
    """Return how HiGHS ended, and its point if that is feasible. `twin` supplies the integers."""
    twin, lower, upper = twin or model, model.column_lower, model.column_upper
    status, point = _highs(twin, cost, lower, upper, model.integer, start)
    if "Unbounded" in status:
        lower, upper = np.maximum(lower, -BOX), np.minimum(upper, BOX)
        point = _highs(twin, cost, lower, upper, model.integer)[1]
    if point is not None and model.integer.any() and not model.integer.all():
        lower, upper = (np.where(model.integer, np.round(point), side) for side in (lower, upper))
        point = _highs(model, cost, lower, upper, np.zeros_like(model.integer))[1]
    if point is None:
        return status, None
    point = np.where(model.integer | (abs(point - point.round()) < 1e-11), point.round(), point)
    point = np.clip(point, lower, upper)
    return status, point if is_feasible(model, point, 1e-11) else None


def _highs(model, cost, lower, upper, integer, start=None):
    solver = highspy.Highs()
    for name, setting in SETTINGS.items():
        solver.setOptionValue(name, setting)
    smallest = reduce_lines(model.matrix, np.minimum, np.abs(model.matrix.data), 1.0)
    factor = 2.0 ** -np.floor(np.log2(smallest))
    columns = model.matrix.multiply(factor[:, None]).tocsc()
    sides = factor * model.row_lower, factor * model.row_upper
    entries = columns.indptr, columns.indices, columns.data
    sizes = *columns.shape[::-1], columns.nnz
    solver.passModel(*sizes, 1, 1, 0.0, cost, lower, upper, *sides, *entries, integer.astype("i4"))
    if start is not None and integer.any():
        given = highspy.HighsSolution()
        given.col_value = start
        solver.setSolution(given)
    # HiGHS refuses to run on a thread where it has run with another number of threads.
    with ThreadPoolExecutor(1) as fresh:
        fresh.submit(solver.run).result()
    feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.array(solver.getSolution().col_value) if feasible else None
    return solver.getModelStatus().name, point
