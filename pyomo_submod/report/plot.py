"""Incumbent and bound over time."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_submod.errors import InputError, SubmodError
from pyomo_submod.result import Result


def new_figure(**layout: Any) -> Any:
    """Make a figure that needs no display, or say how to get matplotlib."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise SubmodError("Plots need matplotlib: pip install 'pyomo-submod[plot]'.") from None
    return Figure(layout="constrained", **layout)


def plot_histories(
    panels: Sequence[tuple[str, Mapping[str, Result]]],
    path: str | os.PathLike[str] | None,
    ax: Any = None,
) -> list[Any]:
    """Draw a panel for each model, or the only one on `ax`; return the axes."""
    axes = [ax]
    if ax is None:
        figure = new_figure(figsize=(8.5, 4.5 * len(panels)))
        axes = list(figure.subplots(len(panels), squeeze=False)[:, 0])
    for panel, (title, results) in zip(axes, panels, strict=True):
        _draw(panel, title, results)
    save(axes[0].figure, path)
    return axes


def save(figure: Any, path: str | os.PathLike[str] | None) -> None:
    if path is not None:
        try:
            figure.savefig(path, dpi=120)
        except (OSError, ValueError) as error:
            raise InputError(f"The plot cannot be saved to '{path}': {error}") from None


def _draw(ax: Any, title: str, results: Mapping[str, Result]) -> None:
    finals = []
    for index, (method, result) in enumerate(results.items()):
        colour = f"C{index}"
        for field, style in (("objective", "-"), ("bound", ":")):
            steps = [
                (p.time, getattr(p, field)) for p in result.history if getattr(p, field) is not None
            ]
            if steps:
                times, values = zip(*steps, (result.seconds, steps[-1][1]), strict=True)
                ax.step(times, values, style, where="post", color=colour, alpha=0.8)
                finals += [values[-1]] if field == "objective" or "MIP" in method else []
        label = method if result.objective is not None else f"{method} (no solution)"
        ax.plot([result.seconds], [result.objective], "o-", color=colour, label=label)
    ax.plot([], [], ":", color="grey", label="bound")
    finals += [results["heuristic"].bound] if "heuristic" in results else []
    # Early values can be far off; the scale is set by where the methods end.
    if ends := [value for value in finals if value is not None]:
        margin = 0.15 * (max(ends) - min(ends)) or 0.01 * abs(ends[0]) or 1.0
        ax.set_ylim(min(ends) - margin, max(ends) + margin)
    ax.set(xscale="log", xlabel="seconds", ylabel="objective")
    ax.set_title(title, parse_math=False)
    ax.grid(alpha=0.25)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
