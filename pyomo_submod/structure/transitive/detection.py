"""Recognise binaries that say, for pairs of items, which is first or whether they are together.

In:  rows over three binaries that rule out a cycle, or two pairs together with the third apart.
     A pair may have one column, or two that are equal or opposite; a column may mean either
     direction, or being apart; and rows that the optimum does not need may be left out.
Out: the two items of each column, and what each pair of items is worth.

Searches use this only to propose points, so a misreading could cost quality but never a proof.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, Indices, Mask, Point, by_row, lengths
from pyomo_submod.core.instance import Instance
from pyomo_submod.structure.transitive.triangles import ends_of_pairs, sorted_trio

FIRST_ITEMS = 2
# Three pair numbers must fit in one 64-bit key.
MAX_PAIRS = 2_000_000


@dataclass(frozen=True, eq=False)
class Transitive:
    """Column j is 1 if item `first[j]` is before `second[j]`, or with it, unless `negated`.

    `worth[a, b]` is what a before b gains over b before a, or what a and b gain by being together.
    Columns in no triangle have no items, and take their value from `default`.
    """

    is_order: bool
    worth: Floats
    first: Indices
    second: Indices
    negated: Mask
    default: Mask

    def point(self, label: Indices) -> Mask:
        """Return the point for each item's place in the order, or its cluster."""
        one, other = label[self.first], label[self.second]
        related = one < other if self.is_order else one == other
        return np.where(self.first >= 0, related ^ self.negated, self.default)

    def order(self, point: Point) -> Indices:
        """List the items by how many others `point` puts before them."""
        later = np.where(point ^ self.negated, self.second, self.first)[self.first >= 0]
        return np.argsort(np.bincount(later, minlength=len(self.worth)), kind="stable")


def find_transitive(instance: Instance) -> Transitive | None:
    if not instance.is_binary or not instance.is_linear or instance.row_count < instance.size:
        return None
    if not 2 * instance.row_count < instance.columns.nnz <= 3 * instance.row_count:
        return None
    length = lengths(instance.rows)
    if np.any((length < 2) | (length > 3)) or (twins := _twins(instance, length == 2)) is None:
        return None
    pair_of, opposite = twins
    if (pair_count := int(pair_of.max()) + 1) > MAX_PAIRS:
        return None
    # Each forbidden assignment of a row, as three pairs and their values.
    columns, values = _forbidden(instance, length == 3, 3)
    pairs, values = pair_of.astype(np.int32)[columns], values ^ opposite[columns]
    triangles = _distinct(pairs, pair_count)
    if len(triangles) < pair_count or (ends := ends_of_pairs(triangles, pair_count)) is None:
        return None

    inverted = _as_order(pairs, values, ends)
    is_order = inverted is not None
    if inverted is None and (inverted := _as_clusters(pairs, values, pair_count)) is None:
        return None
    first, second = ends[pair_of].T
    negated, named = opposite ^ inverted[pair_of], first >= 0
    gain = np.where(negated, -instance.weight, instance.weight)[named]
    shape = (int(ends.max()) + 1,) * 2
    half = sparse.coo_array((gain, (first[named], second[named])), shape=shape).toarray()
    alone = np.bincount(pair_of, np.where(opposite, -instance.weight, instance.weight)) > 0
    worth = half - half.T if is_order else half + half.T
    return Transitive(is_order, worth, first, second, negated, alone[pair_of] ^ opposite)


def _forbidden(instance: Instance, chosen: Mask, length: int) -> tuple[Indices, Mask]:
    """List the columns and the values of each assignment that breaks one of the chosen rows."""
    rows = by_row(instance.rows[np.flatnonzero(chosen)])
    assignments = np.array(list(product((False, True), repeat=length)))
    totals = rows.data.reshape(-1, length) @ assignments.T.astype(np.float64)
    broken = (totals < instance.lower[chosen, None]) | (totals > instance.upper[chosen, None])
    row, assignment = np.nonzero(broken)
    return rows.indices.reshape(-1, length)[row], assignments[assignment]


def _twins(instance: Instance, chosen: Mask) -> tuple[Indices, Mask] | None:
    """Give columns that the two-entry rows tie one number, and say which are its opposite.

    The answer is None unless the ties are all that these rows say. A row that only rules out
    both directions, or neither, is read as a tie too.
    """
    columns, values = _forbidden(instance, chosen, 2)
    return _parities(columns[:, 0], columns[:, 1], values[:, 0] == values[:, 1], instance.size)


def _parities(
    one: Indices, other: Indices, differ: Mask, count: int
) -> tuple[Indices, Mask] | None:
    """Find values that `differ` or not between `one` and `other`, and number the connected sets."""
    tails = np.append(one, one + count)
    heads = np.append(other + count * differ, other + count * ~differ)
    graph = sparse.coo_array((np.ones(len(tails), np.bool_), (tails, heads)), (2 * count,) * 2)
    false, true = sparse.csgraph.connected_components(graph, directed=False)[1].reshape(2, -1)
    if np.any(false == true):
        return None
    return np.unique(np.minimum(false, true), return_inverse=True)[1], true < false


def _distinct(pairs: Indices, pair_count: int) -> Indices:
    """List each triangle once."""
    low, middle, high = sorted_trio(*pairs.T.astype(np.int64))
    key = np.sort((low * pair_count + middle) * pair_count + high)
    rest, high = np.divmod(key[np.diff(key, prepend=-1) != 0], pair_count)
    return np.column_stack((*np.divmod(rest, pair_count), high)).astype(np.int32)


def _as_order(pairs: Indices, values: Mask, ends: Indices) -> Mask | None:
    """Find the pairs whose 1 puts the higher item first, if only cycles are forbidden."""
    by_ends = np.lexsort((ends[:, 1], ends[:, 0]))
    rank = np.argsort(by_ends).astype(np.int32)
    # The sides of a triangle a < b < c, each with its value in the last bit.
    ab, ac, bc = sorted_trio(*(2 * rank[pairs] + values).T)
    # A cycle runs the same way along (a, b) and (b, c), and the other way along (a, c).
    one, other = np.append(ab, ab) >> 1, np.append(bc, ac) >> 1
    differ = np.append((ab ^ bc) & 1 == 1, (ab ^ ac) & 1 == 0)
    # Unless many rows are left out, the triangles at the first items settle every direction.
    for chosen in ends[by_ends, 0][one] < FIRST_ITEMS, slice(None):
        found = _parities(one[chosen], other[chosen], differ[chosen], len(ends))
        if found is None:
            break
        if np.array_equal(found[1][one] != found[1][other], differ):
            inverted: Mask = found[1][rank]
            return inverted
    return None


def _as_clusters(pairs: Indices, values: Mask, pair_count: int) -> Mask | None:
    """Find the pairs whose 1 means apart, if only triangles with one pair apart are forbidden."""
    # Where no rows are left out, a pair is together in two of three forbidden assignments.
    by_majority = np.bincount(pairs.ravel(), 1.0 - 2 * values.ravel(), pair_count) > 0
    for inverted in np.zeros(pair_count, np.bool_), np.ones(pair_count, np.bool_), by_majority:
        if np.all(sum((values ^ inverted[pairs]).T) == 2):
            return inverted
    return None
