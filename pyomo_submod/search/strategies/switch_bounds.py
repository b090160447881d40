"""Bounds for models that open sites, bins, colours or workers."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.bounds.demands import clique_demands, find_items
from pyomo_submod.bounds.switch_blocks import find_switch_blocks
from pyomo_submod.bounds.switch_prices import SwitchPrices
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.search.strategies.fewer_colours import is_colouring
from pyomo_submod.search.strategy import Context, Steps, Strategy

# The range of the relative noise on the best prices, and how often in a row it may bring nothing.
NOISE = (0.003, 0.1)
PATIENCE = 300


class Proposals:
    """Where switches are the only integers, an LP completes the set that prices open."""

    def __init__(self, context: Context, switches: Indices) -> None:
        self._context, self._switches = context, switches
        self.applies = context.instance.box.integer.sum() == len(switches) < context.instance.size
        self._completion = Completion(context.instance, context.clock) if self.applies else None
        self._tried: set[bytes] = set()
        self._earned = 0

    def consider(self, point: Floats, earned: int) -> int:
        """Try a new `point`, unless the LPs have cost more than the prices. Return the work."""
        self._earned += earned
        affordable = self._completion is not None and self._completion.work <= self._earned
        return self._try(point) if affordable else 0

    def around(self, prices: SwitchPrices) -> Steps:
        """Try what slightly different prices would open, for as long as that gains."""
        context, idle = self._context, 0
        while self._completion is not None and idle < PATIENCE:
            value, before = context.best.value, prices.work
            spread = np.exp(context.rng.uniform(*np.log(NOISE)))
            noise = context.rng.lognormal(0, spread, len(prices.centre))
            point = prices.evaluate(prices.centre * noise)[1]
            work = self._try(point) + prices.work - before + 3 * context.instance.entry_count
            idle = 0 if context.best.value > value else idle + 1
            yield work

    def _try(self, point: Floats) -> int:
        completion, key = self._completion, point[self._switches].tobytes()
        if completion is None or key in self._tried:
            return 0
        self._tried.add(key)
        before = completion.work
        if (completed := completion.complete(point)) is not None:
            self._context.offer(completed)
        return completion.work - before


def switch_bounds(context: Context) -> Steps:
    """Count the switches that every solution needs, and then lower the Lagrangian bound."""
    instance, incumbent = context.instance, context.best
    switches = context.structure.derive(find_switch_blocks)
    if switches is None:
        return
    items = find_items(switches)
    prices = SwitchPrices(switches, items)
    yield 100 * instance.entry_count

    def bound_at_first_prices() -> None:
        context.tighten(min(prices.evaluate(at)[0] for at in prices.first_prices()))

    bound_at_first_prices()
    for needed, work in clique_demands(switches, items):
        if needed > prices.fewest:
            prices.fewest = needed
            bound_at_first_prices()
        yield work
    proposals = Proposals(context, switches.columns)
    # A count that the rows do not show can make a plateau, from which the prices find no way down.
    for fewest in sorted({prices.fewest, switches.fewest}, reverse=True):
        prices.fewest = fewest
        for bound, work in prices.descend(lambda: incumbent.value):
            context.tighten(bound)
            yield work + proposals.consider(prices.latest, work)
    yield from proposals.around(prices)


SWITCH_BOUNDS = Strategy(
    "switch bounds",
    switch_bounds,
    lambda structure: (
        structure.kind in ("binary", "mixed") and not structure.instance.positive.all()
    ),
    # A clique bounds a colouring better than any relaxation does, and often ends the search.
    explains=is_colouring,
    delay=lambda _: 0.005,
    proves=True,
)
