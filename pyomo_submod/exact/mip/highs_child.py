"""Solve the model in `job.npz` with HiGHS. This file runs as a script in a child process.

HiGHS can overrun its time limit by a minute without polling for a stop, and a thread cannot be
killed. Each solution is saved as it is found, so that killing the process loses nothing.
"""

import os
import signal
import sys
from typing import Any

import highspy
import numpy as np


def save(values: Any, cost: float) -> None:
    np.save("partial.npy", np.array(values))
    os.replace("partial.npy", "solution.npy")
    print("cost", repr(float(cost)), flush=True)


def main(seconds: float, rel_gap: float, abs_gap: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    solver = highspy.Highs()
    settings = {
        "log_to_console": False,
        # HiGHS 1.13 calls back with its log only while it writes one somewhere.
        "log_file": "highs.log",
        "time_limit": seconds,
        "mip_rel_gap": rel_gap,
        "mip_abs_gap": abs_gap,
        "mip_feasibility_tolerance": 1e-7,
    }
    for name, setting in settings.items():
        solver.setOptionValue(name, setting)
    job = np.load("job.npz")
    sizes = len(job["cost"]), len(job["row_lower"]), len(job["data"])
    names = "cost column_lower column_upper row_lower row_upper indptr indices data integer"
    solver.passModel(*sizes, 1, 1, 0.0, *(job[name] for name in names.split()))
    if "start" in job:
        start = highspy.HighsSolution()
        start.col_value = job["start"]
        solver.setSolution(start)
    solver.cbLogging.subscribe(lambda event: print("log", event.message.strip(), flush=True))
    solver.cbMipLogging.subscribe(
        lambda event: print("bound", event.data_out.mip_dual_bound, flush=True)
    )
    solver.cbMipImprovingSolution.subscribe(
        lambda event: save(event.data_out.mip_solution, event.data_out.objective_function_value)
    )
    solver.run()
    info = solver.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        save(solver.getSolution().col_value, info.objective_function_value)
    if job["integer"].any():
        print("bound", info.mip_dual_bound)
    print("status", solver.getModelStatus().name, flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
