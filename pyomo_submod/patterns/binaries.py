"""Write the columns of the blocks as binaries, and find the switch that opens each block."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.structure.blocks import Blocks
from pyomo_submod.structure.penalised_rows import (
    LEAST,
    LOWER,
    MOST,
    OVER,
    UNDER,
    UPPER,
    without_entries,
)

WIDEST_RANGE = 2**20


@dataclass(frozen=True, eq=False)
class Binaries:
    """Each binary adds `amount` to its `column`: 1, 2, 4 and so on, and last what is left.

    `is_complete` says that some best point of the instance can be written in them, which is not
    always known if a column is continuous.
    """

    column: Indices
    amount: Floats
    block: Indices
    cost: Floats
    matrix: ByRow
    is_complete: bool

    def encode(self, amounts: Floats) -> Mask | None:
        """Choose the binaries that add up to each column's amount, if there are any."""
        left = np.round(amounts, 6)
        chosen = np.zeros(len(self.column), dtype=np.bool_)
        digit = np.arange(len(self.column)) - np.searchsorted(self.column, self.column)
        for each in range(int(digit.max()), -1, -1):
            these = np.flatnonzero(digit == each)
            # The lower digits add up to 2**each - 1.
            chosen[these] = left[self.column[these]] >= 2**each
            left[self.column[these]] -= chosen[these] * self.amount[these]
        return None if left[self.column].any() else chosen


def as_binaries(blocks: Blocks) -> Binaries | None:
    instance, box, rows = blocks.instance, blocks.instance.box, blocks.rows
    members = np.flatnonzero(blocks.of_column >= 0)
    reach = np.where(blocks.of_column >= 0, np.floor(box.upper - rows.origin + 1e-9), 0.0)
    unbounded = np.isinf(reach)
    if unbounded.any():
        if (instance.weight[unbounded] > 0).any():
            return None
        reach[unbounded] = _most_needed(rows.matrix, rows.limits, reach)[unbounded]
    if not reach.max() <= WIDEST_RANGE:
        return None
    reach = np.maximum(reach, (box.upper - rows.origin >= 1) * 1.0)
    digits = np.maximum(np.ceil(np.log2(reach[members] + 1)), 1).astype(np.intp)
    column = np.repeat(members, digits)
    power = 2.0 ** (np.arange(len(column)) - np.searchsorted(column, column))
    amount = np.minimum(power, reach[column] - power + 1)
    matrix = rows.matrix if len(column) == instance.size == len(members) else rows.matrix[:, column]
    if (amount != 1).any():
        matrix = with_data(matrix, matrix.data * amount[matrix.indices])
    cost = -instance.weight[column] * amount
    is_complete = bool(box.integer[members].all()) or _whole_values_suffice(instance, blocks)
    return Binaries(column, amount, blocks.of_column[column], cost, by_row(matrix), is_complete)


def _whole_values_suffice(instance: Instance, blocks: Blocks) -> bool:
    """Whether each continuous column can be lowered to the most that any row needs, and that is
    whole: it costs, and every row that it helps is hard and has nothing else that is fractional."""
    matrix, limits = blocks.rows.matrix, blocks.rows.limits
    is_continuous = ~instance.box.integer & (blocks.of_column >= 0)
    if (instance.weight[is_continuous] > 0).any():
        return False
    continuous = is_continuous[matrix.indices]
    side = np.where(
        matrix.data > 0, spread(matrix, limits[:, LOWER]), spread(matrix, limits[:, UPPER])
    )
    is_plain = reduce_lines(matrix, np.add, continuous.astype(np.int32), 0) == 1
    is_plain &= ~any_in_line(matrix, matrix.data != np.round(matrix.data))
    is_plain[blocks.rows.slack_entries[0]] = False
    is_whole = spread(matrix, is_plain) & (np.abs(matrix.data) == 1) & (side == np.round(side))
    return bool(is_whole[continuous & np.isfinite(side)].all())


def _most_needed(matrix: ByRow, limits: Floats, reach: Floats) -> Floats:
    """For each column, the amount beyond which more of it helps none of its rows."""
    extent = matrix.data * reach[matrix.indices]
    least = reduce_lines(matrix, np.add, np.minimum(extent, 0), 0.0)
    most = reduce_lines(matrix, np.add, np.maximum(extent, 0), 0.0)
    short = np.where(np.isfinite(limits[:, LOWER]), limits[:, LOWER] - least, 0.0)
    excess = np.where(np.isfinite(limits[:, UPPER]), most - limits[:, UPPER], 0.0)
    helps = np.where(matrix.data > 0, spread(matrix, short), spread(matrix, excess))
    needed = np.zeros(len(reach))
    np.maximum.at(needed, matrix.indices, np.ceil(helps / np.abs(matrix.data)))
    return needed


def activity_range(matrix: ByRow) -> tuple[Floats, Floats]:
    """The least and the most that each row's binaries can add up to."""
    least = reduce_lines(matrix, np.add, np.minimum(matrix.data, 0), 0.0)
    return least, reduce_lines(matrix, np.add, np.maximum(matrix.data, 0), 0.0)


def mirrored(limits: Floats) -> Floats:
    """The limits of the negated rows."""
    turned: Floats = limits[:, [MOST, UPPER, LOWER, LEAST, OVER, UNDER]] * [-1, -1, -1, -1, 1, 1]
    return turned


def with_upper_limits(matrix: ByRow, limits: Floats) -> tuple[ByRow, Floats]:
    """Negate the rows that have only a lower limit."""
    turned = np.isinf(limits[:, UPPER])
    limits = limits.copy()
    limits[turned] = mirrored(limits[turned])
    return with_data(matrix, matrix.data * spread(matrix, np.where(turned, -1.0, 1.0))), limits


def find_switches(
    rules: ByRow, limits: Floats, rule_block: Indices, block_of: Indices
) -> tuple[Indices, ByRow, Floats]:
    """Return each block's switch or -1, and the rules that hold once the switches are on.

    While a switch is off, the rules force the rest of its block to 0, and that costs nothing.
    """
    count = int(block_of.max()) + 1
    negative = rules.data < 0
    opens = reduce_lines(rules, np.add, negative.astype(np.int32), 0) == 1
    opener = spread(rules, reduce_lines(rules, np.maximum, np.where(negative, rules.indices, 0), 0))
    forced = spread(rules, opens) & ~negative & (rules.data > spread(rules, limits[:, MOST]))
    votes = np.bincount(opener[forced], minlength=len(block_of))
    voted = np.flatnonzero(votes)
    voted = voted[np.argsort(votes[voted], kind="stable")]
    switch = np.full(count, -1)
    switch[block_of[voted]] = voted

    follows = mask_of(rules.indices[forced & (opener == switch[block_of[opener]])], len(block_of))
    follows[switch[switch >= 0]] = True
    switch[block_of[~follows]] = -1
    switch[rule_block[(limits[:, LOWER] > 0) | (limits[:, UPPER] < 0)]] = -1
    is_switch = mask_of(switch[switch >= 0], len(block_of))[rules.indices]
    limits = limits.copy()
    limits[line_of_entry(rules)[is_switch], : MOST + 1] -= rules.data[is_switch][:, None]
    return switch, without_entries(rules, is_switch), limits
