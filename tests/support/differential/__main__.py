"""The soak: solve many disguised models with `exact_cores` on and off, and fail on any fault."""

import argparse
import os
import sys
from collections import Counter

from differential.cases import LARGEST, SMALLEST, case_for_seed
from differential.trial import PROVERS, REDUCTIONS, STRATEGIES, try_case

# A shorter run is for looking into a seed, and cannot be expected to reach every prover.
ENOUGH_FOR_ALL = 5000
# Numbers go wrong as readily in a small model as in a large one, so few are large.
LARGE_EVERY = 31
REPORT_EVERY = 1000


def cpu_seconds():
    return sum(os.times()[:4])


def main():
    parser = argparse.ArgumentParser(prog="python -m differential", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=5000, help="how many models")
    parser.add_argument("--verbose", action="store_true", help="print a line for each solve")
    arguments = parser.parse_args()
    statuses, ran, failed, witnessed = Counter(), Counter(), [], 0
    for done, seed in enumerate(range(arguments.first, arguments.first + arguments.count), 1):
        case = case_for_seed(seed, SMALLEST if seed % LARGE_EVERY else LARGEST)
        witnessed += case.meaning.point is not None
        for exact_cores in (True, False):
            began, trial = cpu_seconds(), try_case(case, exact_cores)
            statuses[trial.status] += 1
            ran.update(trial.ran)
            if trial.faults or arguments.verbose:
                outcome = f"{trial.status} in {cpu_seconds() - began:.2f} s"
                print(f"seed {seed}: {case.name}, exact_cores={exact_cores}: {outcome}")
            if trial.faults:
                failed.append(seed)
                print(*(f"  FAULT {fault}" for fault in trial.faults[:3]), sep="\n", flush=True)
        if done % REPORT_EVERY == 0:
            print(f"{done} models, {len(failed)} faults, {cpu_seconds():.0f} s", flush=True)
    print(*(f"{ran[name]:6} {name}" for name in sorted(REDUCTIONS | STRATEGIES)), sep="\n")
    print(f"{arguments.count} models in {cpu_seconds():.0f} CPU seconds: {dict(statuses)}")
    print(f"{witnessed} had an exact point to refute claims with")
    print(f"{len(failed)} solves with a fault: {sorted(set(failed))}")
    missed = sorted((REDUCTIONS | PROVERS) - set(ran))
    print(f"{len(missed)} provers and reductions never ran: {missed}")
    return bool(failed or (missed and arguments.count >= ENOUGH_FOR_ALL))


if __name__ == "__main__":
    sys.exit(main())
