"""Each contestant as a function that reports solutions as it finds them.

A peer's clock starts once its model is built; ours includes translation.
"""

import ctypes
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod import LinearModel
from pyomo_submod.adapters import run
from pyomo_submod.core import highs
from pyomo_submod.core.arrays import Floats, by_column, dot, lengths
from pyomo_submod.core.clock import Clock
from pyomo_submod.mip import cbc
from pyomo_submod.mip.handover import Claims, Job
from pyomo_submod.options import Options

MAX_CONFLICT_PAIRS = 20_000_000
# CBC is left to overrun this long, so that it can write its answer.
CBC_GRACE = 4.0
# Both ways of handing CBC a solution get the one that this many iterations find.
START_ITERATIONS = 3000


@dataclass(frozen=True)
class Entry:
    """What a contestant gets. `send` takes `started`, `values`, `history` and other findings."""

    model: LinearModel
    seconds: float
    seed: int
    send: Callable[..., None]

    def start(self) -> Callable[[], float]:
        """Start the watchdog, and return the stopwatch."""
        self.send(started=True)
        return Clock().elapsed


def submod(entry: Entry, **options: Any) -> None:
    if "mip" in options:
        options["mip_executable"] = cbc.from_cbcbox()
    entry.start()
    solved = run(entry.model, Options(time_limit=entry.seconds, seed=entry.seed, **options))
    result = solved.result
    history = [
        (point.time, point.objective) for point in result.history if point.objective is not None
    ]
    entry.send(
        values=solved.values,
        history=history,
        seconds=result.seconds,
        bound=result.bound,
        proven=result.status == "optimal",
        note=str(result.mip or ""),
    )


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
    values = claims.values
    entry.send(
        values=None if values is None else np.where(model.integer, np.round(values), values),
        history=[
            (at, model.sign * job.value_of(cost)) for at, cost, _ in claims.trail if cost < np.inf
        ],
        seconds=clock.elapsed(),
        bound=model.sign * job.value_of(claims.bound) if claims.bound > -np.inf else None,
        proven=claims.finished,
    )


def run_highs(entry: Entry) -> None:
    model, solver = entry.model, highs.quiet_solver()
    for name, setting in {"time_limit": entry.seconds, "mip_rel_gap": 0.0, "threads": 1}.items():
        solver.setOptionValue(name, setting)
    rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
    highs.load(
        solver, -model.sign * model.cost, by_column(model.matrix), rows, columns, model.integer
    )
    elapsed = entry.start()
    solver.cbMipImprovingSolution.subscribe(
        lambda event: entry.send(values=np.array(event.data_out.mip_solution), at=elapsed())
    )
    solver.run()
    proven = solver.getModelStatus().name == "kOptimal"
    final = np.array(solver.getSolution().col_value) if proven else None
    entry.send(values=final, at=elapsed(), seconds=elapsed(), proven=proven)


def run_cpsat(entry: Entry) -> None:
    """Continuous variables become whole ones, which loses nothing in the supported models."""
    from ortools.sat.python import cp_model

    model, problem = entry.model, cp_model.CpModel()
    bounds = zip(model.column_lower.tolist(), model.column_upper.tolist(), strict=True)
    x = [problem.new_int_var(int(max(low, -1e9)), int(min(high, 1e9)), "") for low, high in bounds]
    start, columns = model.matrix.indptr.tolist(), model.matrix.indices.tolist()
    data = model.matrix.data.astype(np.int64).tolist()
    lower = np.ceil(np.maximum(model.row_lower, -1e15)).astype(np.int64).tolist()
    upper = np.floor(np.minimum(model.row_upper, 1e15)).astype(np.int64).tolist()
    for row in range(len(lower)):
        linear = problem.proto.constraints.add().linear
        linear.vars.extend(columns[start[row] : start[row + 1]])
        linear.coeffs.extend(data[start[row] : start[row + 1]])
        linear.domain.extend((lower[row], upper[row]))
    cost = model.sign * model.cost
    whole = np.array_equal(cost, np.round(cost))
    problem.maximize(
        cp_model.LinearExpr.weighted_sum(x, (cost.astype(np.int64) if whole else cost).tolist())
    )

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            history.append((elapsed(), model.sign * self.objective_value + model.offset))

    history: list[tuple[float, float]] = []
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = entry.seconds, 8
    elapsed = entry.start()
    status = solver.solve(problem, Reporter())
    values = np.array(list(solver.response_proto.solution), dtype=np.float64) if history else None
    entry.send(values=values, history=history, seconds=elapsed(), proven=status == cp_model.OPTIMAL)


