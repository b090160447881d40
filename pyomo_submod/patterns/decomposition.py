"""A block model in the form that column generation works on."""

import graphlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    Mask,
    by_column,
    by_row,
    dot,
    lengths,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.patterns.binaries import (
    Binaries,
    activity_range,
    as_binaries,
    find_switches,
    with_upper_limits,
)
from pyomo_submod.structure.blocks import Blocks
from pyomo_submod.structure.penalised_rows import LOWER, MOST, UPPER, PenalisedRows, penalties


class Pattern(NamedTuple):
    """One way to fill a block: the options that it takes, and its cost with all penalties."""

    block: int
    options: Indices
    cost: float


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Minimise the cost of one pattern for each copy of each block, and the links' penalties.

    Identical blocks are stored once. A block owns a run of `options`, which are binary, and a run
    of `rules`, which are its own rows. If it has a `switch`, that option is in every pattern but
    the empty one, and the rules are those that hold while the switch is on.
    """

    instance: Instance
    rows: PenalisedRows
    binaries: Binaries
    # For each block, a line for each copy that gives the binary behind each option.
    copies: list[Indices]
    option_start: Indices
    cost: Floats
    switch: Indices
    links: ByColumn
    link_limits: Floats
    rule_start: Indices
    rules: ByRow
    rule_limits: Floats

    @property
    def block_count(self) -> int:
        return len(self.copies)

    def rules_of(self, block: int) -> tuple[ByRow, Floats]:
        """The block's rules over its own options, numbered from 0, and their limits."""
        first, last = self.rule_start[block : block + 2]
        entries = slice(self.rules.indptr[first], self.rules.indptr[last])
        options = self.rules.indices[entries] - self.option_start[block]
        start = self.rules.indptr[first : last + 1] - self.rules.indptr[first]
        shape = last - first, self.copies[block].shape[1]
        matrix = ByRow((self.rules.data[entries], options, start), shape=shape)
        return matrix, self.rule_limits[first:last]

    def value(self, cost: float) -> float:
        """The instance's value for patterns of this total cost."""
        return self.instance.constant + dot(self.instance.weight, self.rows.origin) - cost

    def point(self, patterns: list[Pattern]) -> Floats:
        """The point that has these patterns, of which no block has more than it has copies."""
        chosen = np.zeros(len(self.binaries.column))
        used = [0] * self.block_count
        for block, options, _ in patterns:
            chosen[self.copies[block][used[block], options - self.option_start[block]]] = 1
            used[block] += 1
        amounts = np.bincount(
            self.binaries.column, chosen * self.binaries.amount, self.instance.size
        )
        return self.rows.completed(amounts.astype(np.float64), self.instance.box.integer)

    def patterns(self, point: Floats) -> list[Pattern] | None:
        """The patterns of a feasible point, or None if the options cannot express it."""
        chosen = self.binaries.encode(point - self.rows.origin[: len(point)])
        if chosen is None:
            return None
        found = []
        for block, copies in enumerate(self.copies):
            for taken in chosen[copies]:
                if self.switch[block] >= 0 and not taken.any():
                    continue
                options = (np.flatnonzero(taken) + self.option_start[block]).astype(np.int32)
                rules, limits = self.rules_of(block)
                paid = penalties(limits, rules @ taken.astype(np.float64), 0.0).sum()
                found.append(Pattern(block, options, float(self.cost[options].sum() + paid)))
        return found


def decompose(blocks: Blocks) -> Decomposition | None:
    """Return None if a column has too wide a range to be written in binaries."""
    binaries = as_binaries(blocks)
    if binaries is None:
        return None
    matrix, limits = binaries.matrix, blocks.rows.limits
    is_link = blocks.of_row < 0
    links, link_limits = by_row(matrix[is_link]), limits[is_link]
    rules, rule_limits = with_upper_limits(matrix[~is_link], limits[~is_link])
    rule_block = blocks.of_row[~is_link]
    switch, rules, rule_limits = find_switches(rules, rule_limits, rule_block, binaries.block)
    least, most = activity_range(rules)
    binds = (least < rule_limits[:, LOWER]) | (most > rule_limits[:, UPPER])
    rules, rule_limits, rule_block = rules[binds], rule_limits[binds], rule_block[binds]

    is_switch = mask_of(switch[switch >= 0], len(binaries.cost))
    layout = rules, rule_limits, rule_block, binaries, is_switch
    orders, earlier, later = _symmetry_rows(links, link_limits, is_switch)
    groups = _identical_blocks(by_column(links[~orders]), *layout)
    if orders.any():
        ordered = _in_order(groups, binaries.block, earlier, later)
        if ordered is None:
            groups = _identical_blocks(by_column(links), *layout)
        else:
            groups, links, link_limits = ordered, links[~orders], link_limits[~orders]

    options = np.concatenate([copies[0] for copies in groups])
    option_of = np.zeros(len(binaries.cost), dtype=np.int32)
    option_of[options] = np.arange(len(options))
    firsts = binaries.block[[copies[0, 0] for copies in groups]]
    place = np.full(len(switch), len(groups))
    place[firsts] = np.arange(len(groups))
    by_block = np.argsort(place[rule_block], kind="stable")
    rule_start = np.searchsorted(place[rule_block][by_block], np.arange(len(groups) + 1))
    kept = by_block[: rule_start[-1]]
    rules = rules[kept]
    shape = len(kept), len(options)
    return Decomposition(
        blocks.instance,
        blocks.rows,
        binaries,
        groups,
        np.cumsum([0] + [copies.shape[1] for copies in groups]).astype(np.int32),
        binaries.cost[options],
        np.where(switch[firsts] >= 0, option_of[switch[firsts]], -1).astype(np.int32),
        by_column(by_column(links)[:, options]),
        link_limits,
        rule_start,
        by_row(ByRow((rules.data, option_of[rules.indices], rules.indptr), shape=shape)),
        rule_limits[kept],
    )


