"""Solve the linear or Lagrangian relaxation, for its bound and its prices."""

import math
from collections.abc import Generator

from pyomo_submod.bounds.client_prices import subgradient_bounds
from pyomo_submod.bounds.dual_simplex import dual_simplex
from pyomo_submod.bounds.relaxation import is_wide
from pyomo_submod.bounds.relaxing import FINAL_ERROR, relax, try_to_refute
from pyomo_submod.bounds.simplex import sift
from pyomo_submod.search.effort import SECONDS_PER_WORK
from pyomo_submod.search.selection import Arm, Selection
from pyomo_submod.search.strategy import Context, Steps, Strategy

# The phase in which a point is found if HiGHS's solution of the relaxation is whole.
HIGHS_LP = "HiGHS LP"
# Up to this many rows the simplex method on sifted columns beats the first-order method.
FEW_ROWS = 300
# After this part of the run, the strategies that wait for prices get them as they are.
LATE = 0.3
# The seconds that the first-order method has to itself.
HEAD_START = 0.03
# On more entries one slice of the simplex method takes too long.
MOST_SIMPLEX_ENTRIES = 700_000


def _first_order(context: Context) -> Steps:
    def is_late() -> bool:
        return context.elapsed() > LATE * (context.elapsed() + context.remaining())

    for work in relax(context.best, FINAL_ERROR, is_late):
        # Other strategies are waiting for the first prices, however long those take.
        context.mid_run = context.best.dual is None
        yield work


def _by_simplex(context: Context) -> Generator[int, None, bool]:
    """Tell whether HiGHS solved the relaxation."""
    best = context.best
    for stage in dual_simplex(context.instance, context.clock):
        context.tighten(stage.dual.bound)
        if stage.lp_solution is not None:
            best.dual, best.lp_solution = stage.dual, stage.lp_solution
            context.best.offer(stage.lp_solution, HIGHS_LP)
            yield stage.work
            return math.isfinite(stage.dual.bound)
        yield stage.work
    return False


def _both_methods(context: Context) -> Steps:
    """Alternate, as each method is many times quicker than the other on some models."""
    first_order: Arm[Generator[int, None, bool | None]] = Arm(_first_order(context))
    simplex: Arm[Generator[int, None, bool | None]] = Arm(_by_simplex(context), turn=HEAD_START)
    methods = Selection([first_order, simplex])
    while True:
        arm, began = methods.next(), context.elapsed()
        try:
            work = next(arm.choice)
        except StopIteration as end:
            if arm is simplex and not end.value:
                yield from first_order.choice
            return
        seconds = work * SECONDS_PER_WORK if context.repeatable else context.elapsed() - began
        methods.charge(arm, seconds, judged=False)
        yield work


def exact_relaxation(context: Context) -> Steps:
    """Solve the relaxation with HiGHS, and offer its solution in case that is whole."""
    incumbent = context.best
    for stage in sift(context.instance, context.clock):
        context.tighten(stage.dual.bound)
        if stage.lp_solution is not None:
            incumbent.dual, incumbent.lp_solution = stage.dual, stage.lp_solution
            incumbent.offer(stage.lp_solution > 0.5, HIGHS_LP)
        elif stage.stuck:
            try_to_refute(incumbent, stage.dual.price)
        yield stage.work


def _client_prices(context: Context) -> Steps:
    """Lower the Lagrangian bound of a location instance, and offer the sites that it opens."""
    steps = subgradient_bounds(context.instance, lambda: context.best.value)
    for step, (bound, opened, work) in enumerate(steps):
        context.tighten(bound)
        if step % 10 == 9:
            context.offer(opened)
        yield work


def _relaxation(context: Context) -> Steps:
    instance = context.instance
    if not instance.is_linear:
        yield from _client_prices(context)
        return
    if context.options.exact_cores and instance.row_count <= FEW_ROWS and is_wide(instance):
        yield from exact_relaxation(context)
        if context.best.dual is not None:
            return
    is_small = instance.entry_count <= MOST_SIMPLEX_ENTRIES
    # Where all rows count, the first-order method is the quicker, and its prices guide better.
    if context.options.exact_cores and not instance.counting.all() and is_small:
        yield from _both_methods(context)
    else:
        yield from _first_order(context)


RELAXATION = Strategy("relaxation", _relaxation, proves=True)
BIPARTITE_LP = Strategy("bipartite LP", exact_relaxation, uses_highs=True, proves=True)
