"""The spopt package with only its solver swapped: python -m benchmarks.spopt_swap."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pulp
from scipy import spatial

from benchmarks.tables import table
from benchmarks.trial import satisfies
from pyomo_submod import SUBMOD
from pyomo_submod.adapters import read

MODELS = ("PCenter", "PDispersion", "PMedian", "LSCP", "MCLP")
SOLVERS: dict[str, Callable[..., Any]] = {
    "submod": SUBMOD,
    "submod-alone": partial(SUBMOD, exact_cores=False),
    "highs": partial(pulp.HiGHS, gapRel=0, threads=1),
}


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["submod", "highs"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--clients", type=int, default=300)
    parser.add_argument("--sites", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the places and demands")
    return parser.parse_args(given)


def build(name: str, clients: int = 300, sites: int = 60, seed: int = 0) -> Any:
    """Places lie in a square of side 100. A sixth of the sites open, and have capacity to spare."""
    from spopt import locate

    rng = np.random.default_rng(seed)
    homes, places = 100 * rng.random((clients, 2)), 100 * rng.random((sites, 2))
    distance, count = spatial.distance_matrix(homes, places), sites // 6
    demand = rng.integers(1, 100, clients)
    capacity = np.round(rng.uniform(0.9, 1.4, sites) * demand.sum() / count)
    arguments = {
        "PCenter": ((distance, count), {}),
        "PDispersion": ((spatial.distance_matrix(places, places), count), {}),
        "PMedian": ((distance, demand, count), {"facility_capacities": capacity}),
        "LSCP": (
            (distance, max(25.0, distance.min(axis=1).max())),
            {"demand_quantity_arr": demand, "facility_capacity_arr": capacity},
        ),
        "MCLP": ((distance, demand, 15.0, count), {}),
    }
    given, keywords = arguments[name]
    return getattr(locate, name).from_cost_matrix(*given, **keywords)


def outcome(located: Any, solver: Any) -> list[str]:
    """Solve through spopt, and check what was left on its variables. The time is the whole call."""
    began = time.perf_counter()
    try:
        located.solve(solver)
    except RuntimeError:
        return ["none", f"{time.perf_counter() - began:.2f}"]
    seconds = f"{time.perf_counter() - began:.2f}"
    source = read(located.problem)
    values = np.array([variable.varValue for variable in source.variables], dtype=np.float64)
    values = np.where(source.model.integer, np.round(values), values)
    if not satisfies(source.model, values):
        return ["invalid", seconds]
    proven = located.problem.sol_status == pulp.LpSolutionOptimal
    return [f"{source.model.objective(values):.8g}" + "\\*" * proven, seconds]


def main() -> None:
    arguments = parse_arguments()
    # spopt makes its variables in a way that PuLP 3.3 warns of.
    warnings.simplefilter("ignore", DeprecationWarning)
    rows = []
    for name in arguments.only:
        cells = []
        for solver in arguments.solvers:
            located = build(name, arguments.clients, arguments.sites, arguments.seed)
            cells += outcome(located, SOLVERS[solver](msg=False, timeLimit=arguments.seconds))
        rows.append([name, "max" if located.problem.sense == pulp.LpMaximize else "min", *cells])
    columns = [title for solver in arguments.solvers for title in (solver, "seconds")]
    print(table(["model", "sense", *columns], rows, labels=2))


if __name__ == "__main__":
    main()
