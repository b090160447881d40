"""Have HiGHS solve the plain draft, and turn its answer into a point that is exactly feasible."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from differential.exact import meant

# Where the relaxation is unbounded, the referee looks for a point within this box.
BOX = 1e5
SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "time_limit": 2.0,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 100,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# HiGHS refuses to run on a thread where it has run with another number of threads.
OWN_THREAD = ThreadPoolExecutor(1)


def find_witness(exact, cost):
    """Return how HiGHS ended, and a point in fractions that `exact` admits, or None."""
    model = exact.in_floats()
    lower, upper = model.column_lower, model.column_upper
    status, point = _highs(model, cost, lower, upper, model.integer)
    if "Unbounded" in status:
        lower, upper = np.maximum(lower, -BOX), np.minimum(upper, BOX)
        point = _highs(model, cost, lower, upper, model.integer)[1]
    if point is not None and model.integer.any() and not model.integer.all():
        lower, upper = (np.where(model.integer, np.round(point), side) for side in (lower, upper))
        point = _highs(model, cost, lower, upper, np.zeros_like(model.integer))[1]
    if point is None:
        return status, None
    point = np.where(model.integer, point.round(), point)
    fractions = [meant(value, 1e-11) for value in point.tolist()]
    return status, fractions if exact.admits(fractions) else None


def _highs(model, cost, lower, upper, integer):
    solver = highspy.Highs()
    for name, setting in SETTINGS.items():
        solver.setOptionValue(name, setting)
    rows = model.matrix
    sizes = *rows.shape[::-1], rows.nnz
    sides, entries = (model.row_lower, model.row_upper), (rows.indptr, rows.indices, rows.data)
    solver.passModel(*sizes, 2, 1, 0.0, cost, lower, upper, *sides, *entries, integer.astype("i4"))
    OWN_THREAD.submit(solver.run).result()
    feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.array(solver.getSolution().col_value) if feasible else None
    return solver.getModelStatus().name, point
