"""Markdown tables of a run's standings."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.standings import Measure, Standings


def table(header: Sequence[str], rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns hold words, and the rest numbers. No rows make no table."""
    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    lines = [header, rule, *rows] if rows else []
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def shown(number: float) -> str:
    return "none" if math.isinf(number) else f"{number:.2f}" if number else "0"


def cell(standings: Standings, measure: Measure, name: str, solver: str) -> str:
    return "".join(map(shown, standings.over([name], solver, measure)))


def grid(standings: Standings, solvers: list[str], text: Callable[[str, str], str]) -> str:
    rows = [
        [name, group, *(text(name, solver) for solver in solvers)]
        for group, names in standings.groups.items()
        for name in names
    ]
    return table(["model", "group", *solvers], rows if solvers else [], labels=2)


def by_model(standings: Standings, measure: Measure) -> str:
    return grid(standings, standings.solvers, partial(cell, standings, measure))


def every_group(standings: Standings) -> dict[str, list[str]]:
    return standings.groups | ({"all": standings.models} if len(standings.groups) > 1 else {})


def bounding(standings: Standings) -> list[str]:
    stated = {trial.solver for trial in standings.trials if trial.bound is not None}
    return [solver for solver in standings.solvers if solver in stated]
