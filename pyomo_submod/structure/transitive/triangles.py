"""Recover items from the triangles that their pairs form."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices

# The searches keep a dense table of the pairs.
MAX_ITEMS = 3000


def sorted_trio(a: Indices, b: Indices, c: Indices) -> tuple[Indices, Indices, Indices]:
    """Sort three arrays place by place, which is many times faster than sorting short rows."""
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return low, a + b + c - low - high, high


def ends_of_pairs(triangles: Indices, pair_count: int) -> Indices | None:
    """Name two items for each pair, lower first, so that each triangle joins three items.

    Items are added one at a time. Pairs in no triangle get -1, and the answer is None if the
    triangles do not fit together as those of one graph.
    """
    corners = triangles.ravel()
    entries = np.ones(len(corners), dtype=np.bool_), (corners, np.arange(len(corners)) // 3)
    around = sparse.csr_array(entries, shape=(pair_count, len(triangles)))
    ends = np.full((pair_count, 2), -1)
    # For a pair without ends: how many of its triangles have just one pair with them.
    clues = np.zeros(pair_count, dtype=np.int64)

    def triangles_at(pairs: Indices) -> Indices:
        rows = [around.indices[around.indptr[pair] : around.indptr[pair + 1]] for pair in pairs]
        found: Indices = triangles.take(np.concatenate(rows), axis=0)
        return found

    fresh = triangles[np.argmax(np.diff(around.indptr)[corners]) // 3]
    ends[fresh], item_count = [(0, 1), (0, 2), (1, 2)], 3
    while True:
        while len(fresh):
            near = triangles_at(fresh)
            known = sum((ends[:, 0] >= 0)[near.T])
            clues += np.bincount(near[known == 1].ravel(), minlength=pair_count)
            closed = _close(near[known == 2], ends)
            if closed is None:
                return None
            fresh = closed
        clues[ends[:, 0] >= 0] = 0
        pair = int(np.argmax(clues))
        if clues[pair] < 2 or item_count > MAX_ITEMS:
            break
        # The known pairs around this one all hold one of its ends. Its other end is new.
        near = triangles_at(np.array([pair])).ravel()
        items, counts = np.unique(ends[near[ends[near, 0] >= 0]], return_counts=True)
        fresh = np.array([pair])
        ends[pair], item_count = (items[np.argmax(counts)], item_count), item_count + 1
    return ends if item_count <= MAX_ITEMS and _is_one_graph(triangles, ends, item_count) else None


def _close(triangles: Indices, ends: Indices) -> Indices | None:
    """Give the third pair of each triangle the ends that the other two do not share."""
    is_open = ends[triangles, 0] < 0
    third, first = np.unique(triangles[is_open], return_index=True)
    four = ends[triangles[~is_open].reshape(-1, 2)[first]].reshape(-1, 4)
    single = (four[:, :, None] == four[:, None, :]).sum(axis=2) == 1
    if np.any(single.sum(axis=1) != 2):
        return None
    ends[third] = np.sort(four[single].reshape(-1, 2), axis=1)
    return third


def _is_one_graph(triangles: Indices, ends: Indices, item_count: int) -> bool:
    key = ends[:, 0] * item_count + ends[:, 1]
    named = key[ends[:, 0] >= 0]
    sides = np.array(sorted_trio(*key[triangles.T]), dtype=np.int32)
    if sides.min() < 0 or len(np.unique(named)) < len(named):
        return False
    # In this order the sides of a triangle a < b < c are (a, b), (a, c) and (b, c).
    low, high = np.divmod(sides, item_count)
    return bool(np.all((low[0] == low[1]) & (high[0] == low[2]) & (high[1] == high[2])))
