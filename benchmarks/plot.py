"""The primal gap against time, a panel for each group of models."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.standings import Standings
from pyomo_submod.report.plot import new_figure

# Added to each gap, so that zero has a place on the logarithmic axis.
SHIFT = 0.01
MOST_ACROSS = 3


def plot_gaps(standings: Standings, path: Path) -> None:
    """Draw shifted geometric means. A solver is drawn where it ran on the whole group."""
    across = min(len(standings.groups), MOST_ACROSS)
    down = math.ceil(len(standings.groups) / across)
    figure = new_figure(figsize=(4.2 * across, 3.6 * down))
    times = np.geomspace(standings.limit / 500, standings.limit, 80)
    lines = {}
    for place, (group, names) in enumerate(standings.groups.items(), 1):
        ax = figure.add_subplot(down, across, place)
        for index, solver in enumerate(standings.solvers):
            if all(standings.runs[name, solver] for name in names):
                gaps = [standings.over(names, solver, partial(standings.gap_at, t)) for t in times]
                mean = np.exp(np.log(np.array(gaps) + SHIFT).mean(axis=1))
                width = 2.2 if solver.startswith("submod") else 1.2
                (lines[solver],) = ax.plot(times, mean, color=f"C{index}", linewidth=width)
        ax.set(xscale="log", yscale="log", xlabel="seconds", title=f"{group} ({len(names)} models)")
        ax.set_ylabel(f"primal gap + {SHIFT} (%)")
        ax.grid(alpha=0.25)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=9, frameon=False)
    figure.savefig(path, dpi=100)
