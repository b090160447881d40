"""Run us and the peers side by side: python -m benchmarks.run [FOLDER]."""

import argparse
import json
import pickle
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benchmarks.families import FAMILIES
from benchmarks.solvers import CONTESTANTS, OURS, PEERS
from benchmarks.summary import Standings
from benchmarks.trial import Trial, run_trial
from pyomo_submod.adapters.files import read_file


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="MPS files; default: generated models")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="instances to run")
    parser.add_argument("--solvers", nargs="+", choices=CONTESTANTS, default=[*OURS, *PEERS])
    parser.add_argument("--seconds", nargs="+", type=float, default=[10.0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="one-thread trials run at once")
    parser.add_argument("--out", type=Path, default=Path("benchmark-results"))
    return parser.parse_args(given)


def main() -> None:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    store = arguments.out / "results.json"
    saved: dict[str, Any] = {"instances": {}, "trials": []}
    if store.exists():
        saved = json.loads(store.read_text())
    with tempfile.TemporaryDirectory() as scratch:
        pending = prepare(arguments, saved, Path(scratch))
        for alone, jobs in ((False, arguments.jobs), (True, 1)):
            trials = [t for t in pending if CONTESTANTS[t.solver].needs_all_cores == alone]
            pool = ThreadPoolExecutor(jobs)
            try:
                futures = [pool.submit(run_trial, t, Path(scratch, t.instance)) for t in trials]
                for future in as_completed(futures):
                    trial = future.result()
                    print(*trial.key, trial.objective, trial.note, flush=True)
                    saved["trials"].append(asdict(trial))
                    store.with_suffix(".partial").write_text(json.dumps(saved))
                    store.with_suffix(".partial").replace(store)
            finally:
                pool.shutdown(cancel_futures=True)
    standings = Standings(saved["instances"], [Trial(**trial) for trial in saved["trials"]])
    (arguments.out / "table.md").write_text(table := standings.table(max(arguments.seconds)))
    standings.plot(max(arguments.seconds), arguments.out / "gap-against-time.png")
    print(table)


def prepare(arguments: argparse.Namespace, saved: dict[str, Any], scratch: Path) -> list[Trial]:
    """Store each model where trials can load it, and list the trials that are not yet done."""
    sources: dict[str, Any] = dict(FAMILIES)
    known: dict[str, Any] = {}
    if arguments.folder:
        files = sorted(arguments.folder.glob("*.mps*"))
        sources = {
            path.name.partition(".mps")[0]: lambda path=path: read_file(path) for path in files
        }
        if (index := arguments.folder / "index.json").exists():
            known = {entry["name"]: entry for entry in json.loads(index.read_text())}
    done = {Trial(**trial).key for trial in saved["trials"]}
    pending = []
    for name in arguments.only or sources:
        wanted = [
            Trial(name, solver, limit, seed)
            for limit in arguments.seconds
            for solver in arguments.solvers
            for seed in range(arguments.seeds if CONTESTANTS[solver].seeded else 1)
            if (name, solver, limit, seed) not in done
        ]
        if wanted:
            model = sources[name]()
            model.column_names = list(map(str, range(len(model.cost))))
            model.row_names = list(map(str, range(len(model.row_upper))))
            (scratch / name).write_bytes(pickle.dumps(model))
            facts = {key: known.get(name, {}).get(key) for key in ("best", "group")}
            saved["instances"][name] = facts | {"sign": model.sign}
            pending += [trial for trial in wanted if CONTESTANTS[trial.solver].takes(model)]
    return pending


if __name__ == "__main__":
    main()
