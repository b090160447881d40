"""Small subproblems, solved by HiGHS in this process."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.core.arrays import Floats, Mask
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.highs import load, quiet_solver, run, solution, status
from pyomo_submod.core.instance import Instance

# HiGHS works to tolerances near 1e-7. Its proofs are taken only where the numbers span less.
TRUSTED_RANGE = 1e7


def is_tame(*groups: Floats) -> bool:
    """Tell whether each group's non-zero numbers lie within a range that a MIP solver resolves."""
    sizes = (np.abs(group[group != 0]) for group in groups)
    return all(not len(size) or size.max() <= TRUSTED_RANGE * size.min() for size in sizes)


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
    sizes = np.abs(instance.weight[instance.weight != 0])
    unit = float(sizes.min()) if len(sizes) else 1.0
    if instance.granularity > 1e-4 * unit:
        unit = instance.granularity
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
    if math.isfinite(to_beat):
        cutoff = (to_beat + instance.next_value(to_beat)) / 2 - instance.constant
        settings["objective_bound"] = -cutoff / unit
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    bounds = np.zeros(size), np.ones(size)
    rows = instance.lower, instance.upper
    load(solver, -instance.weight / unit, instance.columns, rows, bounds, np.ones(size, np.bool_))
    if not run(solver, clock, seconds):
        return Outcome(None, math.inf, 0)

    info, values = solver.getInfo(), solution(solver)
    point = None if values is None else values > 0.5
    finished = status(solver) in ("kOptimal", "kInfeasible")
    trusted = is_tame(instance.weight, instance.columns.data)
    trusted &= point is None or not len(instance.violated(point))
    bound = -math.inf if trusted and finished else math.inf
    work = 10_000_000 + max(info.simplex_iteration_count, 0) * (20_000 + 5 * instance.entry_count)
    return Outcome(point, bound, work)
