"""Find the switches of an instance: sites, bins, colours or workers that their members need."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.instance import Instance

NONE = -1


@dataclass(frozen=True, eq=False)
class Switches:
    """Binary `columns`. A member of one is 0 unless it is 1; `block` says which, by its place.

    `limits @ x <= room` are the rows within one block, `limit_block`, as they stand when its
    switch is on. Their entries are positive, and no member can be negative. `knapsack` names each
    block's tightest. Between `fewest` and `most` switches are on. `others` has the rows that all
    this does not imply, with only the tightest limits counted.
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


def find_switches(instance: Instance) -> Switches | None:
    """Return the switches if there are several, and at least half of the columns are theirs."""
    box, rows = instance.box, instance.rows
    if not instance.is_linear or not np.isfinite(box.upper - box.lower).all():
        return None
    capped, floored = np.isfinite(instance.upper), np.isfinite(instance.lower)
    sides = by_row(sparse.vstack((rows[capped], -rows[floored])))
    limit = np.append(instance.upper[capped], -instance.lower[floored])
    switch_of = _switch_of_each_column(instance, sides, limit)
    columns = np.unique(switch_of[switch_of != NONE])
    if len(columns) < 2 or 2 * (np.sum(switch_of != NONE) + len(columns)) < instance.size:
        return None

    counted = _counting_row(instance, columns, switch_of)
    if counted != NONE:
        columns = np.sort(rows.indices[rows.indptr[counted] : rows.indptr[counted + 1]])
    place = np.full(instance.size, NONE)
    place[columns] = np.arange(len(columns))
    block = np.where(switch_of == NONE, NONE, place[switch_of])

    is_switch, home = place[sides.indices] != NONE, np.maximum(block, place)[sides.indices]
    side_block = reduce_lines(sides, np.maximum, home, NONE)
    strays = (home != spread(sides, side_block)) | ((sides.data < 0) & ~is_switch)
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
    upper[np.flatnonzero(capped)[implied[: capped.sum()]]] = np.inf
    lower[np.flatnonzero(floored)[implied[capped.sum() :]]] = -np.inf
    fewest, most = 0.0, float(len(columns))
    if counted != NONE:
        fewest, most = max(np.ceil(lower[counted]), fewest), min(np.floor(upper[counted]), most)
        lower[counted], upper[counted] = -np.inf, np.inf
    kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    others = replace(instance, lower=lower, upper=upper).with_rows(kept)
    limit_block = side_block[binding]
    return Switches(
        columns, block, limits, room[binding], limit_block, knapsack, fewest, most, others
    )


def _switch_of_each_column(instance: Instance, sides: ByRow, limit: Floats) -> Indices:
    """A link is a side with one negative entry, on a binary, and no column that can be negative.

    With that binary at 0, every other column that cannot fit the limit is 0 too.
    """
    box, column, size = instance.box, sides.indices, instance.size
    negative = sides.data < 0
    is_link = reduce_lines(sides, np.add, negative.astype(np.int32), 0) == 1
    is_link &= ~any_in_line(sides, (box.lower[column] != 0) | (negative & ~box.binary[column]))
    switch = reduce_lines(sides, np.maximum, np.where(negative, column, NONE), NONE)
    least = np.where(box.integer[column], sides.data, 0.0)
    excluded: Mask = (least > spread(sides, limit)) | (spread(sides, limit) <= 0)
    entries = np.flatnonzero(spread(sides, is_link) & ~negative & excluded)
    ends = column[entries], switch[line_of_entry(sides)[entries]]
    needs = by_row(sparse.coo_array((np.ones(len(entries)), ends), shape=(size, size)))
    member, switch = line_of_entry(needs), needs.indices
    # A column that has members and a switch is what it mostly is: the switches of an ordered
    # chain stay switches, and a stray implication between two members makes none.
    members = np.bincount(switch, minlength=size)
    real = (members > 0) & ~mask_of(member[2 * members[member] < members[switch]], size)
    usable = np.flatnonzero(real[switch] & ~real[member])
    usable = usable[np.argsort(-members[switch[usable]], kind="stable")]
    found, first = np.unique(member[usable], return_index=True)
    switch_of = np.full(size, NONE)
    switch_of[found] = switch[usable[first]]
    return switch_of


def _counting_row(instance: Instance, columns: Indices, switch_of: Indices) -> int:
    """A row that counts every switch, and besides them only binaries that are no members."""
    rows = instance.rows
    held = rows @ mask_of(columns, instance.size).astype(np.float64)
    strays = ((switch_of != NONE) | ~instance.box.binary)[rows.indices]
    fit = np.flatnonzero(instance.counting & (held == len(columns)) & ~any_in_line(rows, strays))
    return int(fit[np.argmin(lengths(rows)[fit])]) if len(fit) else NONE
