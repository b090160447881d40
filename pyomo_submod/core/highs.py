"""Drive HiGHS in this process without ever missing the deadline."""

import importlib.util
import math
import sys
import threading
from typing import Any

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, Mask
from pyomo_submod.core.clock import Clock

POLL_SECONDS = 0.01
# HiGHS's codes.
BY_COLUMN = 1
MINIMISE = 1
FEASIBLE_SOLUTION = 2

# HiGHS is loaded at first use, by when the user's program may have changed `sys.path`.
_HIGHSPY = importlib.util.find_spec("highspy")


def import_highspy() -> Any:
    try:
        return importlib.import_module("highspy")
    except ModuleNotFoundError:
        if _HIGHSPY is None or _HIGHSPY.loader is None:
            raise
    module = sys.modules["highspy"] = importlib.util.module_from_spec(_HIGHSPY)
    _HIGHSPY.loader.exec_module(module)
    return module


def quiet_solver(**settings: Any) -> Any:
    solver = import_highspy().Highs()
    solver.setOptionValue("output_flag", False)
    # Otherwise it refuses a model with a coefficient above 1e15.
    solver.setOptionValue("large_matrix_value", math.inf)
    for name, setting in settings.items():
        solver.setOptionValue(name, setting)
    return solver


def load(solver: Any, *problem: Any) -> None:
    """Pass `solver` a minimisation, given as for `arguments`."""
    solver.passModel(*arguments(*problem))


def arguments(
    cost: Floats,
    columns: ByColumn,
    row_bounds: tuple[Floats, Floats],
    column_bounds: tuple[Floats, Floats],
    integer: Mask,
) -> tuple[Any, ...]:
    """A minimisation as `passModel` takes it."""
    return (
        columns.shape[1],
        columns.shape[0],
        columns.nnz,
        BY_COLUMN,
        MINIMISE,
        0.0,
        cost,
        *column_bounds,
        *row_bounds,
        columns.indptr,
        columns.indices,
        columns.data,
        integer.astype(np.int32),
    )


def change_row_bounds(solver: Any, lower: Floats, upper: Floats) -> None:
    solver.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


def change_column_bounds(solver: Any, lower: Floats, upper: Floats) -> None:
    solver.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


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

    polls = solver.cbMipInterrupt, solver.cbSimplexInterrupt, solver.cbIpmInterrupt
    for poll in polls:
        poll.subscribe(stop_if_abandoned)
    # Never a daemon, as it would be on a Dask worker: Python aborts if it exits under HiGHS.
    thread = threading.Thread(target=solver.run, name="highs", daemon=False)
    thread.start()
    try:
        while thread.is_alive() and not clock.expired():
            thread.join(POLL_SECONDS)
    finally:
        abandoned.set()
    if thread.is_alive():
        return False
    for poll in polls:
        poll.unsubscribe(stop_if_abandoned)
    return True


def status(solver: Any) -> str:
    """Name how the latest run ended, as in "kOptimal"."""
    return str(solver.getModelStatus().name)


def solution(solver: Any) -> Floats | None:
    """Return the point of the latest run, if HiGHS holds it feasible."""
    if solver.getInfo().primal_solution_status != FEASIBLE_SOLUTION:
        return None
    return np.array(solver.getSolution().col_value)
