"""Bounds for models that open sites, bins, colours or workers."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.bounds.demands import clique_demands, find_items
from pyomo_submod.bounds.switch_prices import SwitchPrices
from pyomo_submod.bounds.switches import find_switches
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.search.scheduler import Slot, Steps, Strategy, Worker

# Work after which the share has fallen to a quarter: if the bound is the best known, and if not.
LEADING_WORK = 1e9
TRAILING_WORK = 1e8
# The range of the relative noise on the best prices, and how often in a row it may bring nothing.
NOISE = (0.003, 0.1)
PATIENCE = 300
# The multiple of its share that the descent keeps while it also proposes solutions.
PROPOSING = 3.0


class Proposals:
    """Where switches are the only integers, an LP makes a solution of those that prices open."""

    def __init__(self, worker: Worker, slot: Slot, switches: Indices) -> None:
        self._worker, self._slot, self._switches = worker, slot, switches
        self.applies = worker.instance.box.integer.sum() == len(switches) < worker.instance.size
        self._completion = Completion(worker.instance, worker.clock) if self.applies else None
        self._tried: set[bytes] = set()
        self._earned = 0

    def consider(self, point: Floats, earned: int) -> int:
        """Try a new `point`, unless the LPs have cost more than the prices. Return the work."""
        self._earned += earned
        affordable = self._completion is not None and self._completion.work <= self._earned
        return self._try(point) if affordable else 0

    def around(self, prices: SwitchPrices) -> Steps:
        """Try what slightly different prices would open, for as long as that gains."""
        worker, idle = self._worker, 0
        while self._completion is not None and idle < PATIENCE:
            value, before = worker.incumbent.value, prices.work
            spread = np.exp(worker.rng.uniform(*np.log(NOISE)))
            noise = worker.rng.lognormal(0, spread, len(prices.centre))
            point = prices.evaluate(prices.centre * noise)[1]
            work = self._try(point) + prices.work - before + 3 * worker.instance.entry_count
            idle = 0 if worker.incumbent.value > value else idle + 1
            yield work

    def _try(self, point: Floats) -> int:
        completion, key = self._completion, point[self._switches].tobytes()
        if completion is None or key in self._tried:
            return 0
        self._tried.add(key)
        before = completion.work
        if (completed := completion.complete(point)) is not None:
            self._worker.offer(completed, self._slot)
        return completion.work - before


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
    age, proposals = 1.0, Proposals(worker, slot, switches.columns)
    # A count that the rows do not show can make a plateau, from which the prices find no way down.
    for fewest in sorted({prices.fewest, switches.fewest}, reverse=True):
        prices.fewest, known = fewest, incumbent.bound
        for bound, work in prices.descend(lambda: incumbent.value):
            incumbent.tighten(bound, slot.name)
            leading = instance.round_bound(bound) <= incumbent.bound < known
            age += work / (LEADING_WORK if leading else TRAILING_WORK)
            slot.share = full_share * (PROPOSING if proposals.applies else 1 / age**2)
            yield work + proposals.consider(prices.latest, work)
    slot.share = full_share
    yield from proposals.around(prices)


SWITCH_BOUNDS = Strategy(
    "switch bounds",
    switch_bounds,
    applies=lambda instance: not instance.positive.all(),
    delay=lambda _: 0.005,
    proves=True,
)
