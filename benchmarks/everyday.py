"""Time the proofs of small models with default options, beside HiGHS alone, on one core."""

import argparse
import math
import resource
import statistics
import time
from pathlib import Path

import highspy

import pyomo_submod as ps
from benchmarks.catalogue import in_folder
from benchmarks.tables import table
from pyomo_submod.arrays import by_column
from pyomo_submod.core import highs

# Added to both times, so that a model that takes no time does not decide the mean.
SHIFT = 0.05


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def time_highs(model: ps.LinearModel, seed: int) -> float:
    began, solver = cpu_seconds(), highspy.Highs()
    for name, setting in {"output_flag": False, "threads": 1, "random_seed": seed}.items():
        solver.setOptionValue(name, setting)
    rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
    cost = -model.sign * model.cost
    highs.load(solver, cost, by_column(model.matrix), rows, columns, model.integer)
    solver.changeObjectiveOffset(-model.sign * model.offset)
    solver.run()
    return cpu_seconds() - began


def time_ours(model: ps.LinearModel, seed: int) -> float:
    """The time to a proof, or infinity if the solve ends without one."""
    began = cpu_seconds()
    is_proven = ps.solve(model, threads=1, seed=seed).status == "optimal"
    return cpu_seconds() - began if is_proven else math.inf


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of MPS files")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    return parser.parse_args(given)


def main(given: list[str] | None = None) -> None:
    arguments = parse_arguments(given)
    rows: list[list[object]] = []
    ratios: list[float] = []
    for listing in in_folder(arguments.folder):
        model = listing.make()
        if not rows:
            # The first solve imports what the others need.
            ps.solve(model, time_limit=0.5, threads=1)
        pairs = [(time_highs(model, seed), time_ours(model, seed)) for seed in arguments.seeds]
        theirs, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
        ratios.append((ours + SHIFT) / (theirs + SHIFT))
        numbers = (f"{number:.2f}" for number in (theirs, ours, ratios[-1]))
        rows.append([listing.name, model.matrix.nnz, *numbers])
    rows.append(["geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.2f}"])
    print(table(["model", "non-zeros", "HiGHS, s", "ours, s", "ratio"], rows))


if __name__ == "__main__":
    main()
