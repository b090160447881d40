"""Read models from each ecosystem, and write answers back. No search logic lives here."""

import logging
import os
from dataclasses import replace
from typing import Any, TextIO

import numpy as np

from pyomo_submod.adapters import light_scipy  # noqa: F401
from pyomo_submod.adapters.files import read_file
from pyomo_submod.adapters.pulp_model import is_pulp, read_pulp
from pyomo_submod.adapters.pyomo_model import is_pyomo, read_pyomo
from pyomo_submod.adapters.source import Source, collector_paused
from pyomo_submod.errors import InputError
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.run import Run
from pyomo_submod.solve import solve_source
from pyomo_submod.steering.duals import with_duals


def read(model: Any) -> Source:
    """Read a Pyomo model, a PuLP problem, a path or a `LinearModel`, leaving it unchanged."""
    if isinstance(model, Source):
        return model
    if isinstance(model, LinearModel):
        return Source(model)
    if isinstance(model, str | os.PathLike):
        return Source(read_file(model), is_file=True)
    for recognises, reader in ((is_pyomo, read_pyomo), (is_pulp, read_pulp)):
        if recognises(model):
            with collector_paused():
                return reader(model)
    raise InputError(
        "Expected a Pyomo model, a PuLP problem, a path to an .mps or .lp file, or a LinearModel, "
        f"not {type(model).__name__}."
    )


def run(model: Any, options: Options, load: bool = True, log: TextIO | None = None) -> Run:
    """Solve anything that `read` takes."""
    solved = solve_source(lambda: read(model), with_start_read(options), load, log)
    source = solved.source
    if options.duals or source.wants_duals:
        solved = with_duals(solved, options)
    if load and source.write_duals:
        source.write_duals(solved.duals)
    if load and solved.values is None:
        _warn_of_old_values(solved)
    return solved


def _warn_of_old_values(solved: Run) -> None:
    """This goes to the log, like Pyomo's own warning after CBC, and so is shown every time."""
    source = solved.source
    if source.read_values is None:
        return
    model, own = source.model.compact, slice(source.model.own_shape[1])
    is_free = model.column_lower[own] != model.column_upper[own]
    if not np.isnan(source.read_values()[own][is_free]).all():
        logging.getLogger("pyomo_submod").warning(
            "The solve of '%s' ended as %s. Its variables still hold their earlier values.",
            model.name,
            solved.result.status.replace("_", " "),
        )


def with_start_read(options: Options) -> Options:
    """Replace the path of a start by what the file holds."""
    if not isinstance(options.start, str):
        return options
    from pyomo_submod.adapters.formats.solutions import read_solution

    return replace(options, start=read_solution(options.start))
