"""Subset selection beside NumPy, submodlib and apricot: python -m benchmarks.selection.

Every trial is a process of its own that builds the same data, and is timed from that array to
the list of picks. The peers may live in another environment, so nothing here imports a
contestant before its trial.
"""

import argparse
import heapq
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]
# Takes the data and the number of picks.
Selector = Callable[[Matrix, int], list[int]]

OBJECTIVES = "facility", "features", "determinant"
PICKS, FEATURES, DIMENSION, CLUSTERS = 100, 100, 10, 30
EXTRA_SECONDS = 2.0
MOST_BYTES = 7 * 2**30


def make_data(objective: str, size: int, precision: str) -> Matrix:
    """A Gaussian kernel on clustered points, or features that span 0 to 1, a third non-zero."""
    rng = np.random.default_rng(0)
    if objective == "features":
        amounts = rng.exponential(size=(size, FEATURES)) * (rng.random((size, FEATURES)) < 1 / 3)
        # submodlib rescales each feature to this range, so all get it that way.
        return np.asarray(amounts / amounts.max(axis=0))
    centres = rng.normal(size=(CLUSTERS, DIMENSION))
    points = centres[rng.integers(CLUSTERS, size=size)] + 0.7 * rng.normal(size=(size, DIMENSION))
    squares = (points**2).sum(axis=1)
    kernel = np.empty((size, size), precision)
    for first in range(0, size, 100):
        rows = slice(first, first + 100)
        distances = squares[rows, None] + squares - 2 * points[rows] @ points.T
        kernel[rows] = np.exp(-distances / (2 * DIMENSION))
    return kernel


def value_of(objective: str, data: Matrix, picks: list[int]) -> float:
    rows = data[picks].astype(np.float64)
    if objective == "facility":
        return float(rows.max(axis=0).sum())
    if objective == "features":
        return float(np.sqrt(rows.sum(axis=0)).sum())
    return float(np.linalg.slogdet(np.eye(len(picks)) + rows[:, picks])[1])


def ours(objective: str, total_seconds: float | None) -> Selector:
    import pyomo_submod as ps

    kinds = ps.objectives.FacilityLocation, ps.objectives.FeatureBased, ps.objectives.LogDeterminant

    def select(data: Matrix, count: int) -> list[int]:
        began = time.perf_counter()
        function = kinds[OBJECTIVES.index(objective)](data)
        options: dict[str, Any] = {"algorithm": "greedy", "improve": False}
        if total_seconds is not None:
            options = {"time_limit": max(total_seconds - (time.perf_counter() - began), 0.0)}
        result = ps.maximize(function, ps.matroids.Uniform(range(len(data)), count), **options)
        chosen: Any = result.selected
        return list(chosen)

    return select


def plain_numpy(similarity: Matrix, count: int) -> list[int]:
    """Lazy greedy that checks nothing, and reads rows for columns as the matrix is symmetric."""
    best, picks = np.zeros(len(similarity), similarity.dtype), list[int]()
    heap = [(-total, row) for row, total in enumerate(similarity.sum(axis=1).tolist())]
    heapq.heapify(heap)
    while len(picks) < count:
        _, row = heapq.heappop(heap)
        gain = float(np.maximum(similarity[row] - best, 0).sum())
        if gain >= -heap[0][0]:
            picks.append(row)
            np.maximum(best, similarity[row], out=best)
        else:
            heapq.heappush(heap, (-gain, row))
    return picks


def with_submodlib(objective: str) -> Selector:
    import submodlib
    from submodlib_cpp import FeatureBased

    def select(data: Matrix, count: int) -> list[int]:
        size = len(data)
        if objective == "facility":
            function = submodlib.FacilityLocationFunction(size, "dense", False, sijs=data)
        elif objective == "features":
            root = FeatureBased.squareRoot
            function = submodlib.FeatureBasedFunction(size, data, FEATURES, False, mode=root)
        else:
            function = submodlib.LogDeterminantFunction(size, "dense", 1.0, sijs=data)
        return [pick for pick, _ in function.maximize(count, "LazyGreedy", show_progress=False)]

    return select


def with_apricot(objective: str) -> Selector:
    import apricot

    def select(data: Matrix, count: int) -> list[int]:
        if objective == "facility":
            selector = apricot.FacilityLocationSelection(count, "precomputed", optimizer="lazy")
        else:
            selector = apricot.FeatureBasedSelection(count, "sqrt", optimizer="lazy")
        return [int(pick) for pick in selector.fit(data).ranking]

    return select


def run_trial(
    who: str, objective: str, size: int, picks: int, precision: str, seconds: float | None
) -> dict[str, float]:
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    loaders: dict[str, Callable[[], Selector]] = {
        "ours": lambda: ours(objective, seconds),
        "numpy": lambda: plain_numpy,
        "submodlib": lambda: with_submodlib(objective),
        "apricot": lambda: with_apricot(objective),
    }
    select = loaders[who]()
    data = make_data(objective, size, precision)
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1.5:
        began = time.perf_counter()
        chosen = select(data, picks)
        times.append(time.perf_counter() - began)
    return {"seconds": float(np.median(times)), "value": value_of(objective, data, chosen)}


def cell(python: str, cap: float, *trial: Any) -> tuple[str, float | None]:
    """Run a trial in a child process; return its text for the table, and its seconds."""
    command = [python, "-P", str(Path(__file__).resolve()), "--trial", json.dumps(trial)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=cap, check=False)
    except subprocess.TimeoutExpired:
        return f"over {cap:g} s", None
    if "MemoryError" in done.stderr or "bad_alloc" in done.stderr:
        return f"over {MOST_BYTES // 2**30} GB", None
    if done.returncode:
        return f"failed: {done.stderr.strip().rpartition(chr(10))[2] or done.returncode}", None
    found = json.loads(done.stdout.splitlines()[-1])
    return f"{found['value']:,.4f} in {found['seconds']:.3f} s", found["seconds"]


def compare(sizes: list[int], peers: str, cap: float) -> None:
    print("| 4,000 by 4,000, 80 picks | NumPy | Ours, greedy |\n|---|---|---|")
    for precision in ("float64", "float32"):
        trial = "facility", 4000, 80, precision, None
        texts = [cell(sys.executable, cap, who, *trial)[0] for who in ("numpy", "ours")]
        print(f"| {precision} | {' | '.join(texts)} |", flush=True)
    print("\n| Objective | Elements | submodlib | apricot | Ours, greedy | Ours, 2 s more |")
    print("|---|---:|---|---|---|---|")
    for objective in OBJECTIVES:
        for size in sizes:
            problem = objective, size, PICKS, "float32"
            texts = [cell(peers, cap, "submodlib", *problem, None)[0], "not offered"]
            if objective != "determinant":
                texts[1] = cell(peers, cap, "apricot", *problem, None)[0]
            text, seconds = cell(sys.executable, cap, "ours", *problem, None)
            longer, _ = cell(sys.executable, cap, "ours", *problem, (seconds or 0) + EXTRA_SECONDS)
            print(f"| {objective} | {size:,} | {' | '.join([*texts, text, longer])} |", flush=True)


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[5000, 20_000])
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    parser.add_argument("--cap", type=float, default=45.0, help="seconds for one trial's process")
    parser.add_argument("--trial", type=json.loads, help=argparse.SUPPRESS)
    return parser.parse_args(given)


if __name__ == "__main__":
    arguments = parse_arguments()
    if arguments.trial:
        print(json.dumps(run_trial(*arguments.trial)))
    else:
        compare(arguments.sizes, arguments.peers, arguments.cap)
