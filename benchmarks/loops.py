"""The fixed costs that a loop of small solves pays: python -m benchmarks.loops."""

import argparse
import os
import subprocess
import sys
import time
from statistics import median
from typing import Any

import numpy as np
import pyomo.environ as pyo

import pyomo_submod  # noqa: F401 (it registers the solver)

JOBS, MACHINES = 6, 5
IMPORT_RUNS = 9


def small_assignment(seed: int) -> Any:
    """Thirty binaries: each job to a machine, two to a machine at most, within a budget."""
    rng = np.random.default_rng(seed)
    cost, use = rng.integers(1, 50, (2, JOBS, MACHINES)).tolist()
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(JOBS), range(MACHINES), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(cost[j][m] * x[j, m] for j, m in x))
    model.once = pyo.Constraint(range(JOBS), rule=lambda _, j: sum(x[j, :]) == 1)
    model.room = pyo.Constraint(range(MACHINES), rule=lambda _, m: sum(x[:, m]) <= 2)
    budget = sum(map(min, use)) + 10 * JOBS
    model.budget = pyo.Constraint(expr=sum(use[j][m] * x[j, m] for j, m in x) <= budget)
    return model


def solve_many(solver_name: str, count: int) -> tuple[float, float]:
    """Return the seconds that the solves took, the first included, and the sum of the optima."""
    models = [small_assignment(seed) for seed in range(count)]
    solver, began = pyo.SolverFactory(solver_name), time.perf_counter()
    for model in models:
        pyo.assert_optimal_termination(solver.solve(model))
    return time.perf_counter() - began, sum(pyo.value(model.cost) for model in models)


def import_seconds(modules: str) -> float:
    """As once installed: the first run leaves the bytecode that the others find."""
    environment, began = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}, time.perf_counter()
    subprocess.run([sys.executable, "-c", f"import {modules}"], check=True, env=environment)
    return time.perf_counter() - began


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many models")
    return parser.parse_args(given)


def main() -> None:
    count = parse_arguments().count
    for name in ("submod", "highs"):
        seconds, total = solve_many(name, count)
        print(f"{count} solves with {name}: {seconds:.2f} s, optima summing to {total:.0f}")
    contenders = "pyomo_submod", "pyomo.environ, pulp"
    runs = [[import_seconds(modules) for modules in contenders] for _ in range(IMPORT_RUNS)]
    for modules, times in zip(contenders, zip(*runs, strict=True), strict=True):
        print(f"import {modules}: {median(times):.2f} s")


if __name__ == "__main__":
    main()
