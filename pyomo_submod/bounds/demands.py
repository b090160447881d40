"""How many switches the items of a colouring, packing or staffing model need at least."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Indices, any_in_line, by_row, line_of_entry
from pyomo_submod.bounds.switch_blocks import SwitchBlocks
from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.structure.switches import NONE

# Beyond these, the table of compatible items takes too much memory, or too long to fill.
MAX_ITEMS = 4000
MAX_MEMBER_PAIRS = 300_000_000
CLIQUE_STARTS = 40
TREE_WORK = 100_000_000
BATCH = 1_000_000
# The share of a sum of sizes that is allowed for its rounding.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Items:
    """Disjoint `rows` of `others`. Each needs `demand` of its columns, which are all members.

    `item` gives each column's index among them. No item has two columns in one block.
    """

    rows: Indices
    demand: Floats
    item: Indices


def find_items(switches: SwitchBlocks) -> Items:
    others = switches.others
    wanted = others.counting & (others.lower > 0)
    wanted &= ~any_in_line(others.rows, switches.block[others.rows.indices] == NONE)
    candidates = np.flatnonzero(wanted)
    rows = by_row(others.rows[candidates])
    row_of, item = line_of_entry(rows), np.full(others.size, len(candidates))
    np.minimum.at(item, rows.indices, row_of)
    pair = row_of.astype(np.int64) * len(switches.columns) + switches.block[rows.indices]
    _, which, count = np.unique(pair, return_inverse=True, return_counts=True)
    kept = ~any_in_line(rows, (item[rows.indices] != row_of) | (count[which] > 1))
    index = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
    return Items(candidates[kept], others.lower[candidates[kept]], index[item])


def capacity_needs(switches: SwitchBlocks, items: Items) -> tuple[Floats, Floats]:
    """Return the room that each item takes at least, and the room of each switch, in one unit."""
    size, room = switches.sizes()
    columns = np.flatnonzero(items.item != NONE)
    item, block, size = items.item[columns], switches.block[columns], size[columns]
    count = len(switches.columns)

    def least(per_column: Floats) -> Floats:
        smallest = np.full(len(items.rows), np.inf)
        np.minimum.at(smallest, item, per_column)
        return np.where(np.isfinite(smallest), smallest, 0.0)

    # Each row has its own scale. Any rescaling is valid; this one equalises sizes across rows.
    share = least(size / np.maximum(room[block], 1e-300))
    total = np.bincount(block, size, count)
    scale = np.bincount(block, np.minimum(share[item], 1), count) / np.where(total > 0, total, 1)
    return least(size * scale[block]), room * scale * (1 + ROUNDING)


def clique_demands(switches: SwitchBlocks, items: Items) -> Iterator[tuple[float, int]]:
    """Yield the switches needed by a clique of items that cannot share one, and the work."""
    count = len(items.rows)
    columns = np.flatnonzero(items.item != NONE)
    columns = columns[np.argsort(switches.block[columns], kind="stable")]
    blocks = np.arange(len(switches.columns) + 1)
    start = np.searchsorted(switches.block[columns], blocks)
    pairs = np.sum(np.diff(start).astype(np.float64) ** 2)
    box = switches.others.box
    if not 0 < count <= MAX_ITEMS or pairs > MAX_MEMBER_PAIRS or not box.binary[columns].all():
        return
    # Without limits the prices prove as much, and sooner.
    if not len(switches.room):
        return
    by_block = np.argsort(switches.limit_block, kind="stable")
    limit_start = np.searchsorted(switches.limit_block[by_block], blocks)
    compatible = np.eye(count, dtype=np.bool_)
    seen = set()
    for block in blocks[:-1].tolist():
        members = columns[start[block] : start[block + 1]]
        members = members[np.argsort(items.item[members])]
        rows = by_block[limit_start[block] : limit_start[block + 1]]
        limits = by_row(switches.limits[rows][:, members]).sorted_indices()
        parts = items.item[members], limits.indptr, limits.indices, limits.data, switches.room[rows]
        yield 0.0, 300_000 + 2 * len(switches.block)
        # Identical switches have the same conflicts.
        if (key := tuple(part.tobytes() for part in parts)) in seen:
            continue
        seen.add(key)
        conflict = _conflicts(limits, switches.room[rows])
        compatible[np.ix_(items.item[members], items.item[members])] |= ~conflict
        yield 0.0, 20 * conflict.size + count * count // 20 + 300_000
        if compatible.all():
            return
    yield from _heavy_cliques(compatible, np.ceil(items.demand - 1e-6))


def _conflicts(limits: Any, room: Floats) -> Any:
    """Mark the pairs of columns that together exceed some limit."""
    room = room * (1 + ROUNDING)
    large = limits.copy()
    large.data = (2 * limits.data > room[line_of_entry(limits)]).astype(np.float64)
    conflict = (large.T @ large).toarray() > 0
    # Where only some are over half the room, a large one may still exclude a small one.
    for row in np.flatnonzero(
        any_in_line(large, large.data > 0) & any_in_line(large, large.data == 0)
    ):
        entries = slice(limits.indptr[row], limits.indptr[row + 1])
        members, sizes = limits.indices[entries], limits.data[entries]
        conflict[np.ix_(members, members)] |= sizes[:, None] + sizes > room[row]
    return conflict


def _heavy_cliques(compatible: Any, demand: Floats) -> Iterator[tuple[float, int]]:
    """Greedy cliques from the items with most conflicts, and then a tree for a while."""
    conflict = ~compatible
    degree = (conflict * demand.astype(np.float32)).sum(axis=1)
    order, best = np.argsort(-degree, kind="stable"), 0.0
    tried = np.zeros(len(demand), dtype=np.bool_)
    for _ in range(CLIQUE_STARTS):
        hopeful = order[~tried[order] & (degree + demand > best)[order]]
        if not len(hopeful):
            break
        clique = _grown(conflict, demand, int(hopeful[0]))
        tried[clique], best = True, max(best, float(demand[clique].sum()))
        yield (
            best,
            int(4 * degree[hopeful[0]] ** 2) // int(demand.max(initial=1)) + 30_000 * len(clique),
        )
    tree = DenseTree(
        np.ascontiguousarray(compatible[order][:, order], np.uint8), demand[order], 0.5
    )
    tree.target = best + 0.5
    while not tree.exhausted and not tree.too_deep and tree.work < TREE_WORK:
        tree.run(BATCH)
        yield max(best, tree.best_value), BATCH


def _grown(conflict: Any, demand: Floats, first: int) -> list[int]:
    """Add, again and again, the candidate that leaves most demand among the candidates."""
    clique, candidates = [first], np.flatnonzero(conflict[first])
    left = demand[candidates] + (conflict[np.ix_(candidates, candidates)] * demand[candidates]).sum(
        1
    )
    while len(candidates):
        clique.append(int(candidates[np.argmax(left)]))
        stay = conflict[clique[-1], candidates]
        gone, candidates = candidates[~stay], candidates[stay]
        left = left[stay] - (conflict[np.ix_(candidates, gone)] * demand[gone]).sum(1)
    return clique
