"""Drive HiGHS on a whole model."""

import math
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_submod.arrays import by_column, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.child import run_child
from pyomo_submod.exact.mip.handover import Claims, Job

START_ACCEPTED = re.compile(r"MIP start solution is feasible, objective value is (\S+)")
START_JUDGED = re.compile(r"Assessing feasibility of MIP.*: (in)?feasible")


def run_highs(job: Job, folder: Path, clock: Clock, claims: Claims) -> None:
    model, columns = job.model, by_column(job.problem.matrix)
    arrays: dict[str, Any] = {
        "column_lower": model.column_lower,
        "column_upper": model.column_upper,
    }
    arrays["row_lower"], arrays["row_upper"] = job.problem.row_bounds
    arrays |= {name: getattr(columns, name) for name in ("indptr", "indices", "data")}
    if job.start is not None:
        arrays["start"] = job.start
    np.savez(folder / "job.npz", cost=job.cost, integer=model.integer.astype(np.int32), **arrays)

    def read(line: str) -> None:
        kind, _, text = line.partition(" ")
        if kind == "cost":
            claims.note(clock, cost=float(text))
        elif kind == "bound" and math.isfinite(bound := float(text)):
            claims.note(clock, bound=bound - 1e-9 * abs(bound))
        elif kind == "status":
            claims.finished = text in ("kOptimal", "kInfeasible")
            claims.timed_out = text == "kTimeLimit"
        elif accepted := START_ACCEPTED.search(line):
            claims.start_cost = float(accepted[1])
        elif (judged := START_JUDGED.search(line)) and job.start is not None:
            claims.start_refused = bool(judged[1])
            claims.start_cost = None if judged[1] else dot(job.cost, job.start)

    script = Path(__file__).with_name("highs_child.py")
    # -P keeps this folder, whose modules could shadow others, off the child's path.
    command = [sys.executable, "-P", str(script), repr(0.95 * clock.remaining()), repr(job.rel_gap)]
    command.append(repr(job.cost_gap))
    clock.check()
    claims.exit_code = run_child(command, folder, clock, read)
    if (folder / "solution.npy").exists():
        claims.values = np.load(folder / "solution.npy")
