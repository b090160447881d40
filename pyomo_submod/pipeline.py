"""The stages that any one model passes through: translation, search, verification, MIP solver."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_submod.arrays import Floats, Point, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent, Listener
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.product_model import ProductModel
from pyomo_submod.core.steps import NOISE
from pyomo_submod.core.verify import row_tolerance, violated_rows
from pyomo_submod.errors import SubmodError, SubmodWarning, name_some
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.exact.mip.posed import tolerance_worth
from pyomo_submod.exact.mip.solvers import MipSolver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.log import Log
from pyomo_submod.report.structure import describe, describe_products
from pyomo_submod.search.mip_continuation import continue_exactly, not_run, reserved_seconds
from pyomo_submod.search.opening import highs_report
from pyomo_submod.search.phases import search
from pyomo_submod.steering.attempts import Attempts
from pyomo_submod.steering.huge_costs import find_around_sentinels
from pyomo_submod.steering.quadratic import find_with_products
from pyomo_submod.steering.watcher import Watcher
from pyomo_submod.structure.recognisers.capped_coverage import why_no_guarantee
from pyomo_submod.translate.cancellation import allow_for_cancellation
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import Translation, translate


@dataclass(frozen=True)
class Pipeline:
    """The stages, with whoever is to hear of their progress."""

    log: Log
    watcher: Watcher
    mip: MipSolver | None = None

    def find(
        self,
        model: LinearModel,
        start: Floats | None,
        options: Options,
        clock: Clock,
        journal: Journal,
    ) -> Finding:
        """Solve a model, through stand-ins for it if some of its costs are huge."""
        # Infinite bounds meet in intermediate sums whose results are masked out.
        with np.errstate(all="ignore"):
            if isinstance(model, ProductModel):
                self.log.header(lambda: describe_products(model))
                listener = self.watcher.added_to(journal.listen)
                attempts = Attempts(find_quietly, options)
                finding = find_with_products(model, start, attempts, clock, listener)
                finding.mip = not_run(self.mip, finding) if self.mip else None
                return finding
            find = partial(_find, self.mip, self.log, self.watcher)
            return find_around_sentinels(find, model, start, options, clock, journal)


def find_quietly(
    model: LinearModel, start: Floats | None, options: Options, clock: Clock
) -> Finding:
    """Solve a model that we have derived, with no log, no callback and no MIP solver."""
    journal = Journal(model.sign, clock, lambda _: None)
    pipeline = Pipeline(Log(False), Watcher(model, options, clock))
    return pipeline.find(model, start, options, clock, journal)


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
    listener, cleaner = watcher.added_to(journal.listen), Cleaner(model, tolerance)

    def search_from(values: Floats | None, settings: Options, stop_on_stall: bool) -> Finding:
        found = _search(model, translation, values, settings, clock, listener, stop_on_stall)
        _clean(found, model, cleaner, translation.instance)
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


def _clean(finding: Finding, model: LinearModel, cleaner: Cleaner, instance: Instance) -> None:
    """Clean and verify the solution. A proof about its value is void if much of that is lost."""
    if (raw := finding.values) is None:
        return
    finding.values = cleaner.clean(raw, improve=finding.stop_reason != "proven")
    if finding.values is None:
        broken = name_some(model.row_names, violated_rows(model, raw, cleaner.tolerance))
        raise SubmodError(
            f"The solution found fails verification ({broken or 'a variable bound'}) and "
            "was discarded. This is a fault in pyomo-submod; please report it."
        )
    lost = model.sign * dot(model.cost, raw - finding.values)
    if lost > 0 and finding.stop_reason == "proven":
        noise = NOISE * dot(np.abs(model.cost), np.abs(raw))
        if lost > noise + tolerance_worth(instance, model.sign * model.objective(raw)):
            finding.stop_reason = "completed"
