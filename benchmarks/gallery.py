"""Run the gallery beside HiGHS, and draw its pictures: python -m benchmarks.gallery."""

import argparse
import runpy
import tempfile
from pathlib import Path

import pyomo_submod as ps
from benchmarks.results import Trial
from benchmarks.run import store
from benchmarks.tables import table
from benchmarks.trial import run_trial
from pyomo_submod import adapters

EXAMPLES = Path(__file__).parents[1] / "examples"
PICTURES = {
    "nurse_roster": "roster.png",
    "timetable": "timetable.png",
    "depots": "depots.png",
    "bin_packing": "bins.png",
    "graph_partition": "partition.png",
}


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=[*PICTURES])
    parser.add_argument("--out", type=Path, default=Path("docs/pictures"))
    return parser.parse_args(given)


def main() -> None:
    arguments, rows = parse_arguments(), []
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        example = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        model = example["build"]()
        ours = ps.solve(model, time_limit=arguments.seconds, threads=1)
        example["draw"](model, arguments.out / PICTURES[name])
        with tempfile.TemporaryDirectory() as scratch:
            store(adapters.read(model).model, path := Path(scratch) / name)
            highs = run_trial(Trial(name, "highs", arguments.seconds, 0), path)
        figures = ours.objective, ours.bound, round(ours.seconds, 1), highs.objective, highs.bound
        rows.append([name, *("none" if one is None else f"{one:.6g}" for one in figures)])
    print(table(["example", "objective", "bound", "seconds", "HiGHS", "HiGHS's bound"], rows))


if __name__ == "__main__":
    main()
