"""Time the paper's searches and the front ends: python -m benchmarks.costs PART."""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pulp
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

import pyomo_submod as ps
from benchmarks.families import set_packing
from pyomo_submod import adapters
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.translate.translation import translate

REPEATS = 3


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    """Return the median of a few runs, and the last one's outcome."""
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        outcome = action()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds)), outcome


def show(label: str, action: Callable[[], ps.Result]) -> None:
    seconds, result = timed(action)
    print(
        f"{label}: {seconds:.2f} s, value {result.objective}, ratio {result.guarantee}, "
        f"{result.oracle_calls} calls"
    )


def paper(path: Path | None) -> None:
    model = adapters.read(path).model if path else set_packing(200_000)
    for name in ("greedy", "ordered", "hybrid"):
        show(name, partial(ps.solve, model, algorithm=name, improve=False))
    rng = random.Random(0)
    graph = nx.gnm_random_graph(2000, 10_000, seed=0)
    weights = ps.objectives.Linear({edge: rng.uniform(1, 100) for edge in graph.edges})
    colours = [
        ps.matroids.Partition({e: rng.randrange(1500) for e in graph.edges}) for _ in range(2)
    ]
    forests = ps.matroids.Intersection(ps.matroids.Graphic(graph), *colours)
    items = {element: set(rng.sample(range(10_000), 30)) for element in range(2000)}
    oracle = ps.objectives.Oracle(lambda chosen: len(set().union(*(items[e] for e in chosen))))
    blocks = [ps.matroids.Partition({e: rng.randrange(100) for e in items}) for _ in range(2)]
    for label, problem in (
        ("graphic", (weights, forests)),
        ("oracle", (oracle, ps.matroids.Intersection(*blocks))),
    ):
        show(
            f"{label}, ordered alone",
            partial(ps.maximize, *problem, algorithm="ordered", improve=False),
        )
        show(f"{label}, defaults", partial(ps.maximize, *problem))


def front_ends(_path: Path | None) -> None:
    """Our cost is reading, translating and writing the values back."""
    arrays = set_packing(200_000)
    cost, rows = arrays.cost.tolist(), np.split(arrays.matrix.indices, arrays.matrix.indptr[1:-1])

    def round_trip(model: Any) -> None:
        source = adapters.read(model)
        translate(source.model, row_tolerance(source.model))
        assert source.write_values
        source.write_values(np.zeros(len(cost)))

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(cost)), domain=pyo.Binary)
    model.gain = pyo.Objective(
        expr=sum(c * model.x[j] for j, c in enumerate(cost)), sense=pyo.maximize
    )
    model.once = pyo.Constraint(
        range(len(rows)), rule=lambda m, r: sum(m.x[j] for j in rows[r].tolist()) <= 1
    )
    ours, theirs = (
        timed(lambda: round_trip(model))[0],
        timed(lambda: LinearStandardFormCompiler().write(model))[0],
    )
    print(f"Pyomo: {ours:.2f} s against {theirs:.2f} s for the standard-form compiler")

    problem = pulp.LpProblem("packing", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", cat="Binary") for j in range(len(cost))]
    problem += pulp.lpSum(c * variable for c, variable in zip(cost, x, strict=True))
    for members in rows:
        problem += pulp.lpSum(x[j] for j in members.tolist()) <= 1
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (
            timed(lambda: round_trip(problem))[0],
            timed(lambda: problem.writeMPS(f"{folder}/model.mps"))[0],
        )
    print(f"PuLP {pulp.__version__}: {ours:.2f} s against {theirs:.2f} s for writeMPS")


PARTS = {part.__name__: part for part in (paper, front_ends)}


def parse_arguments(given: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("file", nargs="?", type=Path, help="a model for 'paper'")
    return parser.parse_args(given)


if __name__ == "__main__":
    arguments = parse_arguments()
    PARTS[arguments.part](arguments.file)
