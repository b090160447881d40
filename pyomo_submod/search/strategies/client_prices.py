"""The Lagrangian bound of coverage and location."""

from pyomo_submod.bounds.client_prices import subgradient_bounds
from pyomo_submod.search.scheduler import (
    Slot,
    Steps,
    Strategy,
    Worker,
)


def client_prices(worker: Worker, slot: Slot) -> Steps:
    """Lower the Lagrangian bound, and offer the sites that it opens."""
    incumbent, full_share = worker.incumbent, slot.share
    for step, (bound, opened, work) in enumerate(
        subgradient_bounds(worker.instance, lambda: incumbent.value)
    ):
        incumbent.tighten(bound, slot.name)
        slot.share = full_share / (1 + step / 500)
        if step % 10 == 9:
            worker.offer(opened, slot)
        yield work


CLIENT_PRICES = Strategy("client prices", client_prices, proves=True)
