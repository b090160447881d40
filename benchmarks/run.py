"""Run us and the peers side by side: python -m benchmarks.run [FOLDER ...]."""

import argparse
import importlib.util
import os
import pickle
import queue
import random
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from benchmarks.catalogue import Listing, generated, in_folder, is_chosen
from benchmarks.results import Trial, append_trial, read_trials
from benchmarks.solvers import CONTESTANTS, OURS, PEERS
from benchmarks.summary import report
from benchmarks.trial import preload, run_trial
from pyomo_submod import LinearModel


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="of MPS files; default: the generated models")
    add("--generated", action="store_true", help="add the generated models to the folders'")
    add("--model-seeds", nargs="+", type=int, default=[0], help="of the user-shaped models")
    add("--only", nargs="+", metavar="NAME", help="models or groups to run")
    add("--sample", type=int, metavar="N", help="run a seeded sample of the chosen models")
    add("--solvers", nargs="+", choices=CONTESTANTS, default=[*OURS, *PEERS])
    add("--seconds", nargs="+", type=float, default=[10.0])
    add("--seeds", type=int, default=1, help="runs of ours on each model")
    add("--jobs", type=int, default=1, help="one-core trials at once, each on a core of its own")
    add("--part", nargs=2, type=int, default=[1, 1], metavar=("K", "N"), help="every Nth model")
    add("--again", action="store_true", help="repeat trials that are done, and replace them")
    add("--out", type=Path, default=Path("benchmark-results"))
    return parser.parse_args(given)


def main() -> None:
    arguments = parse_arguments()
    for solver in arguments.solvers:
        package = CONTESTANTS[solver].module.partition(".")[0]
        if importlib.util.find_spec(package) is None:
            sys.exit(f"{solver} needs {package}. Install it, or choose with --solvers.")
    cores = sorted(os.sched_getaffinity(0))
    if not 1 <= arguments.jobs <= len(cores):
        sys.exit(f"--jobs must be from 1 to {len(cores)}, the number of cores.")
    arguments.out.mkdir(parents=True, exist_ok=True)
    preload(arguments.solvers)
    # Like Ctrl-C, it lets the trials under way end and be kept.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as scratch:
        pending = prepare(arguments, Path(scratch))
        wide = [trial for trial in pending if CONTESTANTS[trial.solver].needs_all_cores]
        narrow = [trial for trial in pending if not CONTESTANTS[trial.solver].needs_all_cores]
        print(f"{len(narrow)} trials on one core, then {len(wide)} on all", flush=True)
        try:
            run_all(narrow, [*cores[-arguments.jobs :]], Path(scratch), arguments.out)
            run_all(wide, [None], Path(scratch), arguments.out)
        except KeyboardInterrupt:
            sys.exit("Stopped. The same command resumes the run.")
    (arguments.out / "summary.md").write_text(report(read_trials(arguments.out)))
    print(f"The tables are in {arguments.out / 'summary.md'}")


def chosen_models(arguments: argparse.Namespace) -> list[Listing]:
    listings = [listing for folder in arguments.folders for listing in in_folder(folder)]
    if arguments.generated or not arguments.folders:
        listings += generated(arguments.model_seeds)
    for word in arguments.only or ():
        if not any(is_chosen(listing.name, listing.group, [word]) for listing in listings):
            sys.exit(f"No model or group is called '{word}'.")
    chosen = [one for one in listings if is_chosen(one.name, one.group, arguments.only)]
    if not chosen or len({listing.name for listing in chosen}) < len(chosen):
        sys.exit("There must be some models, and no two with the same name.")
    if arguments.sample:
        by_name = sorted(chosen, key=lambda listing: listing.name)
        chosen = random.Random(0).sample(by_name, min(arguments.sample, len(chosen)))
    part, parts = arguments.part
    return chosen[part - 1 :: parts]


def prepare(arguments: argparse.Namespace, scratch: Path) -> list[Trial]:
    """Store each model where trials can load it, and list the trials that are not yet done."""
    done = set() if arguments.again else {trial.key for trial in read_trials(arguments.out)}
    pending = []
    for listing in chosen_models(arguments):
        wanted = [
            (listing.name, solver, limit, seed)
            for limit in arguments.seconds
            for solver in arguments.solvers
            for seed in range(arguments.seeds if CONTESTANTS[solver].seeded else 1)
            if (listing.name, solver, limit, seed) not in done
        ]
        if wanted:
            model = listing.make()
            store(model, scratch / listing.name)
            trials = [Trial(*key, listing.group, listing.best, model.sign) for key in wanted]
            pending += [trial for trial in trials if CONTESTANTS[trial.solver].takes(model)]
    return pending


def store(model: LinearModel, path: Path) -> None:
    """Pickle the model without its names, which are slow to load or hold on to their source."""
    own = model.compact
    bare = LinearModel(own.cost, own.matrix)
    own.column_names, own.row_names = bare.column_names, bare.row_names
    path.write_bytes(pickle.dumps(model))


def run_all(trials: list[Trial], cores: list[int | None], scratch: Path, out: Path) -> None:
    free: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    for core in cores:
        free.put(core)

    def run_one(trial: Trial) -> None:
        core = free.get()
        try:
            append_trial(out, run_trial(trial, scratch / trial.instance, core))
        finally:
            free.put(core)
        verdict = "proven" if trial.proven else ""
        words = *trial.key, trial.objective, verdict, trial.note
        print(" ".join(map(str, words)).rstrip() + "\n", end="", flush=True)

    pool = ThreadPoolExecutor(len(cores))
    try:
        for future in as_completed([pool.submit(run_one, trial) for trial in trials]):
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    main()
