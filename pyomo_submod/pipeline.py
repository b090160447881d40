"""Solve a LinearModel: translate, search, continue exactly on request, verify."""

import math
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.clock import Clock
from pyomo_submod.errors import SubmodError, SubmodWarning, name_some
from pyomo_submod.exact.mip import MipSolver, find_mip_solver
from pyomo_submod.journal import Journal
from pyomo_submod.model import LinearModel
from pyomo_submod.options import DEFAULT_SECONDS, Options
from pyomo_submod.report.log import Log
from pyomo_submod.report.structure import describe
from pyomo_submod.result import Guarantee, MipReport, Result, Status, relative_gap
from pyomo_submod.search.construct import why_no_ratio
from pyomo_submod.search.driver import search
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import Translation, translate
from pyomo_submod.verify import is_feasible, row_tolerance, violated_rows

# The most of the time that the heuristic takes when a MIP solver is to follow.
HEURISTIC_SHARE = 0.4


@dataclass
class Finding:
    """What is known of the model. `bound` is for the objective as one to maximise."""

    stop_reason: str
    values: Floats | None = None
    bound: float = math.inf
    rows: list[int] = field(default_factory=list)
    cause: str = "No values satisfy the rows"
    guarantee: Guarantee | None = None
    mip: MipReport | None = None


def solve_model(
    model: LinearModel, start: Floats | None, options: Options, clock: Clock, log: Log
) -> tuple[Result, Floats | None]:
    """Return the result and a value for each variable. Nothing is written to the user's model."""
    mip = find_mip_solver(options.mip, options.mip_executable) if options.mip else None
    journal = Journal(model.sign, clock, log.progress)
    # Infinite bounds meet in intermediate sums whose results are masked out.
    with np.errstate(all="ignore"):
        tolerance = row_tolerance(model)
        try:
            with clock.phase("translation"):
                translation = translate(model, tolerance)
        except Contradiction as proof:
            finding = Finding("proven", bound=-math.inf, rows=proof.rows, cause=str(proof))
        else:
            log.header(lambda: describe(model, translation))
            with clock.share(HEURISTIC_SHARE if mip else 1.0):
                finding = _search(model, translation, start, options, clock, journal)
            if finding.values is not None and not is_feasible(model, finding.values, tolerance):
                broken = name_some(model.row_names, violated_rows(model, finding.values, tolerance))
                raise SubmodError(
                    f"The solution found fails verification ({broken or 'a variable bound'}) and "
                    "was discarded. This is a fault in pyomo-submod; please report it."
                )
            if mip:
                with clock.phase(mip.name):
                    continue_exactly(mip, model, translation, finding, options, clock, journal)
    return report(model, finding, options, clock, journal), finding.values


def _search(
    model: LinearModel,
    translation: Translation,
    start: Floats | None,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> Finding:
    point = None if start is None else _usable_start(model, translation, start)
    stop_on_stall = options.stops_on_stall or options.mip is not None
    found = search(translation.instance, point, options, clock, journal.record, stop_on_stall)
    best = found.incumbent
    return Finding(
        found.stop_reason,
        None if best.point is None else translation.restore(best.point),
        best.bound,
        [] if best.culprits is None else translation.row_origin[best.culprits].tolist(),
        guarantee=None if why_no_ratio(translation.instance, model.offset) else found.guarantee,
    )


def _usable_start(model: LinearModel, translation: Translation, start: Floats) -> Mask | None:
    if np.isnan(start).all():
        return None
    point = translation.project(start)
    broken = translation.row_origin[translation.instance.violated(point)]
    if not len(broken):
        return point
    message = f"The start violates {name_some(model.row_names, broken)} and is ignored."
    warnings.warn(message, SubmodWarning, stacklevel=2)
    return None


def continue_exactly(
    mip: MipSolver,
    model: LinearModel,
    translation: Translation,
    finding: Finding,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> None:
    if finding.stop_reason in ("proven", "rel_gap", "interrupted"):
        finding.mip = MipReport(
            mip.name, None, f"not run ({finding.stop_reason.replace('_', ' ')})"
        )
        return
    if clock.limit == math.inf:
        clock.limit = clock.elapsed() + DEFAULT_SECONDS
    instance = translation.instance

    def tidy(values: Floats) -> Floats:
        """Rebuild linking variables exactly from the binaries."""
        return translation.restore(translation.project(values))

    outcome = mip.solve(model, finding.values, options, clock, tidy)
    finding.mip = outcome.report
    if outcome.values is not None:
        finding.values = outcome.values
    value = -math.inf if finding.values is None else model.sign * model.objective(finding.values)
    finding.bound = max(min(finding.bound, instance.round_bound(outcome.bound)), value)
    journal.splice(outcome.trail, value, finding.bound, mip.name)
    gap = relative_gap(value, finding.bound) if math.isfinite(value) else None
    if finding.bound == -math.inf or (
        gap is not None and finding.bound < instance.next_value(value)
    ):
        finding.stop_reason = "proven"
        finding.rows, finding.cause = [], f"{mip.name} proved the model infeasible"
    elif gap is not None and gap <= options.rel_gap:
        finding.stop_reason = "rel_gap"
    else:
        finding.stop_reason = clock.stop_reason() if outcome.timed_out else "completed"


def report(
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
    )
    if finding.values is None:
        rows = list(dict.fromkeys(finding.rows))
        named = name_some(model.row_names, rows)
        if proven:
            message = f"{finding.cause}{': ' + named if rows else ''}."
        else:
            attempt = f" The best attempt violated {named}." if rows else ""
            message = f"No solution was found, and none is proven impossible.{attempt}"
        status: Status = "infeasible" if proven else "no_solution"
        names = [model.row_names[row] for row in rows]
        return replace(common, status=status, message=message, violated_rows=names)
    objective = model.objective(finding.values)
    bound = model.sign * max(finding.bound, model.sign * objective) + 0.0
    return replace(
        common,
        status="optimal" if proven else "feasible",
        objective=objective,
        bound=objective if proven else bound if math.isfinite(bound) else None,
        guarantee=finding.guarantee,
        values=_named(model, finding.values),
    )


def _named(model: LinearModel, values: Floats) -> dict[str, float]:
    """Name the non-zero values. Repeats of a name get their column number after a '#'."""
    named: dict[str, float] = {}
    columns = np.flatnonzero(values)
    for column, number in zip(columns.tolist(), values[columns].tolist(), strict=True):
        name = model.column_names[column]
        named[f"{name}#{column}" if name in named else name] = number
    return named
