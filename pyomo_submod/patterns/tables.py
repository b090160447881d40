"""What the master reads: scaled links, first prices, and each block's pricer."""

import math
from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import (
    Floats,
    Mask,
    any_in_line,
    by_row,
    dot,
    lengths,
    mask_of,
    reduce_lines,
    with_data,
)
from pyomo_submod.patterns.decomposition import Decomposition
from pyomo_submod.patterns.pricing.capacities import KnapsackTables
from pyomo_submod.patterns.pricing.diagrams import Diagram, DiagramTables, build_diagrams, starts
from pyomo_submod.structure.penalised_rows import LEAST, LOWER, MOST, OVER, UNDER, UPPER

MOST_SWITCH_LINKS = 32


class Tables:
    """`true_limits` are the links' own. `limits` relax them, so that every price stays finite."""

    def __init__(
        self, model: Decomposition, knapsacks: KnapsackTables, diagrams: DiagramTables
    ) -> None:
        self.knapsacks, self.diagrams = knapsacks, diagrams
        self.option_start, self.switch, self.cost = model.option_start, model.switch, model.cost
        self.copies = np.array([len(copies) for copies in model.copies], dtype=np.int32)
        self.longest = knapsacks.longest
        self.block_of = np.repeat(np.arange(model.block_count), np.diff(model.option_start))
        self.is_knapsack = knapsacks.is_knapsack.astype(np.uint8)
        self.is_optional = (knapsacks.is_knapsack | (model.switch >= 0)).astype(np.uint8)
        is_switch = mask_of(model.switch[model.switch >= 0], len(self.cost))
        may_drop = knapsacks.is_knapsack[self.block_of] & ~is_switch & (knapsacks.relieves == 0)
        self.may_drop = may_drop.astype(np.uint8)

        # A link is scaled so that a pattern adds about 1 to it.
        rows = by_row(model.links)
        length = np.maximum(lengths(rows), 1)
        mean = np.maximum(reduce_lines(rows, np.add, np.abs(rows.data), 1.0) / length, 1e-30)
        crowding = length / model.block_count
        norm = mean * np.where(crowding > 8, np.sqrt(crowding), 1.0)
        self.step = mean / norm
        self.links = with_data(model.links, model.links.data / norm[model.links.indices])
        self.true_limits = model.link_limits.copy()
        self.true_limits[:, :UNDER] /= norm[:, None]
        self.true_limits[:, UNDER:] *= norm[:, None]
        has_negative = any_in_line(rows, rows.data < 0)
        self.ceiling = np.where(has_negative, np.inf, self.true_limits[:, MOST] + 1e-9)

        self.first_prices = self._first_prices(model)
        self.scale = self._typical_price(model)
        rates = np.append(self.true_limits[:, UNDER:], model.rule_limits[:, UNDER:])
        self.least_scale = self._least_price(model)
        self.violation_cost = 100 * self.scale + 10 * (np.abs(self.cost).max() + rates.max())
        limits = self.limits = self.true_limits.copy()
        for hard, soft, rate, beyond in (
            (LEAST, LOWER, UNDER, -np.inf),
            (MOST, UPPER, OVER, np.inf),
        ):
            is_hard = np.isclose(limits[:, hard], limits[:, soft], rtol=1e-9, atol=1e-5)
            limits[is_hard, soft] = limits[is_hard, hard]
            limits[is_hard, hard], limits[is_hard, rate] = beyond, self.violation_cost
        # An item that is covered twice can be dropped from one pattern at no cost, so its
        # partition row may be a cover. That keeps its price from going negative.
        is_plain = may_drop & (self.cost >= 0) & (lengths(self.links) == 1)
        covers = ~any_in_line(rows, ~is_plain[rows.indices] | (rows.data != 1))
        covers &= limits[:, LOWER] > 0
        limits[covers, UPPER] = limits[covers, MOST] = np.inf

        # An item is a link that one pattern fills.
        self.is_item = (self.true_limits[:, MOST] == 1) | (limits[:, LOWER] == 1)
        self.is_item &= ~any_in_line(rows, rows.data != 1)
        self.has_items = bool(self.is_item.mean() > 0.8 and not self.true_limits[:, UNDER:].any())
        self._describe_sites(is_switch)
        link_count = len(limits)
        slots = np.where(self.copies > 1, 6 * link_count, min(4 * link_count, 400)) + 16
        self.slot_start = starts(np.minimum(slots, max(4_000_000 // model.block_count, 16)))

    def _describe_sites(self, is_switch: Mask) -> None:
        """A site is a block of its own kind with a switch. These tables tell if a set can do."""
        self.is_site = (self.switch >= 0) & (self.copies == 1)
        rows = by_row(self.links)
        among = is_switch & self.is_site[self.block_of]
        self.switch_links = np.flatnonzero(~any_in_line(rows, ~among[rows.indices]))[
            :MOST_SWITCH_LINKS
        ]
        self.switch_rows = rows[self.switch_links][:, self.switch].toarray() * self.is_site
        # With one capacity in each block, a unit of a demand takes at least `least_weight` of it.
        has_one = bool(np.all(self.knapsacks.depth == 1))
        self.capacity = self.knapsacks.capacity[:, : int(has_one)]
        is_demand = self.true_limits[:, LEAST] > 0
        demands = reduce_lines(self.links, np.add, is_demand[self.links.indices] * 1.0, 0.0)
        share = self.knapsacks.weight[:, 0] / np.maximum(demands, 1)
        per_unit = np.where(rows.data > 0, share[rows.indices] / rows.data, np.inf)
        least = reduce_lines(rows, np.minimum, per_unit, np.inf)
        self.least_weight = np.where(np.isfinite(least), least, 0.0)[:, None][:, : int(has_one)]

    def _first_prices(self, model: Decomposition) -> Floats:
        """Each demand starts at the cost of its cheapest option, with a charge for capacity.

        The charge is the option's share of its switch. Without switches it is one rate for all
        blocks, at which the cheapest options would about fit.
        """
        rows, limits = by_row(self.links), self.true_limits
        size = np.minimum(self.knapsacks.size, 1)
        opening = np.where(model.switch >= 0, self.cost[model.switch], 0.0)[self.block_of]
        units = np.where(rows.data > 0, rows.data, np.nan)
        cost, size = (self.cost + opening * size)[rows.indices] / units, size[rows.indices] / units
        demand = np.maximum(limits[:, LOWER], 0)

        def cheapest(rate: float) -> Floats:
            prices = reduce_lines(rows, np.fmin, cost + rate * size, np.nan)
            return np.where(demand > 0, np.nan_to_num(prices), 0.0)

        rate = 0.0
        if self.knapsacks.is_knapsack.all() and (model.switch < 0).all():
            rates = np.append(0, np.abs(self.cost).max() * 2.0 ** np.arange(-4, 12, 0.5))
            earned = -math.inf
            for higher in rates.tolist():
                before, earned = earned, dot(demand, cheapest(higher)) - higher * self.copies.sum()
                if earned <= before:
                    break
                rate = higher
        return np.where(limits[:, UNDER] > 0, 0.3 * limits[:, UNDER], cheapest(rate))

    def _least_price(self, model: Decomposition) -> float:
        """Prices may all be near 0, and must still move enough to change a roster's choices."""
        if self.is_knapsack.all():
            return 0.02 * self.scale
        rates = np.append(model.rule_limits[:, UNDER:], np.abs(self.cost))
        return max(
            0.02 * self.scale, 0.5 * float(np.median(rates[rates > 0])) if rates.any() else 1.0
        )

    def _typical_price(self, model: Decomposition) -> float:
        rates = np.append(model.rule_limits[:, UNDER:], np.abs(self.cost))
        sizes = (
            np.maximum(np.abs(self.first_prices), self.true_limits[:, UNDER]).mean(),
            0.05 * rates[rates > 0].mean() if rates.any() else 0.0,
            0.05 * self.true_limits[:, OVER].mean(),
        )
        return float(max(sizes)) or 1.0


def build_tables(
    model: Decomposition, most_work: float = math.inf
) -> Generator[int, None, Tables | None]:
    """Return None if some block suits no pricer, or if the diagrams would take too much work."""
    knapsacks = KnapsackTables(model)
    yield 30 * (len(model.cost) + model.rules.nnz)
    if (knapsacks.has_conflicts & (knapsacks.depth == 0)).any():
        # Conflicts alone make a colouring, on which pricing is as hard as the whole model.
        return None
    wanted = ~knapsacks.is_knapsack
    diagrams: list[Diagram | None] | None = [None] * model.block_count
    if wanted.any():
        diagrams = yield from build_diagrams(model, wanted, most_work)
    return Tables(model, knapsacks, DiagramTables(model, diagrams)) if diagrams else None
