"""Time a pool, a re-solve and a diagnosis against what users do without them."""

import argparse
import copy
import re
import runpy
import statistics
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pulp

import pyomo_submod as ps
from pyomo_submod import adapters

EXAMPLES = Path(__file__).parent.parent / "examples"


def lineups(seed: int) -> None:
    example = runpy.run_path(str(EXAMPLES / "lineups.py"))
    count, new_players = example["LINEUPS"], example["NEW_PLAYERS"]
    problem = example["lineup_problem"](seed)
    result = ps.solve(problem, solutions=count, min_distance=2 * new_players)
    values = [solution.objective for solution in result.solutions]
    print(f"pool      {len(values)} in {result.seconds:.2f} s, mean {statistics.mean(values):.3f}")
    began, values = time.perf_counter(), []
    for _ in range(count):
        problem.solve(pulp.COIN_CMD(msg=False))
        picked = [variable for variable in problem.variables() if variable.varValue > 0.5]
        values.append(problem.objective.value())
        problem += pulp.lpSum(picked) <= len(picked) - new_players
    seconds = time.perf_counter() - began
    print(f"CBC loop  {len(values)} in {seconds:.2f} s, mean {statistics.mean(values):.3f}")


def replanning(path: str, seed: int) -> None:
    """The model has variables `work_NURSE_DAY_SHIFT`. Nurse `seed` loses the second week."""
    model = adapters.read(path).model
    old = ps.solve(model, time_limit=10, seed=seed)
    changed = copy.deepcopy(model)
    for column, name in enumerate(model.column_names):
        if re.fullmatch(rf"work_{seed}_([7-9]|1[0-3])_\d+", name):
            changed.column_upper[column] = 0
    warm = ps.solve(changed, start=old.solutions[0], time_limit=1, seed=seed)
    cold = ps.solve(changed, time_limit=10, seed=seed)
    repair = next(entry for entry in warm.history if entry.objective is not None)
    print(
        f"old {old.objective}, repaired {repair.objective} at {repair.time:.2f} s, "
        f"warm 1 s {warm.objective}, cold 10 s {cold.objective} ({cold.status})"
    )


def conflict(seed: int) -> None:
    model: Any = runpy.run_path(str(EXAMPLES / "infeasible_roster.py"))["roster"]()
    found = ps.diagnose(model, time_limit=10, seed=seed)
    print(f"{found!r}, irreducible={found.irreducible}, in {found.seconds:.2f} s")


def parse_arguments(arguments: Sequence[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["lineups", "replanning", "conflict"])
    parser.add_argument("--roster", help="the soft_roster model, for replanning")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parsed = parser.parse_args(arguments)
    if parsed.question == "replanning" and not parsed.roster:
        parser.error("replanning needs --roster")
    return parsed


if __name__ == "__main__":
    settings = parse_arguments()
    for each in settings.seeds:
        if settings.question == "replanning":
            replanning(settings.roster, each)
        else:
            (lineups if settings.question == "lineups" else conflict)(each)
