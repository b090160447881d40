"""Solve an MPS file with GCG, in an interpreter that has only pygcgopt.

Arguments: the model, the seconds, and the JSON file to write. A line is printed once the model
has been read.
"""

import json
import sys
from pathlib import Path

CPU_CLOCK = 1


def main(path: str, seconds: str, answer: str) -> None:
    import pygcgopt

    solver = pygcgopt.Model()
    solver.hideOutput()
    solver.readProblem(path)
    variables = solver.getVars()
    solver.setParam("timing/clocktype", CPU_CLOCK)
    solver.setParam("limits/time", float(seconds))
    print("read", flush=True)
    solver.optimize()
    best = solver.getBestSol() if solver.getNSols() else None
    values = best and {each.name: solver.getSolVal(best, each) for each in variables}
    bound = solver.getDualbound()
    report = {
        "values": values,
        "bound": None if solver.isInfinity(abs(bound)) else bound,
        "proven": solver.getStatus() == "optimal",
    }
    Path(answer).write_text(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
