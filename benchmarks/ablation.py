"""Switch each strategy off in turn: python -m benchmarks.ablation [FOLDER ...].

A first pass over all models shows where each strategy makes the largest part of the gains. On
those models it is compared, on fresh seeds, with the whole portfolio. A strategy that does not
help even there should be deleted.
"""

import argparse
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.catalogue import generated, in_folder, is_chosen
from benchmarks.results import Trial, read_trials
from benchmarks.run import run_all, store
from benchmarks.solvers import ABLATED
from benchmarks.trial import preload

WHOLE = "without nothing"


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="of MPS files; default: the generated models")
    add("--only", nargs="+", metavar="NAME", help="models or groups to run")
    add("--strategies", nargs="+", metavar="NAME", help="default: all")
    add("--models", type=int, default=5, help="for each strategy")
    add("--seconds", type=float, default=2.0)
    add("--seeds", type=int, default=3)
    add("--jobs", type=int, default=1, help="trials at once")
    add("--out", type=Path, default=Path("benchmark-results/ablation"))
    return parser.parse_args(given)


def main(given: list[str] | None = None) -> None:
    arguments = parse_arguments(given)
    out = arguments.out
    out.mkdir(parents=True, exist_ok=True)
    preload([WHOLE])
    listings = [listing for folder in arguments.folders for listing in in_folder(folder)]
    with tempfile.TemporaryDirectory() as scratch:

        def run(trials: list[Trial]) -> list[Trial]:
            done = {trial.key for trial in read_trials(out)}
            pending = {trial.key: trial for trial in trials if trial.key not in done}
            run_all([*pending.values()], [None] * arguments.jobs, Path(scratch), out)
            wanted = {trial.key for trial in trials}
            return [trial for trial in read_trials(out) if trial.key in wanted]

        first = []
        for one in listings or generated([0]):
            if is_chosen(one.name, one.group, arguments.only):
                store(model := one.make(), Path(scratch) / one.name)
                facts = one.group, one.best, model.sign
                first.append(Trial(one.name, WHOLE, arguments.seconds, 0, *facts))
        first = run(first)
        solvers = [f"without {name}" for name in arguments.strategies or ()] or [*ABLATED][1:]
        trials = run(
            [
                Trial(one.instance, contestant, one.limit, seed, one.group, one.best, one.sign)
                for solver in solvers
                for one in _best_cases(solver.removeprefix("without "), first, arguments.models)
                for seed in range(1, arguments.seeds + 1)
                for contestant in (WHOLE, solver)
            ]
        )
    (out / "ablation.md").write_text(text := report(trials))
    print(text)


def _best_cases(strategy: str, trials: list[Trial], count: int) -> list[Trial]:
    def part_of_gains(trial: Trial) -> tuple[float, float]:
        own, tallies = trial.strategies[strategy], trial.strategies.values()
        kinds = ("solutions", "bounds")
        part = sum(own[kind] / max(sum(other[kind] for other in tallies), 1) for kind in kinds)
        return part, own["seconds"]

    applied = [trial for trial in trials if strategy in trial.strategies]
    return sorted(applied, key=part_of_gains, reverse=True)[:count]


def report(trials: list[Trial]) -> str:
    """Tabulate what is lost without each strategy. Gaps are in points of the best value."""
    whole = {(trial.instance, trial.seed): trial for trial in trials if trial.solver == WHOLE}
    pairs = defaultdict(list)
    for trial in trials:
        if trial.solver != WHOLE:
            pairs[trial.solver].append((whole[trial.instance, trial.seed], trial))
    lines = [
        "| Without | Value lost | Worse : better | Bound lost | Seconds added | Most lost on |",
        "|---|---:|---:|---:|---:|---|",
    ]
    for solver, runs in pairs.items():
        lost = [_loss(on, on.objective, off.objective) for on, off in runs]
        loosened = [-_loss(on, on.bound, off.bound, missing=-1) for on, off in runs]
        added = [(off.seconds or off.limit) - (on.seconds or on.limit) for on, off in runs]
        by_model: defaultdict[str, float] = defaultdict(float)
        for (on, _), value, bound in zip(runs, lost, loosened, strict=True):
            by_model[on.instance] += value + bound
        worst = max(by_model, key=by_model.__getitem__)
        count = f"{sum(loss > 1e-6 for loss in lost)} : {sum(loss < -1e-6 for loss in lost)}"
        lines.append(
            f"| {solver.removeprefix('without ')} | {_mean(lost)} | {count} | {_mean(loosened)} "
            f"| {_mean(added)} | {worst if by_model[worst] > 1e-6 else ''} |"
        )
    return "\n".join(lines) + "\n"


def _loss(trial: Trial, before: float | None, after: float | None, missing: int = 1) -> float:
    """How far `after` falls short of `before`, in percent, within 100 either way."""
    if before is None or after is None:
        return 100.0 * missing * ((after is None) - (before is None))
    size = max(abs(before), abs(after), abs(trial.best or 0.0), 1e-9)
    return max(min(100 * trial.sign * (before - after) / size, 100.0), -100.0)


def _mean(values: list[float]) -> str:
    error = statistics.stdev(values) / len(values) ** 0.5 if len(values) > 1 else 0.0
    return f"{statistics.mean(values):.2f} ± {error:.2f}"


if __name__ == "__main__":
    main()
