"""The table and the plot of a set of trials."""

import math
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.solvers import CONTESTANTS, PEERS
from benchmarks.trial import Trial
from pyomo_submod.report.plot import new_figure

# In the plot, gaps are shifted by this many percent, and having no solution counts as 100.
SHIFT = 0.01


class Standings:
    """Gaps are in percent of the best known value; a seeded solver shows its median."""

    def __init__(self, instances: dict[str, Any], trials: list[Trial]) -> None:
        self.instances = instances
        self.trials: defaultdict[tuple[str, str, float], list[Trial]] = defaultdict(list)
        found = defaultdict(list)
        for trial in trials:
            self.trials[trial.key[:3]].append(trial)
            if trial.objective is not None:
                found[trial.instance].append(instances[trial.instance]["sign"] * trial.objective)
        self.best_found = {
            name: max(values) * instances[name]["sign"] for name, values in found.items()
        }

    def gap(self, name: str, objective: float | None, reference: float | None = None) -> float:
        if objective is None:
            return math.inf
        facts = self.instances[name]
        if reference is None:
            reference = self.best_found[name] if facts["best"] is None else facts["best"]
        return (
            round(
                float(100 * facts["sign"] * (reference - objective) / max(abs(reference), 1e-9)), 5
            )
            + 0.0
        )

    def final_gap(self, name: str, solver: str, limit: float) -> float | None:
        trials = self.trials[name, solver, limit]
        return median(self.gap(name, trial.objective) for trial in trials) if trials else None

    def time_to(self, name: str, solver: str, limit: float, gap: float) -> float:
        """When the solver first got within `gap`. Logs round, hence the small allowance."""

        def reached(trial: Trial) -> float:
            if self.gap(name, trial.objective) > gap:
                return math.inf
            times = (at for at, value in trial.history if self.gap(name, value) <= gap + 1e-3)
            return min(times, default=trial.seconds or limit)

        return median(map(reached, self.trials[name, solver, limit]))

    def race(self, name: str, limit: float) -> tuple[float, float] | None:
        """Our time and the best peer's to that peer's final value."""
        gaps = {
            peer: gap for peer in PEERS if (gap := self.final_gap(name, peer, limit)) is not None
        }
        if (
            not gaps
            or not self.trials[name, "submod", limit]
            or math.isinf(best := min(gaps.values()))
        ):
            return None
        theirs = min(self.time_to(name, peer, limit, best) for peer in gaps)
        return self.time_to(name, "submod", limit, best), theirs

    def refuted(self, trial: Trial) -> bool:
        """Tell whether a known solution beats the trial's bound or proven optimum."""
        claim = trial.objective if trial.proven else trial.bound
        known = self.instances[trial.instance]["best"], self.best_found.get(trial.instance)
        return claim is not None and any(
            self.gap(trial.instance, claim, value) > 1e-4 for value in known if value is not None
        )

    def solvers(self, limit: float) -> list[str]:
        return [
            s for s in CONTESTANTS if any(self.trials[name, s, limit] for name in self.instances)
        ]

    def table(self, limit: float) -> str:
        solvers = self.solvers(limit)
        lines = [
            ["instance", *solvers, "race: ours / peer's (s)"],
            ["---"] + ["---:"] * (len(solvers) + 1),
        ]
        for name in sorted(
            self.instances, key=lambda name: (self.instances[name]["group"] or "", name)
        ):
            race = self.race(name, limit)
            cells = [self._cell(name, solver, limit) for solver in solvers]
            lines.append([name, *cells, "" if race is None else "{:.2f} / {:.2f}".format(*race)])
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def _cell(self, name: str, solver: str, limit: float) -> str:
        gap = self.final_gap(name, solver, limit)
        if gap is None:
            return ""
        if any(map(self.refuted, self.trials[name, solver, limit])):
            return "FALSE BOUND"
        proven = median(trial.proven for trial in self.trials[name, solver, limit]) == 1
        return "none" if math.isinf(gap) else (f"{gap:.2f}" if gap else "0") + "\\*" * proven

    def plot(self, limit: float, path: Path) -> None:
        """Draw each group's shifted geometric mean gap to the best value that any solver found."""
        groups = defaultdict(list)
        for name, facts in self.instances.items():
            groups[
                "packing" if facts["group"] == "packing" else "other" if facts["group"] else "all"
            ].append(name)
        figure = new_figure(figsize=(5.2 * len(groups), 4))
        times = np.geomspace(0.02, 1.02 * limit, 120)
        for ax, (group, names) in zip(
            figure.subplots(1, len(groups), squeeze=False)[0], groups.items(), strict=True
        ):
            for index, solver in enumerate(self.solvers(limit)):
                entered = [name for name in names if self.trials[name, solver, limit]]
                # A solver that takes only some of the models is left to the table.
                if len(entered) == len(names) and solver in ("submod", "submod-alone", *PEERS):
                    curves = [self._curve(name, solver, limit, times) for name in entered]
                    mean = np.exp(np.log(np.array(curves) + SHIFT).mean(axis=0))
                    ax.plot(
                        times,
                        mean,
                        color=f"C{index}",
                        label=solver,
                        linewidth=2.2 - (solver in PEERS),
                    )
            title = "assignment, side rows, submodular" if group == "other" else group
            ax.set(
                xscale="log", yscale="log", xlabel="seconds", title=f"{title} ({len(names)} models)"
            )
            ax.set_ylabel(f"gap to the best found + {SHIFT} (%)")
            ax.grid(alpha=0.25)
        ax.legend(frameon=False)
        figure.savefig(path, dpi=100)

    def _curve(self, name: str, solver: str, limit: float, times: Any) -> Any:
        def gaps(trial: Trial) -> Any:
            curve = np.full(len(times), 100.0)
            for at, value in trial.history if trial.objective is not None else ():
                gap = max(self.gap(name, value, self.best_found[name]), 0.0)
                curve = np.where(times >= at, np.minimum(curve, gap), curve)
            return curve

        return np.median([gaps(trial) for trial in self.trials[name, solver, limit]], axis=0)
