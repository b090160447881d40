"""Split an instance into a block for each switch, and the rows that link the blocks."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    any_in_line,
    by_row,
    lengths,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import NONE, find_switches, upper_sides


@dataclass(frozen=True, eq=False)
class SwitchBlocks:
    """Column j is 0 unless the switch `columns[block[j]]` is 1, or else its `block` is `NONE`.

    `limits @ x <= room` are the rows that lie within one block, named in `limit_block`, with its
    switch set to 1. Their entries are positive, and no member can be negative. `knapsack` names
    the tightest limit of each block. Between `fewest` and `most` switches are on. `others` has
    the rows that do not follow from the switches, their count and the knapsacks.
    """

    columns: Indices
    block: Indices
    limits: ByRow
    room: Floats
    limit_block: Indices
    knapsack: Indices
    fewest: float
    most: float
    others: Instance

    def sizes(self) -> tuple[Floats, Floats]:
        """Each column's size in its block's knapsack, and each block's room; 0 without one."""
        limited = self.knapsack != NONE
        room = np.zeros(len(self.columns))
        room[limited] = self.room[self.knapsack[limited]]
        rows = self.limits[self.knapsack[limited]]
        return np.bincount(rows.indices, rows.data, len(self.block)).astype(np.float64), room


def find_switch_blocks(structure: Structure) -> SwitchBlocks | None:
    """Return the blocks if there are several, and they hold at least half of the columns."""
    instance, switches = structure.instance, structure.find(find_switches)
    box, rows = instance.box, instance.rows
    if not instance.is_linear or not np.isfinite(box.upper - box.lower).all():
        return None
    switch_of = np.append(switches.columns, NONE)[switches.block]
    columns = np.unique(switch_of[switch_of != NONE])
    if len(columns) < 2 or 2 * (np.sum(switch_of != NONE) + len(columns)) < instance.size:
        return None

    counted = _counting_row(instance, columns, switch_of)
    if counted != NONE:
        columns = np.sort(rows.indices[rows.indptr[counted] : rows.indptr[counted + 1]])
    index = np.full(instance.size, NONE)
    index[columns] = np.arange(len(columns))
    block = np.where(switch_of == NONE, NONE, index[switch_of])

    sides, limit, side_row = upper_sides(instance)
    is_switch, entry_block = index[sides.indices] != NONE, np.maximum(block, index)[sides.indices]
    side_block = reduce_lines(sides, np.maximum, entry_block, NONE)
    strays = (entry_block != spread(sides, side_block)) | ((sides.data < 0) & ~is_switch)
    local = (side_block != NONE) & ~any_in_line(sides, strays)
    # With its switch off a block is all 0, which a side with a negative limit would forbid.
    local &= limit >= 0
    room = limit - reduce_lines(sides, np.add, sides.data * is_switch, 0.0)
    within = with_data(sides, sides.data * ~is_switch)
    load = within @ box.upper
    binding = np.flatnonzero(local & (load > room) & (room >= 0))
    limits = by_row(within[binding])
    limits.eliminate_zeros()
    by_tightness = np.argsort(room[binding] / load[binding], kind="stable")
    blocks, first = np.unique(side_block[binding][by_tightness], return_index=True)
    knapsack = np.full(len(columns), NONE)
    knapsack[blocks] = by_tightness[first]

    implied = (local & (load <= room)) | mask_of(binding[by_tightness[first]], len(limit))
    lower, upper = instance.lower.copy(), instance.upper.copy()
    is_upper = np.arange(len(limit)) < np.isfinite(upper).sum()
    upper[side_row[implied & is_upper]] = np.inf
    lower[side_row[implied & ~is_upper]] = -np.inf
    fewest, most = 0.0, float(len(columns))
    if counted != NONE:
        fewest, most = max(np.ceil(lower[counted]), fewest), min(np.floor(upper[counted]), most)
        lower[counted], upper[counted] = -np.inf, np.inf
    kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    others = replace(instance, lower=lower, upper=upper).with_rows(kept)
    limit_block = side_block[binding]
    return SwitchBlocks(
        columns, block, limits, room[binding], limit_block, knapsack, fewest, most, others
    )


def _counting_row(instance: Instance, columns: Indices, switch_of: Indices) -> int:
    """A row that counts every switch, and besides them only binaries that are no members."""
    rows = instance.rows
    held = rows @ mask_of(columns, instance.size).astype(np.float64)
    strays = ((switch_of != NONE) | ~instance.box.binary)[rows.indices]
    fit = np.flatnonzero(instance.counting & (held == len(columns)) & ~any_in_line(rows, strays))
    return int(fit[np.argmin(lengths(rows)[fit])]) if len(fit) else NONE
