"""The Lagrangian bound of coverage and location."""

from pyomo_submod.bounds.client_prices import subgradient_bounds
from pyomo_submod.search.strategy import Context, Steps, Strategy, on_kinds


def client_prices(context: Context) -> Steps:
    """Lower the Lagrangian bound, and offer the sites that it opens."""
    incumbent = context.best
    for step, (bound, opened, work) in enumerate(
        subgradient_bounds(context.instance, lambda: incumbent.value)
    ):
        context.tighten(bound)
        if step % 10 == 9:
            context.offer(opened)
        yield work


CLIENT_PRICES = Strategy("client prices", client_prices, on_kinds("location"), proves=True)