def run_localmip(entry: Entry) -> None:
    import localmip_py

    model, job = entry.model, Job(entry.model, None, 0.0, 1)
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, "model.mps"), Path(folder, "log")
        solver = highs.quiet_solver()
        rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
        highs.load(solver, job.cost, by_column(model.matrix), rows, columns, model.integer)
        solver.writeModel(str(path))
        search = localmip_py.LocalMIP()
        search.set_model_file(str(path))
        search.set_time_limit(entry.seconds)
        search.set_sol_path(str(Path(folder, "solution")))
        search.set_log_obj(True)
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), 1)
        elapsed = entry.start()
        search.run()
        seconds = elapsed()
        ctypes.CDLL(None).fflush(None)
        values = np.zeros(len(model.cost)) if search.is_feasible() else None
        if values is not None:
            for column, value in re.findall(
                r"(?m)^c(\d+)\s+(\S+)", Path(folder, "solution").read_text()
            ):
                values[int(column)] = float(value)
        logged = re.findall(r"\[\s*([\d.]+)\] obj\*: (\S+)", log.read_text())
    history = [(float(at), model.sign * job.value_of(float(cost))) for at, cost in logged]
    entry.send(values=values, history=history, seconds=seconds)


def _as_packing(model: LinearModel) -> tuple[Any, Floats, Any] | None:
    """Return rows of ones, their capacities and whole weights, if the model is a packing."""
    sign = np.where(np.isinf(model.row_upper), -1.0, 1.0)
    matrix = sparse.csr_array(sparse.diags_array(sign) @ model.matrix)
    weight = model.sign * model.cost
    one_sided = np.isinf(model.row_lower) | np.isinf(model.row_upper)
    if not (
        one_sided.all() and np.all(matrix.data == 1) and weight.min() > 0 and model.integer.all()
    ):
        return None
    scale = 1 if np.array_equal(weight, np.round(weight)) else 1000
    capacity = np.where(sign > 0, model.row_upper, -model.row_lower)
    return matrix, capacity, np.round(scale * weight).astype(np.int64)


def takes_chils(model: LinearModel) -> bool:
    packing = _as_packing(model)
    if packing is None or np.any(packing[1] != 1):
        return False
    return bool((lengths(packing[0]).astype(np.float64) ** 2).sum() <= MAX_CONFLICT_PAIRS)


def run_chils(entry: Entry) -> None:
    import chils

    packing = _as_packing(entry.model)
    assert packing is not None
    matrix, _, weight = packing
    solver = chils.CHILS()
    for number in weight.tolist():
        solver.add_vertex(number)
    conflicts = sparse.triu(matrix.T @ matrix, 1).tocoo()
    for one, other in zip(conflicts.row.tolist(), conflicts.col.tolist(), strict=True):
        solver.add_edge(one, other)
    elapsed = entry.start()
    solver.run_local_search_only(entry.seconds, entry.seed)
    seconds = elapsed()
    chosen = [solver.get_solution_vertex_configuration(column) for column in range(len(weight))]
    entry.send(
        values=np.array(chosen, dtype=np.float64), at=solver.get_solution_time(), seconds=seconds
    )


def takes_bmatching(model: LinearModel) -> bool:
    return _as_packing(model) is not None and not takes_chils(model)


def run_bmatching(entry: Entry) -> None:
    from chszlablib import HyperGraph, IndependenceProblems

    packing = _as_packing(entry.model)
    assert packing is not None
    columns, capacity, weight = by_column(packing[0]), packing[1], packing[2]
    edges = [rows.tolist() for rows in np.split(columns.indices, columns.indptr[1:-1])]
    graph = HyperGraph(len(capacity), len(edges))
    graph.set_capacities(capacity.astype(np.int64))
    for index, (edge, number) in enumerate(zip(edges, weight.tolist(), strict=True)):
        graph.set_edge(index, edge)
        graph.set_edge_weight(index, number)
    graph.finalize()
    elapsed = entry.start()
    # Its iterated search is given as many iterations as it can use.
    limits = {"ils_iterations": 10**9, "ils_time_limit": entry.seconds}
    for algorithm in ("greedy_weight_desc", "ils"):
        matched = IndependenceProblems.bmatching(
            graph, algorithm, entry.seed, **limits
        ).matched_edges
        values = np.zeros(len(edges))
        values[matched] = 1
        entry.send(values=values, at=elapsed(), seconds=elapsed())


@dataclass(frozen=True)
class Contestant:
    solve: Callable[[Entry], None]
    takes: Callable[[LinearModel], bool] = lambda _: True
    seeded: bool = False
    needs_all_cores: bool = False


PEERS = {
    "cbc": Contestant(run_cbc),
    "highs": Contestant(run_highs),
    "cpsat": Contestant(
        run_cpsat, lambda model: not np.any(model.matrix.data % 1), needs_all_cores=True
    ),
    "localmip": Contestant(run_localmip),
    "chils": Contestant(run_chils, takes_chils),
    "bmatching": Contestant(run_bmatching, takes_bmatching),
}
OURS = {
    "submod": Contestant(submod, seeded=True),
    "submod-alone": Contestant(partial(submod, exact_cores=False), seeded=True),
}
ON_REQUEST = {
    "submod-2-threads": Contestant(
        partial(submod, exact_cores=False, threads=2), seeded=True, needs_all_cores=True
    ),
    "submod+cbc": Contestant(partial(submod, mip="cbc")),
    "submod+highs": Contestant(partial(submod, mip="highs")),
    "cbc-start": Contestant(partial(run_cbc, handover="start")),
    "cbc-cutoff": Contestant(partial(run_cbc, handover="cutoff")),
}
CONTESTANTS = OURS | PEERS | ON_REQUEST
