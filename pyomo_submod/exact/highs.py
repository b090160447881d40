"""Small subproblems, solved by HiGHS in this process without ever missing the deadline."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, Mask
from pyomo_submod.clock import Clock
from pyomo_submod.instance import Instance

POLL_SECONDS = 0.01
# HiGHS works to tolerances near 1e-7. Its proofs are taken only where the numbers span less.
TRUSTED_RANGE = 1e7


def quiet_solver() -> Any:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    return solver


def load(
    solver: Any,
    cost: Floats,
    columns: ByColumn,
    row_bounds: tuple[Floats, Floats],
    column_bounds: tuple[Floats, Floats],
    integer: Mask,
) -> None:
    """Pass a minimisation to `solver`."""
    solver.passModel(
        columns.shape[1],
        columns.shape[0],
        columns.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        *column_bounds,
        *row_bounds,
        columns.indptr,
        columns.indices,
        columns.data,
        integer.astype(np.int32),
    )


def run(solver: Any, clock: Clock, seconds: float = math.inf) -> bool:
    """Run `solver`; tell whether it returned before the clock ran out.

    HiGHS may overrun its own limit. It therefore runs on a thread that can be left to finish
    alone, after which `solver` must not be touched.
    """
    solver.setOptionValue("time_limit", solver.getRunTime() + min(seconds, clock.remaining(), 1e9))
    solver.setOptionValue("threads", 1)
    abandoned = threading.Event()

    def stop_if_abandoned(event: Any) -> None:
        if abandoned.is_set():
            event.interrupt()

    solver.cbMipInterrupt.subscribe(stop_if_abandoned)
    thread = threading.Thread(target=solver.run, name="highs")
    thread.start()
    try:
        while thread.is_alive() and not clock.expired():
            thread.join(POLL_SECONDS)
    finally:
        abandoned.set()
    return not thread.is_alive()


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

    info, status = solver.getInfo(), solver.getModelStatus()
    point = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        point = np.array(solver.getSolution().col_value) > 0.5
    finished = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible
    trusted = is_tame(instance.weight, instance.columns.data)
    trusted &= point is None or not len(instance.violated(point))
    bound = -math.inf if trusted and status in finished else math.inf
    work = 10_000_000 + max(info.simplex_iteration_count, 0) * (20_000 + 5 * instance.entry_count)
    return Outcome(point, bound, work)
