"""Turn a finding into a `Result`, in the model's own sense and names."""

import math
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.names import Names
from pyomo_submod.result import Result, Status

ADVICE = "For the rows that clash and the closest plan, use ps.diagnose or pyomo-submod diagnose."


def as_result(
    model: LinearModel, finding: Finding, options: Options, clock: Clock, journal: Journal
) -> Result:
    proven = finding.stop_reason == "proven"
    common = Result(
        "no_solution",
        finding.stop_reason,
        bound=journal.in_model_sense(finding.bound),
        seconds=clock.elapsed(),
        history=journal.history,
        seed=options.seed,
        phase_seconds=clock.phase_seconds,
        mip=finding.mip,
        strategies=finding.tallies,
    )
    if finding.values is None:
        rows = model.own_rows(dict.fromkeys(finding.rows))
        named = name_some(model.row_names, rows)
        if proven:
            message = f"{finding.cause}{': ' + named if rows else ''}. {ADVICE}"
        else:
            attempt = f" The best attempt violated {named}." if rows else ""
            message = f"No solution was found, and none is proven impossible.{attempt}"
        status: Status = "infeasible" if proven else "no_solution"
        names = [model.row_names[row] for row in rows]
        return replace(common, status=status, message=message, violated_rows=names)
    naming = Names(model)
    kept = [(finding.values, _time_of_best(journal, clock)), *finding.alternatives]
    solutions = [naming.solution(values, seconds) for values, seconds in kept]
    objective = solutions[0].objective
    bound = model.sign * max(finding.bound, model.sign * objective) + 0.0
    return replace(
        common,
        status="optimal" if proven else "feasible",
        objective=objective,
        bound=objective if proven else bound if math.isfinite(bound) else None,
        guarantee=finding.guarantee,
        values=solutions[0].values,
        solutions=solutions,
        message=_shortfall(len(solutions), options),
    )


def _time_of_best(journal: Journal, clock: Clock) -> float:
    found = [entry for entry in journal.history if entry.objective is not None]
    times = (entry.time for entry in found if entry.objective == found[-1].objective)
    return next(times, clock.elapsed())


def _shortfall(count: int, options: Options) -> str:
    if count == options.solutions:
        return ""
    gap = "" if options.pool_gap is None else f" and pool_gap={options.pool_gap:g}"
    asked = f"{options.solutions} solutions were found with min_distance={options.min_distance}"
    return f"Only {count} of {asked}{gap}."


def along_ray(model: LinearModel, found: Result, values: Floats | None, ray: Floats) -> Result:
    """Turn the result of a search for any feasible point into that of a model with a ray."""
    if values is None:
        return replace(found, bound=None, history=[])
    objective = model.objective(values)
    moving = name_some(model.column_names, np.flatnonzero(ray))
    first = next(entry for entry in found.history if entry.objective is not None)
    return replace(
        found,
        status="unbounded",
        stop_reason="proven",
        objective=objective,
        bound=None,
        guarantee=None,
        solutions=[replace(found.solutions[0], objective=objective)],
        history=[first._replace(objective=objective, bound=None)],
        message=f"The objective improves without limit along {moving}. Add a bound or a row.",
    )
