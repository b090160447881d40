"""Tell which blocks are knapsacks, and lay out their tables."""

import numpy as np

from pyomo_submod.arrays import (
    Mask,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    spread,
    with_data,
)
from pyomo_submod.patterns.decomposition import Decomposition
from pyomo_submod.patterns.pricing.layers import at_most_one
from pyomo_submod.structure.penalised_rows import LOWER, MOST, OVER, UPPER

MOST_DIMENSIONS = 128
MOST_CELLS = 30_000_000
MOST_CONFLICTS = 20_000_000
# The share of a block's entries that may be negative.
MOST_NEGATIVE = 0.02


class KnapsackTables:
    """A knapsack's rules are hard capacities over most of its items, and conflicts between items.

    Blocks with conflicts and no switch are left to the diagrams, as rosters are of that kind.
    """

    def __init__(self, model: Decomposition) -> None:
        rules, limits, count = model.rules, model.rule_limits, model.block_count
        block = np.repeat(np.arange(count), np.diff(model.rule_start))
        sizes, length = np.diff(model.option_start), lengths(rules)

        def per_block(values: Mask) -> Mask:
            return np.bincount(block, values, count) > 0

        negative = rules.data < 0
        is_conflict = at_most_one(rules, limits) & ~any_in_line(rules, negative)
        is_conflict &= ~any_in_line(rules, rules.data > spread(rules, limits[:, MOST]))
        is_conflict &= 2 * length < sizes[block]
        is_soft = (limits[:, UPPER] < limits[:, MOST]) & (limits[:, OVER] > 0)
        unfit = np.isfinite(limits[:, LOWER]) | is_soft | (limits[:, MOST] < 0)
        unfit |= ~is_conflict & (4 * length < sizes[block])
        depth = np.bincount(block, ~is_conflict, count).astype(np.int32)
        negatives = np.bincount(spread(rules, block), negative, count)
        entries = np.bincount(block, length, count)
        fits = ~per_block(unfit) & (negatives <= MOST_NEGATIVE * entries)
        fits &= depth <= min(MOST_DIMENSIONS, MOST_CELLS // len(model.cost))
        pairs = np.bincount(block, is_conflict * length.astype(np.float64) ** 2, count)
        fits &= (pairs == 0) | ((model.switch >= 0) & (pairs[fits].sum() <= MOST_CONFLICTS))
        self.is_knapsack, self.depth = fits, depth * fits
        self.has_conflicts = fits & (pairs > 0)
        self.longest = int(sizes.max())

        is_capacity = ~is_conflict & fits[block]
        capacities, owner = rules[is_capacity], block[is_capacity]
        dimension = np.arange(len(owner)) - np.searchsorted(owner, owner)
        width = max(int(self.depth.max()), 1)
        self.capacity, self.weight = np.zeros((count, width)), np.zeros((len(model.cost), width))
        self.capacity[owner, dimension] = room = limits[is_capacity, MOST]
        self.weight[capacities.indices, dimension[line_of_entry(capacities)]] = capacities.data
        shares = np.maximum(capacities.data, 0) / spread(
            capacities, np.maximum(room, 1e-100) * depth[owner]
        )
        self.size = np.bincount(capacities.indices, shares, len(model.cost)).astype(np.float64)
        self.relieves = (self.weight < 0).any(axis=1).astype(np.uint8)
        conflicts = rules[is_conflict & fits[block]]
        conflicts = with_data(conflicts, np.ones(conflicts.nnz))
        self.rivals = by_row(conflicts.T @ conflicts)
