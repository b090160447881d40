"""Small subproblems, solved by HiGHS in this process."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.core.arrays import Mask, by_column, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.highs import load, quiet_solver, run, solution, status
from pyomo_submod.core.instance import Instance
from pyomo_submod.mip.conditioning import PRUNING, condition


@dataclass(frozen=True)
class Outcome:
    """No point beats all of `point`, `bound` and the value that was to be beaten."""

    point: Mask | None
    bound: float
    work: int


def solve_small(
    instance: Instance, to_beat: float, seconds: float, nodes: int | None, seed: int, clock: Clock
) -> Outcome:
    size = instance.size
    if not size:
        empty = np.zeros(0, dtype=np.bool_)
        return Outcome(None if len(instance.violated(empty)) else empty, -math.inf, 0)
    bounds, integer = (np.zeros(size), np.ones(size)), np.ones(size, np.bool_)
    rows = instance.lower, instance.upper
    known = instance.constant - to_beat
    problem = condition(-instance.weight, instance.rows, rows, bounds, integer, known)
    solver = quiet_solver()
    settings = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": 1e-7,
        "random_seed": seed,
        "mip_allow_restart": False,
        "mip_pscost_minreliable": 2,
        "mip_heuristic_run_feasibility_jump": False,
    }
    if nodes is not None:
        settings["mip_max_nodes"] = nodes
    cutoff = math.inf
    if math.isfinite(to_beat):
        cutoff = problem.to_solver(known - (instance.next_value(to_beat) - to_beat) / 2)
        settings["objective_bound"] = cutoff
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    load(solver, problem.cost, by_column(problem.matrix), problem.row_bounds, bounds, integer)
    if not run(solver, clock, seconds):
        return Outcome(None, math.inf, 0)

    info, values = solver.getInfo(), solution(solver)
    point = None if values is None else values > 0.5
    finished = status(solver) in ("kOptimal", "kInfeasible")
    bound = math.inf
    if finished and (point is None or not len(instance.violated(point))):
        # HiGHS pruned against its point as it was before rounding.
        claimed = cutoff if values is None else min(cutoff, dot(problem.cost, values))
        rounded = cutoff if point is None else min(cutoff, dot(problem.cost, point))
        conclusive = not problem.doubt(claimed) and claimed >= rounded - PRUNING
        bound = -math.inf if conclusive else instance.constant - problem.bound(claimed)
    work = 10_000_000 + max(info.simplex_iteration_count, 0) * (20_000 + 5 * instance.entry_count)
    return Outcome(point, bound, work)