def _symmetry_rows(links: ByRow, limits: Floats, is_switch: Mask) -> tuple[Mask, Indices, Indices]:
    """The links that let a later switch be on only if an earlier one is, and those switches."""
    links, limits = with_upper_limits(links, limits)
    pairs = np.flatnonzero((lengths(links) == 2) & np.isinf(limits[:, LOWER]))
    pairs = pairs[(limits[pairs, UPPER] == 0) & (limits[pairs, MOST] == 0)]
    one, other = links.indptr[pairs], links.indptr[pairs] + 1
    fits = is_switch[links.indices[one]] & is_switch[links.indices[other]]
    fits &= links.data[one] == -links.data[other]
    one, other = one[fits], other[fits]
    earlier = np.where(links.data[one] < 0, one, other)
    later = one + other - earlier
    return mask_of(pairs[fits], len(limits)), links.indices[earlier], links.indices[later]


def _in_order(
    groups: list[Indices], block_of: Indices, earlier: Indices, later: Indices
) -> list[Indices] | None:
    """Order each block's copies so that filling them from the first meets the symmetry rows."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    group_of = {int(b): g for g, copies in enumerate(groups) for b in block_of[copies[:, 0]]}
    for first, second in zip(block_of[earlier].tolist(), block_of[later].tolist(), strict=True):
        if group_of[first] != group_of[second]:
            return None
        sorter.add(second, first)
    rank = np.full(len(group_of), len(group_of))
    try:
        order = list(sorter.static_order())
    except graphlib.CycleError:
        return None
    rank[order] = np.arange(len(order))
    return [copies[np.argsort(rank[block_of[copies[:, 0]]], kind="stable")] for copies in groups]


def _identical_blocks(
    links: ByColumn,
    rules: ByRow,
    limits: Floats,
    rule_block: Indices,
    binaries: Binaries,
    is_switch: Mask,
) -> list[Indices]:
    """Group the blocks that are equal entry for entry, once sorted by hashes of their contents."""
    columns = by_column(rules)
    in_links = _scrambled(_bits(links.data) + links.indices.astype(np.uint64))
    mark = _scrambled(_bits(binaries.cost) + is_switch) + reduce_lines(links, np.add, in_links, 0)
    rule_mark = np.zeros(len(limits), dtype=np.uint64)
    for side in limits.T:
        rule_mark = _scrambled(rule_mark + _bits(side))
    block_mark = np.zeros(binaries.block.max() + 1, dtype=np.uint64)
    np.add.at(block_mark, binaries.block, _scrambled(mark))
    _, twin, twins = np.unique(block_mark, return_inverse=True, return_counts=True)
    if twins.max() == 1:
        order = np.argsort(binaries.block, kind="stable")
        return [each[None] for each in _runs(order, binaries.block, len(block_mark))]
    for _ in range(2):
        entries = _scrambled(_bits(rules.data) + mark[rules.indices])
        rule_mark = _scrambled(rule_mark + reduce_lines(rules, np.add, entries, 0))
        entries = _scrambled(_bits(columns.data) + rule_mark[columns.indices])
        mark = _scrambled(mark + reduce_lines(columns, np.add, entries, 0))

    order, rule_order = np.lexsort((mark, binaries.block)), np.lexsort((rule_mark, rule_block))
    columns, links = by_column(rules[rule_order])[:, order], links[:, order]
    rule_start = np.searchsorted(rule_block[rule_order], np.arange(len(block_mark) + 1))
    columns.indices -= spread(columns, rule_start[binaries.block[order]]).astype(np.int32)
    groups: dict[bytes, list[Indices]] = {}
    first = 0
    for block, members in enumerate(_runs(order, binaries.block, len(block_mark))):
        last = first + len(members)
        parts: list[NDArray[Any]] = [twin[block], binaries.cost[members], is_switch[members]]
        parts.append(limits[rule_order[rule_start[block] : rule_start[block + 1]]] + 0.0)
        for matrix in (columns, links):
            start = matrix.indptr[first : last + 1]
            own = slice(start[0], start[-1])
            parts += [start - start[0], matrix.indices[own], matrix.data[own]]
        groups.setdefault(b"|".join(part.tobytes() for part in parts), []).append(members)
        first = last
    return [np.array(copies) for copies in groups.values()]


def _runs(order: Indices, block_of: Indices, count: int) -> list[Indices]:
    return np.split(order, np.cumsum(np.bincount(block_of, minlength=count))[:-1])


def _bits(numbers: Floats) -> NDArray[np.uint64]:
    return _scrambled((numbers + 0.0).view(np.uint64))


def _scrambled(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return bits ^ (bits >> np.uint64(29))
