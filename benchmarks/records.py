"""Tabulate a run's gaps to the published records by family: python -m benchmarks.records."""

import argparse
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from benchmarks.results import Trial, read_trials
from benchmarks.standings import claimed_bound, differ
from benchmarks.tables import table


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("results", nargs="*", type=Path, default=[Path("benchmark-results")], help="runs' --out")
    return parser.parse_args(given)


def short_of_record(trial: Trial, value: float | None) -> float:
    """The percent of the record by which `value` is worse: negative if better, and at most 100."""
    if value is None or trial.best is None:
        return 100.0
    if not differ(value, trial.best):
        return 0.0
    return min(100 * trial.sign * (trial.best - value) / max(abs(trial.best), 1e-9), 100.0)


def value_gap(trial: Trial) -> float:
    return short_of_record(trial, trial.objective)


def bound_gap(trial: Trial) -> float:
    bound = claimed_bound(trial)
    return 100.0 if bound is None else min(0.0 - short_of_record(trial, bound), 100.0)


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
