"""Tabulate a run's gaps to the published records by family: python -m benchmarks.records."""

import argparse
import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from benchmarks.results import Trial, read_trials
from benchmarks.standings import claimed_bound, primal_gap
from benchmarks.tables import table


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("results", nargs="*", type=Path, default=[Path("benchmark-results")], help="runs' --out")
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


def report(trials: list[Trial], gap: Callable[[Trial], float]) -> str:
    columns = sorted({(trial.solver != "submod", trial.solver, trial.limit) for trial in trials})
    rows = []
    for family in sorted({trial.group for trial in trials}):
        own = [trial for trial in trials if trial.group == family]
        cells = (
            over_seeds([one for one in own if (one.solver, one.limit) == column[1:]], gap)
            for column in columns
        )
        rows.append([f"{family} ({len({trial.instance for trial in own})})", *cells])
    return table(["family", *(f"{solver}, {limit:g} s" for _, solver, limit in columns)], rows)


def main() -> None:
    trials = [trial for trial in read_trials(*parse_arguments().results) if trial.best is not None]
    print(f"Solutions\n\n{report(trials, value_gap)}\nBounds\n\n{report(trials, bound_gap)}")


if __name__ == "__main__":
    main()
