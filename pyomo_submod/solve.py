"""One call, from a model to a verified `Result`. Every front end comes here."""

import copy
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TextIO

import numpy as np

from pyomo_submod.bounds.rays import find_ray
from pyomo_submod.core.arrays import Floats, Point
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.source import Source
from pyomo_submod.core.verify import is_feasible, row_tolerance, violated_rows
from pyomo_submod.errors import SubmodError, SubmodWarning, name_some
from pyomo_submod.mip.continuation import continue_exactly, not_run, reserved_seconds
from pyomo_submod.mip.solvers import MipSolver, find_mip_solver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.log import Log
from pyomo_submod.report.outcome import along_ray, as_result
from pyomo_submod.report.structure import describe
from pyomo_submod.result import Result
from pyomo_submod.search.opening import highs_report
from pyomo_submod.search.phases import search
from pyomo_submod.translate.cancellation import allow_for_cancellation
from pyomo_submod.translate.recognisers.capped_coverage import why_no_guarantee
from pyomo_submod.translate.sentinels.stages import find_around_sentinels
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import Translation, translate


@dataclass(frozen=True)
class Run:
    """`values` has one verified number for each of the source's variables, or is None."""

    source: Source
    result: Result
    values: Floats | None

    def assignment(self) -> Iterator[tuple[Any, float]]:
        if self.values is not None:
            own = self.values[: self.source.model.own_shape[1]]
            yield from zip(self.source.variables, own.tolist(), strict=True)

    def load(self) -> None:
        if self.values is not None and self.source.write_values:
            self.source.write_values(self.values)
        if self.source.write_status:
            self.source.write_status(self.result.status)


def solve_source(
    read: Callable[[], Source], options: Options, load: bool = True, log: TextIO | None = None
) -> Run:
    """Read a model, solve it, and write the answer back unless `load` is false."""
    clock = Clock(options.deadline)
    with clock.phase("reading"):
        source = read()
    if source.is_file:
        clock = Clock(options.deadline)
    start = source.read_values() if options.warmstart and source.read_values else None
    printer = Log(options.tee, log)
    # Loading is covered too, so that Ctrl-C cannot leave half a solution on the model.
    with clock.catching_interrupts():
        solved = Run(source, *solve_model(source.model, start, options, clock, printer))
        if load:
            solved.load()
    solved = replace(solved, result=replace(solved.result, seconds=clock.elapsed()))
    printer.summary(solved.result)
    return solved


def solve_model(
    model: LinearModel, start: Floats | None, options: Options, clock: Clock, log: Log
) -> tuple[Result, Floats | None]:
    """Return the result and a value for each variable. Nothing is written to the user's model."""
    if (ray := find_ray(model, clock)) is not None:
        # Any feasible point now proves the model unbounded.
        aimless = copy.copy(model)
        aimless.cost = np.zeros(len(ray))
        result, values = solve_model(aimless, start, options, clock, Log(False))
        return along_ray(model, result, values, ray), values
    mip = find_mip_solver(options.mip, options.mip_executable) if options.mip else None
    journal = Journal(model.sign, clock, log.progress)
    # Infinite bounds meet in intermediate sums whose results are masked out.
    with np.errstate(all="ignore"):
        finding = find_around_sentinels(
            partial(_find, mip, log), model, start, options, clock, journal
        )
    if finding.values is not None:
        finding.values = model.completed(finding.values)
    return as_result(model, finding, options, clock, journal), finding.values


def _find(
    mip: MipSolver | None,
    log: Log,
    model: LinearModel,
    start: Floats | None,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> Finding:
    tolerance = row_tolerance(model)
    try:
        with clock.phase("translation"):
            translation = translate(model, tolerance)
    except Contradiction as proof:
        return Finding("proven", bound=-math.inf, rows=proof.rows, cause=str(proof))
    log.header(lambda: describe(model, translation))

    def search_from(values: Floats | None, settings: Options, stop_on_stall: bool) -> Finding:
        found = _search(model, translation, values, settings, clock, journal, stop_on_stall)
        _verify(model, found.values, tolerance)
        allow_for_cancellation(found, model, translation.instance, journal)
        return found

    reserved = reserved_seconds(model, options, clock)
    if mip is None or reserved is None:
        finding = search_from(start, replace(options, mip=None), options.stops_on_stall)
        finding.mip = not_run(mip, finding) if mip and options.mip else finding.mip
        return finding
    with clock.share(1 - reserved / max(clock.remaining(), 1e-9)):
        finding = search_from(start, options, options.iteration_limit is None)
    # Only under a time limit has the search given up time that it could use.
    lent = options.improve and options.time_limit is not None and options.iteration_limit is None
    with clock.phase(mip.name):
        grace = reserved if lent else math.inf
        continue_exactly(mip, model, translation, finding, options, clock, journal, grace)
    if finding.stop_reason == "stalled":
        reseeded = replace(options, seed=options.seed + 1)
        finding = finding.resumed_as(search_from(finding.values, reseeded, False))
    return finding


def _search(
    model: LinearModel,
    translation: Translation,
    start: Floats | None,
    options: Options,
    clock: Clock,
    journal: Journal,
    stop_on_stall: bool,
) -> Finding:
    best = Incumbent(translation.instance, journal.listen, translation.postsolve)
    point = None if start is None else _usable_start(model, translation, start)
    if point is not None and options.improve:
        best.offer(point, "start")
    found = search(best, options, clock, stop_on_stall)
    earned = found.guarantee and not why_no_guarantee(translation.instance, model.offset)
    return Finding(
        found.stop_reason,
        best.model_values(),
        best.bound,
        [] if best.culprits is None else best.postsolve.rows_behind(best.culprits).tolist(),
        guarantee=found.guarantee if earned else None,
        mip=highs_report(best.tallies),
        tallies=best.tallies,
    )


def _usable_start(model: LinearModel, translation: Translation, start: Floats) -> Point | None:
    if np.isnan(start).all():
        return None
    point = translation.project(start)
    broken = translation.postsolve.rows_behind(translation.instance.violated(point))
    if not len(broken):
        return point
    message = (
        f"The start violates {name_some(model.row_names, model.own_rows(broken))} and is ignored."
    )
    warnings.warn(message, SubmodWarning, stacklevel=2)
    return None


def _verify(model: LinearModel, values: Floats | None, tolerance: Floats) -> None:
    if values is not None and not is_feasible(model, values, tolerance):
        broken = name_some(model.row_names, violated_rows(model, values, tolerance))
        raise SubmodError(
            f"The solution found fails verification ({broken or 'a variable bound'}) and "
            "was discarded. This is a fault in pyomo-submod; please report it."
        )
