"""Solve the linear or Lagrangian relaxation, for its bound and its prices."""

from pyomo_submod.bounds.client_prices import subgradient_bounds
from pyomo_submod.bounds.relaxation import is_wide
from pyomo_submod.bounds.relaxing import FINAL_ERROR, relax, try_to_refute
from pyomo_submod.bounds.simplex import sift
from pyomo_submod.search.strategy import Context, Steps, Strategy

# Up to this many rows the simplex method on sifted columns beats the first-order method.
FEW_ROWS = 300
# After this part of the run, the strategies that wait for prices get them as they are.
LATE = 0.3


def _first_order(context: Context) -> Steps:

    def is_late() -> bool:
        return context.elapsed() > LATE * (context.elapsed() + context.remaining())

    for work in relax(context.best, FINAL_ERROR, is_late):
        # Other strategies are waiting for the first prices, however long those take.
        context.mid_run = context.best.dual is None
        yield work


def exact_relaxation(context: Context) -> Steps:
    """Solve the relaxation with HiGHS, and offer its solution in case that is whole."""
    incumbent = context.best
    for stage in sift(context.instance, context.clock):
        context.tighten(stage.dual.bound)
        if stage.lp_solution is not None:
            incumbent.dual, incumbent.lp_solution = stage.dual, stage.lp_solution
            context.offer(stage.lp_solution > 0.5)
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
    yield from _first_order(context)


RELAXATION = Strategy("relaxation", _relaxation, proves=True)
BIPARTITE_LP = Strategy("bipartite LP", exact_relaxation, uses_highs=True, proves=True)
