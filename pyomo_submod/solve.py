"""One call, from a model to a verified `Result`. Every front end comes here."""

import copy
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TextIO

import numpy as np

from pyomo_submod.arrays import Floats, Point
from pyomo_submod.bounds.rays import find_ray
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent, Listener
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.source import Source
from pyomo_submod.core.verify import is_feasible, row_tolerance, violated_rows
from pyomo_submod.errors import SubmodError, SubmodWarning, name_some
from pyomo_submod.exact.mip.solvers import MipSolver, find_mip_solver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.log import Log
from pyomo_submod.report.names import Names
from pyomo_submod.report.outcome import along_ray, as_result
from pyomo_submod.report.structure import describe
from pyomo_submod.result import Result
from pyomo_submod.search.mip_continuation import continue_exactly, not_run, reserved_seconds
from pyomo_submod.search.opening import highs_report
from pyomo_submod.search.phases import search
from pyomo_submod.steering.starts import keep_start, starting_values
from pyomo_submod.steering.watcher import Watcher
from pyomo_submod.structure.recognisers.capped_coverage import why_no_guarantee
from pyomo_submod.translate.cancellation import allow_for_cancellation
from pyomo_submod.translate.huge_costs.stages import find_around_sentinels
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import Translation, translate

# The most of the time that the best solution takes when others are wanted too.
BEST_SHARE = 0.5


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

    def choose(self, place: int) -> "Run":
        """The same run, holding another of its solutions."""
        if place == 0:
            return self
        values, _ = self._names.vector(self.result.solutions[place].values, 0.0)
        return replace(self, values=values)

    @cached_property
    def _names(self) -> Names:
        return Names(self.source.model)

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
    start = starting_values(source, options)
    printer = Log(options.tee, log)
    # Loading is covered too, so that Ctrl-C cannot leave half a solution on the model.
    with clock.catching_interrupts(), printer.live(clock):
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
        return _solve_along(ray, model, start, options, clock)
    mip = find_mip_solver(options.mip, options.mip_executable) if options.mip else None
    journal = Journal(model.sign, clock, log.progress)
    watcher = Watcher(model, options, clock)
    # The searches may be sent to other processes, where the user's objects cannot follow.
    options = replace(options, start=None, on_solution=None)
    find = partial(_find, mip, log, watcher)
    # Infinite bounds meet in intermediate sums whose results are masked out.
    with np.errstate(all="ignore"):
        start = None if start is None else _repaired(model, start, options, clock, log)
        with clock.share(BEST_SHARE if options.solutions > 1 else 1.0):
            finding = find_around_sentinels(find, model, start, options, clock, journal)
        if start is not None:
            keep_start(model, start, finding, journal)
        watcher.show(finding.values, clock.elapsed())
        if options.solutions > 1 and not clock.interrupted:
            _fill_pool(model, finding, watcher, options, clock, journal)
        watcher.conclude(finding, journal)
    if finding.values is not None:
        finding.values = model.completed(finding.values)
    result = as_result(model, finding, options, clock, journal)
    return replace(result, stop_reason="callback") if watcher.stopped else result, finding.values


def find_quietly(
    model: LinearModel, start: Floats | None, options: Options, clock: Clock
) -> Finding:
    """The pipeline for a model that we have derived: no log, no callback and no MIP solver."""
    find = partial(_find, None, Log(False), Watcher(model, options, clock))
    journal = Journal(model.sign, clock, lambda _: None)
    with np.errstate(all="ignore"):
        return find_around_sentinels(find, model, start, options, clock, journal)


def _solve_along(
    ray: Floats, model: LinearModel, start: Floats | None, options: Options, clock: Clock
) -> tuple[Result, Floats | None]:
    """With a ray, any feasible point proves the model unbounded."""
    aimless = copy.copy(model)
    aimless.cost = np.zeros(len(ray))
    plain = replace(options, on_solution=None, solutions=1)
    result, values = solve_model(aimless, start, plain, clock, Log(False))
    result = along_ray(model, result, values, ray)
    if options.on_solution and result.solutions:
        options.on_solution(result.solutions[0])
    return result, values


def _repaired(
    model: LinearModel, start: Floats, options: Options, clock: Clock, log: Log
) -> Floats:
    from pyomo_submod.steering.attempts import Attempts
    from pyomo_submod.steering.repair import repaired

    with clock.phase("start"):
        start, account = repaired(model, start, Attempts(find_quietly, options), clock)
    log.note(account)
    return start


def _fill_pool(
    model: LinearModel,
    finding: Finding,
    watcher: Watcher,
    options: Options,
    clock: Clock,
    journal: Journal,
) -> None:
    from pyomo_submod.steering.attempts import Attempts
    from pyomo_submod.steering.pool.filling import fill_pool

    with clock.phase("pool"):
        fill_pool(model, finding, watcher.passed(), Attempts(find_quietly, options), clock, journal)


def _find(
    mip: MipSolver | None,
    log: Log,
    watcher: Watcher,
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
    listener = watcher.beside(journal.listen)

    def search_from(values: Floats | None, settings: Options, stop_on_stall: bool) -> Finding:
        found = _search(model, translation, values, settings, clock, listener, stop_on_stall)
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
    listener: Listener,
    stop_on_stall: bool,
) -> Finding:
    best = Incumbent(translation.instance, listener, translation.postsolve)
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
    point = translation.project(start)
    broken = translation.postsolve.rows_behind(translation.instance.violated(point))
    if not len(broken):
        return point
    named = name_some(model.row_names, model.own_rows(broken))
    message = f"The start violates {named}, could not be repaired, and is ignored."
    warnings.warn(message, SubmodWarning, stacklevel=2)
    return None


def _verify(model: LinearModel, values: Floats | None, tolerance: Floats) -> None:
    if values is not None and not is_feasible(model, values, tolerance):
        broken = name_some(model.row_names, violated_rows(model, values, tolerance))
        raise SubmodError(
            f"The solution found fails verification ({broken or 'a variable bound'}) and "
            "was discarded. This is a fault in pyomo-submod; please report it."
        )
