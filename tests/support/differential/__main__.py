"""The soak: try many seeds, and fail on a false claim, an exception or a routine never run."""

import argparse
import os
import sys
from collections import Counter

from differential.cases import case_for_seed
from differential.routines import ROUTINES, TIMED_ROUTINES
from differential.trial import try_case

# A shorter run is for looking into a seed, and cannot be expected to reach every routine.
ENOUGH_FOR_EVERY_ROUTINE = 2000


def cpu_seconds():
    return sum(os.times()[:4])


def main():
    parser = argparse.ArgumentParser(prog="python -m differential", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=5000, help="how many models")
    parser.add_argument("--verbose", action="store_true", help="print a line for each model")
    arguments = parser.parse_args()
    statuses, routines, failed = Counter(), Counter(), []
    for seed in range(arguments.first, arguments.first + arguments.count):
        began, case = cpu_seconds(), case_for_seed(seed)
        trial = try_case(case)
        statuses[trial.status] += 1
        routines.update(trial.routines)
        if trial.faults or arguments.verbose:
            print(f"seed {seed}: {case.name}: {trial.status} in {cpu_seconds() - began:.2f} s")
        if trial.faults:
            failed.append(seed)
            print(f"  {case.options}, provers only: {case.provers_only}")
            print(*(f"  FAULT {fault}" for fault in trial.faults), sep="\n", flush=True)
    print(*(f"{routines[path]:6} {path}" for path in (*ROUTINES, *TIMED_ROUTINES)), sep="\n")
    print(f"{arguments.count} models in {cpu_seconds():.0f} CPU seconds: {dict(statuses)}")
    print(f"{len(failed)} with a fault: {failed}")
    missed = [path for path in (*ROUTINES, *TIMED_ROUTINES) if not routines[path]]
    print(f"{len(missed)} routines never ran: {missed}")
    return bool(failed or (missed and arguments.count >= ENOUGH_FOR_EVERY_ROUTINE))


if __name__ == "__main__":
    sys.exit(main())
