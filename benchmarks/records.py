"""Tabulate a run's gaps to the published records by family: python -m benchmarks.records."""

import argparse
import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from benchmarks.catalogue import is_chosen
from benchmarks.results import Trial, read_trials
from benchmarks.standings import claimed_bound, primal_gap
from benchmarks.tables import table


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("results", nargs="*", type=Path, default=[Path("benchmark-results")], help="runs' --out")
    add("--only", nargs="+", metavar="NAME", help="models or groups; default: all")
    add("--by-model", action="store_true", help="a row for each model, not each family")
    return parser.parse_args(given)


def value_gap(trial: Trial) -> float:
    """The primal gap to the record, which is negative for a better value."""
    gap = primal_gap(trial.objective, trial.best)
    if gap and trial.objective is not None and trial.best is not None:
        return math.copysign(gap, trial.sign * (trial.best - trial.objective))
    return gap


def bound_gap(trial: Trial) -> float:
    return primal_gap(claimed_bound(trial), trial.best)


def over_seeds(trials: list[Trial], gap: Callable[[Trial], float]) -> str:
    """The family's mean gap with each seed, as their median and range."""
    by_seed = defaultdict(list)
    for trial in trials:
        by_seed[trial.seed].append(gap(trial))
    means = sorted(map(mean, by_seed.values()))
    if not means:
        return ""
    low, middle, high = (f"{one:.2f}" for one in (means[0], median(means), means[-1]))
    return middle if low == high else f"{middle} ({low} to {high})"


def report(trials: list[Trial], gap: Callable[[Trial], float], by_model: bool = False) -> str:
    columns = sorted({(trial.solver != "submod", trial.solver, trial.limit) for trial in trials})
    members = defaultdict(list)
    for trial in trials:
        members[trial.instance if by_model else trial.group].append(trial)
    rows = []
    for name, own in [*sorted(members.items()), ("all", trials)]:
        count, cells = len({trial.instance for trial in own}), []
        for _, solver, limit in columns:
            runs = [one for one in own if (one.solver, one.limit) == (solver, limit)]
            # A mean over some of the models could not be compared with its neighbours.
            is_whole = len({one.instance for one in runs}) == count
            cells.append(over_seeds(runs, gap) if is_whole else "")
        rows.append([name if by_model and count == 1 else f"{name} ({count})", *cells])
    heads = (f"{solver}, {limit:g} s" for _, solver, limit in columns)
    return table(["model" if by_model else "family", *heads], rows)


def main() -> None:
    arguments = parse_arguments()
    trials = [
        trial
        for trial in read_trials(*arguments.results)
        if trial.best is not None and is_chosen(trial.instance, trial.group, arguments.only)
    ]
    for title, gap in (("Solutions", value_gap), ("Bounds", bound_gap)):
        print(f"{title}\n\n{report(trials, gap, arguments.by_model)}")


if __name__ == "__main__":
    main()
