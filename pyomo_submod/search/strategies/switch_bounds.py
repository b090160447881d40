"""Bounds for models that open sites, bins, colours or workers."""

from pyomo_submod.bounds.demands import clique_demands, find_items
from pyomo_submod.bounds.switch_prices import SwitchPrices
from pyomo_submod.bounds.switches import find_switches
from pyomo_submod.search.scheduler import Slot, Steps, Strategy, Worker

# Work after which the share has fallen to a quarter: if the bound is the best known, and if not.
LEADING_WORK = 1e9
TRAILING_WORK = 1e8


def switch_bounds(worker: Worker, slot: Slot) -> Steps:
    """Count the switches that every solution needs, and then lower the Lagrangian bound."""
    instance, incumbent, full_share = worker.instance, worker.incumbent, slot.share
    switches = find_switches(instance)
    if switches is None:
        return
    items = find_items(switches)
    prices = SwitchPrices(switches, items)
    yield 100 * instance.entry_count

    def bound_at_first_prices() -> None:
        incumbent.tighten(min(prices.evaluate(at)[0] for at in prices.first_prices()), slot.name)

    bound_at_first_prices()
    for needed, work in clique_demands(switches, items):
        if needed > prices.fewest:
            prices.fewest = needed
            bound_at_first_prices()
        yield work
    age = 1.0
    # A count that the rows do not show can make a plateau, from which the prices find no way down.
    for fewest in sorted({prices.fewest, switches.fewest}, reverse=True):
        prices.fewest, known = fewest, incumbent.bound
        for bound, work in prices.descend(lambda: incumbent.value):
            incumbent.tighten(bound, slot.name)
            leading = instance.round_bound(bound) <= incumbent.bound < known
            age += work / (LEADING_WORK if leading else TRAILING_WORK)
            slot.share = full_share / age**2
            yield work


SWITCH_BOUNDS = Strategy(
    "switch bounds",
    switch_bounds,
    applies=lambda instance: not instance.positive.all(),
    delay=lambda _: 0.005,
    proves=True,
)
