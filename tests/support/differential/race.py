"""Time our proofs, under default options, beside HiGHS's on the differential test's models."""

import argparse
import time
from statistics import geometric_mean

import pyomo_submod as ps
from differential.cases import case_for_seed
from pyomo_submod.arrays import by_column
from pyomo_submod.core import highs

EASY_SECONDS = 3.0


def highs_seconds(model):
    """The time of HiGHS's proof, or None if it has none in time."""
    solver = highs.quiet_solver(time_limit=EASY_SECONDS, mip_rel_gap=0.0, threads=1)
    rows, columns = (model.row_lower, model.row_upper), (model.column_lower, model.column_upper)
    began = time.perf_counter()
    highs.load(
        solver, -model.sign * model.cost, by_column(model.matrix), rows, columns, model.integer
    )
    solver.run()
    proven = highs.status(solver) in ("kOptimal", "kInfeasible", "kUnbounded")
    return time.perf_counter() - began if proven else None


def main():
    parser = argparse.ArgumentParser(prog="python -m differential.race", description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, default=300, help="how many models")
    arguments = parser.parse_args()
    ratios, easy, in_time = [], 0, 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        case = case_for_seed(seed)
        if (theirs := highs_seconds(case.model)) is None:
            continue
        result, easy = ps.solve(case.model), easy + 1
        proven = result.stop_reason == "proven"
        if proven:
            ratios.append(result.seconds / theirs)
        if proven and result.seconds <= 3 * theirs + 1:
            in_time += 1
        else:
            ours = f"{result.status} in {result.seconds:.2f} s, gap {result.gap}"
            print(f"seed {seed}: {case.name}: {ours}; HiGHS {theirs:.2f} s", flush=True)
    print(f"HiGHS proves {easy}; we prove {len(ratios)}, and {in_time} within 3 times plus 1 s")
    print(f"geometric mean of our time over HiGHS's: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
