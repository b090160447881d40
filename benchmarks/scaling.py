"""Time and memory as a model grows: python -m benchmarks.scaling [MODEL ...]."""

import argparse
import multiprocessing
import resource
from collections.abc import Callable

import numpy as np
from scipy import sparse

import pyomo_submod as ps
from benchmarks.families import set_packing
from benchmarks.user_models import makespan, nurse_roster


def packing_with_long_row(columns: int) -> ps.LinearModel:
    model = set_packing(columns)
    matrix = sparse.vstack((model.matrix, sparse.csr_array(np.ones((1, columns)))), format="csr")
    upper = np.append(model.row_upper, columns // 50)
    return ps.LinearModel(model.cost, matrix, row_upper=upper, maximize=True)


# Each model at a size, and the seconds that it is given.
MODELS: dict[str, tuple[Callable[[int], ps.LinearModel], float]] = {
    "packing": (lambda times: set_packing(100_000 * times), 20.0),
    "long-row": (lambda times: packing_with_long_row(100_000 * times), 20.0),
    "roster": (lambda times: nurse_roster(0, nurses=100 * times), 10.0),
    "makespan": (lambda times: makespan(0, jobs=300 * times, machines=30), 10.0),
}


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(name: str, times: int) -> str:
    make, seconds = MODELS[name]
    # The first solve imports what the others need.
    ps.solve(set_packing(2000), iteration_limit=2000)
    imports, model = megabytes(), make(times)
    result = ps.solve(model, time_limit=seconds)
    first = next(step.time for step in result.history if step.objective is not None)
    return (
        f"{name}, {len(model.cost)} columns, {model.matrix.nnz} non-zeros: "
        f"first solution at {first:.2f} s, {result.objective:.10g} at {result.seconds:.2f} s, "
        f"peak {megabytes():.0f} MB, of which {imports:.0f} before the model"
    )


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--times", nargs="+", type=int, default=[1, 10], help="of the base size")
    return parser.parse_args(given)


def main() -> None:
    arguments = parse_arguments()
    # A process's peak never falls, so each measurement has its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in arguments.models:
            for times in arguments.times:
                print(pool.apply(measure, (name, times)), flush=True)


if __name__ == "__main__":
    main()
