"""Search a large quadratic objective as it is, and leave the small ones to be linearised."""

import math
import warnings
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.incumbent import Incumbent, Listener
from pyomo_submod.core.product_model import ProductModel, Products
from pyomo_submod.core.quadratic_instance import QuadraticInstance
from pyomo_submod.core.verify import is_feasible, row_tolerance, violated_rows
from pyomo_submod.errors import SubmodError, SubmodWarning, name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import DEFAULT_SECONDS, Options
from pyomo_submod.search.mip_continuation import MOST_FOR_START, START_SECONDS_PER_ENTRY
from pyomo_submod.search.phases import bound_briefly
from pyomo_submod.search.remote.executor import improve_with_executor
from pyomo_submod.search.threads import improve
from pyomo_submod.steering.attempts import Attempts, Subclock, is_refuted
from pyomo_submod.structure.pairwise.detection import find_pairwise
from pyomo_submod.translate.quadratic import overestimates, with_products
from pyomo_submod.translate.system import Contradiction

# A model is small, and is linearised for the chance of a proof, up to this many products for each
# second of its limit, within the two counts below.
SMALL_PER_SECOND = 2000
ALWAYS_SMALL, NEVER_SMALL = 5000, 200_000
# Up to this many products are linearised if the general strategies may do better.
AFFORDABLE = 400_000
# The rows that linearise a product have at least this many entries.
ENTRIES_PER_PRODUCT = 3
# The most of the time for a first solution of the rows alone.
FIRST_SHARE = 0.3
# The share of the objective's terms that rounding may hide from the bound.
ROUNDING = 1e-12


def form_to_search(model: LinearModel, options: Options) -> LinearModel:
    """Return the model with its products as they are, or else the linear one."""
    compact = model.compact
    if not isinstance(compact, ProductModel) or options.algorithm != "auto":
        return model
    left, right, weight = compact.products
    seconds = options.time_limit or DEFAULT_SECONDS
    if len(weight) <= min(max(SMALL_PER_SECOND * seconds, ALWAYS_SMALL), NEVER_SMALL):
        return model
    handing_over = START_SECONDS_PER_ENTRY * ENTRIES_PER_PRODUCT * len(weight)
    if options.mip and (
        not options.improve or handing_over <= MOST_FOR_START * (options.deadline or math.inf)
    ):
        return model
    try:
        with np.errstate(all="ignore"):
            rows = with_products(compact, Products(left[:0], right[:0], weight[:0]))
    except Contradiction:
        return compact
    if rows is None or (found := find_pairwise(rows[0])) is None:
        return model
    # Without rows, rewards alone make a minimum cut, which the LP solves exactly.
    is_cut = not rows[0].row_count and np.all(compact.sign * weight > 0)
    suits_the_search = found.placement.is_about_pairs(len(weight)) and not is_cut
    return compact if suits_the_search or len(weight) > AFFORDABLE else model


def find_with_products(
    model: ProductModel, start: Floats | None, attempts: Attempts, clock: Clock, listener: Listener
) -> Finding:
    """Only the rows alone can prove the model infeasible, and only the ceiling a point optimal."""
    options, first = attempts.options, Finding("completed")
    start = None if start is None else _usable(model, start)
    if start is None or not options.improve:
        with clock.phase("construction"):
            first = _any_solution(model, attempts, clock)
        if is_refuted(first):
            return first
    with clock.phase("translation"):
        try:
            translated = with_products(model, model.products)
        except Contradiction as proof:
            return Finding("proven", bound=-math.inf, rows=proof.rows, cause=str(proof))
        assert translated is not None
        instance, postsolve = translated
    with clock.phase("bound"):
        instance = replace(instance, ceiling=ceiling_of(instance, clock))
    best = Incumbent(instance, listener, postsolve)
    for known, phase in (start, "start"), (first.values, "first solution"):
        if known is not None:
            best.offer(postsolve.down(known), phase)
    best.tighten(instance.ceiling, "relaxation")
    with clock.phase("search"):
        search = improve_with_executor if options.executor else improve
        reason = search(best, replace(options, mip=None), clock, options.stops_on_stall)
    reason, values = "proven" if best.settled else reason, best.model_values()
    if values is not None and not is_feasible(model, values, row_tolerance(model)):
        raise SubmodError(
            "The solution found fails verification and was discarded. "
            "This is a fault in pyomo-submod; please report it."
        )
    return Finding(reason, values, best.bound, first.rows, tallies=best.tallies)


def ceiling_of(instance: QuadraticInstance, clock: Clock) -> float:
    """Bound the value by the relaxation of a linear objective that is nowhere lower."""
    ceiling = math.inf
    for linear in overestimates(instance):
        bounded = Incumbent(linear)
        bounded.tighten(linear.constant + np.maximum(linear.weight, 0).sum(), "relaxation")
        if linear.row_count:
            bound_briefly(bounded, clock)
        ceiling = min(ceiling, bounded.bound)
    terms = abs(instance.constant) + np.abs(instance.weight).sum()
    return ceiling + ROUNDING * float(terms + np.abs(instance.pairs.data).sum())


def _any_solution(model: ProductModel, attempts: Attempts, clock: Clock) -> Finding:
    rows_alone = LinearModel(
        np.zeros(len(model.cost)),
        model.matrix,
        model.row_lower,
        model.row_upper,
        column_lower=model.column_lower,
        column_upper=model.column_upper,
        integer=model.integer,
        column_names=model.column_names,
        row_names=model.row_names,
    )
    limit = attempts.options.iteration_limit
    return attempts.solve(rows_alone, Subclock(clock, FIRST_SHARE), limit, first_only=True)


def _usable(model: ProductModel, start: Floats) -> Floats | None:
    values, tolerance = np.nan_to_num(start), row_tolerance(model)
    if is_feasible(model, values, tolerance):
        return values
    named = name_some(model.row_names, violated_rows(model, values, tolerance))
    message = f"The start violates {named or 'a bound'}, could not be repaired, and is ignored."
    warnings.warn(message, SubmodWarning, stacklevel=2)
    return None
