"""The peers that take any linear model. All but CBC are given `Entry.cost` to minimise."""

import ctypes
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.entry import Entry
from pyomo_submod.adapters import run
from pyomo_submod.arrays import by_column, dot
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip import cbc
from pyomo_submod.exact.mip.handover import Claims, Job
from pyomo_submod.options import Options

# CBC is left to overrun this long, so that it can write its answer.
CBC_GRACE = 4.0
# Both ways of handing CBC a solution get the one that this many iterations find.
START_ITERATIONS = 3000
# CP-SAT's portfolio is complete from this many workers, however few the cores.
CPSAT_WORKERS = 8
# The time and the cost in a log's line for a new solution.
CPSAT_SOLUTION = r"(?m)^#\d+\s+([\d.]+)s\s+best:(\S+)"
LOCALMIP_SOLUTION = r"\[\s*([\d.]+)\] obj\*: (\S+)"


def run_cbc(entry: Entry, handover: str | None = None) -> None:
    """Run CBC cold, or give it a short search's solution as a "start" or as a "cutoff"."""
    model, settings = entry.model, ["-sec", str(entry.seconds)]
    known = None
    if handover:
        known = run(model, Options(iteration_limit=START_ITERATIONS, exact_cores=False)).values
        entry.send(values=known)
    job, claims = Job(model, known if handover == "start" else None, 0.0, 1), Claims()
    if known is not None:
        cutoff = "-cutoff", repr(dot(job.cost, known) + 1e-6)
        settings += cbc.KEEP_THE_START if handover == "start" else cutoff
    entry.start()
    clock = Clock(entry.seconds + CBC_GRACE)
    with tempfile.TemporaryDirectory() as folder:
        cbc.run_cbc(cbc.find_cbc(cbc.from_cbcbox()), job, Path(folder), clock, claims, settings)
    # The last bound that a finished run has logged is out of date.
    values, has_open_bound = claims.values, claims.bound > -np.inf and not claims.finished
    entry.send(
        values=None if values is None else np.where(model.integer, np.round(values), values),
        history=[
            (at, model.sign * job.value_of(cost)) for at, cost, _ in claims.trail if cost < np.inf
        ],
        seconds=clock.elapsed(),
        bound=model.sign * job.value_of(claims.bound) if has_open_bound else None,
        proven=claims.finished,
    )


def _loaded_highs(entry: Entry, **settings: Any) -> Any:
    model, solver = entry.model, highs.quiet_solver(**settings)
    rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
    highs.load(solver, entry.cost, by_column(model.matrix), rows, columns, model.integer)
    return solver


def _written(entry: Entry, folder: str) -> str:
    """Write an MPS file in which column j is named cj."""
    path = str(Path(folder, "model.mps"))
    _loaded_highs(entry).writeModel(path)
    return path


def _run_logged(
    entry: Entry, solve: Callable[[], object], pattern: str
) -> tuple[float, list[tuple[float, float]]]:
    """Time `solve`, and read its history from what it prints."""
    with tempfile.TemporaryFile("w+") as log:
        os.dup2(log.fileno(), 1)
        elapsed = entry.start()
        solve()
        seconds = elapsed()
        ctypes.CDLL(None).fflush(None)
        log.seek(0)
        logged = re.findall(pattern, log.read())
    return seconds, [(float(at), entry.objective(float(cost))) for at, cost in logged]


def run_highs(entry: Entry) -> None:
    solver = _loaded_highs(entry, time_limit=entry.seconds, mip_rel_gap=0.0, threads=1)
    reported = -np.inf

    # Sent as it moves, since HiGHS may overrun until the watchdog stops it.
    def report_bound(event: Any) -> None:
        nonlocal reported
        if reported < (bound := event.data_out.mip_dual_bound) < np.inf:
            reported = bound
            entry.send(bound=entry.objective(bound))

    solver.cbMipInterrupt.subscribe(report_bound)
    elapsed = entry.start()
    solver.cbMipImprovingSolution.subscribe(
        lambda event: entry.send(values=np.array(event.data_out.mip_solution), at=elapsed())
    )
    solver.run()
    seconds = elapsed()
    if entry.model.integer.any():
        entry.send(bound=entry.objective(solver.getInfo().mip_dual_bound))
    proven = highs.status(solver) == "kOptimal"
    entry.send(values=highs.solution(solver), at=seconds, seconds=seconds, proven=proven)


def run_scip(entry: Entry) -> None:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        solver.readProblem(_written(entry, folder))
    variables = sorted(solver.getVars(), key=lambda variable: int(variable.name[1:]))
    history: list[tuple[float, float]] = []

    # Reading a solution out takes a Python call for each variable, so only the last is read.
    def note_solution(*_: Any) -> None:
        history.append((elapsed(), entry.objective(solver.getSolObjVal(solver.getBestSol()))))

    solver.attachEventHandlerCallback(note_solution, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    solver.setParam("limits/time", entry.seconds)
    elapsed = entry.start()
    solver.optimize()
    seconds, values, bound = elapsed(), None, solver.getDualbound()
    if solver.getNSols():
        best = solver.getBestSol()
        values = np.array([solver.getSolVal(best, variable) for variable in variables])
    entry.send(
        values=values,
        history=history,
        seconds=seconds,
        bound=entry.objective(bound * np.inf if solver.isInfinity(abs(bound)) else bound),
        proven=solver.getStatus() == "optimal",
    )


def run_cpsat(entry: Entry) -> None:
    """OR-Tools scales the model to whole numbers, which puts continuous variables on a grid."""
    from ortools.linear_solver.python import model_builder_helper as builder

    model, problem = entry.model, builder.ModelBuilderHelper()
    problem.fill_model_from_sparse_data(
        model.column_lower,
        model.column_upper,
        entry.cost,
        model.row_lower,
        model.row_upper,
        sparse.csr_matrix(model.matrix),
    )
    for column in np.flatnonzero(model.integer).tolist():
        problem.set_var_integrality(column, True)
    solver = builder.ModelSolverHelper("sat")
    solver.set_time_limit_in_seconds(entry.seconds)
    solver.enable_output(True)
    # The default cuts every variable off at 1e7, which some objectives exceed.
    solver.set_solver_specific_parameters(f"num_workers:{CPSAT_WORKERS} mip_max_bound:1e9")
    seconds, history = _run_logged(entry, lambda: solver.solve(problem), CPSAT_SOLUTION)
    solved = solver.has_solution()
    entry.send(
        values=np.array(solver.variable_values()) if solved else None,
        history=history,
        seconds=seconds,
        proven=solver.status() == builder.SolveStatus.OPTIMAL,
        note="" if solved or solver.status().name == "NOT_SOLVED" else solver.status().name.lower(),
    )


def run_localmip(entry: Entry) -> None:
    import localmip_py

    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "solution")
        search = localmip_py.LocalMIP()
        search.set_model_file(_written(entry, folder))
        search.set_time_limit(entry.seconds)
        search.set_sol_path(str(answer))
        search.set_log_obj(True)
        seconds, history = _run_logged(entry, search.run, LOCALMIP_SOLUTION)
        values = np.zeros(len(entry.cost)) if search.is_feasible() else None
        if values is not None:
            for column, value in re.findall(r"(?m)^c(\d+)\s+(\S+)", answer.read_text()):
                values[int(column)] = float(value)
    entry.send(values=values, history=history, seconds=seconds)
