"""Arrange a block's options in layers, such as days, from its rules alone."""

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.structure.penalised_rows import MOST, without_entries

NEIGHBOURS = 4
# Rules over more groups than this say little about which groups are adjacent.
LONGEST_RULE = 40


def layers(rules: ByRow, limits: Floats, is_linked: Mask) -> Indices:
    """Give each option a layer, so that a layer takes at most one and most rules span few.

    Groups with an option in a link are put along a path. The others hold auxiliary variables,
    and each comes just after the last group of its shortest rule.
    """
    group = _groups(rules, limits)
    count = int(group.max()) + 1
    touched = _relabelled(rules, group, count)
    is_main = mask_of(group[is_linked], count) if is_linked.any() else np.ones(count, np.bool_)
    mains = np.flatnonzero(is_main)
    place = np.full(count, -1)
    place[mains] = np.arange(len(mains))
    anchor, _ = _attached(touched, place)
    place[mains[_path(_relabelled(touched, anchor, len(mains)))]] = np.arange(len(mains))
    place, wave = _attached(touched, place)
    layer: Indices = np.argsort(np.lexsort((wave, place)))[group]
    return layer


def at_most_one(rules: ByRow, limits: Floats) -> Mask:
    """The rules of whose positive entries at most one can be taken."""
    smallest = reduce_lines(rules, np.minimum, np.where(rules.data > 0, rules.data, np.inf), np.inf)
    least = reduce_lines(rules, np.add, np.minimum(rules.data, 0), 0.0)
    exclusive: Mask = (2 * smallest + least > limits[:, MOST]) & np.isfinite(smallest)
    return exclusive


def _groups(rules: ByRow, limits: Floats) -> Indices:
    """Cover the options with at-most-one sets, first those whose members share most other rules."""
    size = rules.shape[1]
    exclusive = at_most_one(rules, limits)
    sets = rules[exclusive]
    sets = without_entries(sets, sets.data < 0)
    length, longest = lengths(sets), np.zeros(size, dtype=np.int32)
    np.maximum.at(longest, sets.indices, spread(sets, length))
    sets = sets[
        (length > 1) & (2 * length > reduce_lines(sets, np.minimum, longest[sets.indices], 0))
    ]
    others, length = rules[~exclusive], lengths(sets)
    shared = with_data(sets, np.ones(sets.nnz)) @ with_data(others, np.ones(others.nnz)).T
    pairs = reduce_lines(shared, np.add, shared.data * (shared.data - 1), 0.0)
    closeness = (pairs / (length * (length - 1)) + 0.01) * length**0.4
    group, count = [-1] * size, 0
    start, members = sets.indptr.tolist(), sets.indices.tolist()
    for row in np.argsort(-closeness, kind="stable").tolist():
        free = [option for option in members[start[row] : start[row + 1]] if group[option] < 0]
        if len(free) > 1:
            for option in free:
                group[option] = count
            count += 1
    groups = np.array(group)
    groups[groups < 0] = count + np.arange((groups < 0).sum())
    return groups


def _relabelled(matrix: ByRow, label: Indices, count: int) -> ByRow:
    """For each row, the labels that its columns have."""
    entries = np.ones(matrix.nnz), label[matrix.indices], matrix.indptr.copy()
    merged = ByRow(entries, shape=(matrix.shape[0], count))
    merged.sum_duplicates()
    return merged


def _attached(touched: ByRow, place: Indices) -> tuple[Indices, Indices]:
    """Give each group without a place the last place in its shortest rule that has one."""
    place, wave = place.copy(), np.zeros(len(place), dtype=np.intp)
    row, length = line_of_entry(touched), lengths(touched)
    for step in range(1, 5):
        last = reduce_lines(touched, np.maximum, place[touched.indices], -1)
        entries = np.flatnonzero((place[touched.indices] < 0) & (last[row] >= 0))
        if not len(entries):
            break
        entries = entries[np.lexsort((last[row[entries]], -length[row[entries]]))]
        place[touched.indices[entries]], wave[touched.indices[entries]] = last[row[entries]], step
    return np.where(place < 0, place.max(), place), wave


def _path(touched: ByRow) -> Indices:
    """Order the groups by joining the most alike pairs into paths, as a greedy tour is built."""
    count, length = touched.shape[1], lengths(touched)
    short = touched[(length > 1) & (length <= min(LONGEST_RULE, max(count // 2, 3)))]
    short = with_data(short, spread(short, lengths(short) ** -0.5))
    alike = by_row(short.T @ short)
    one, other, own = line_of_entry(alike), alike.indices, alike.diagonal()
    likeness = alike.data / np.sqrt(own[one] * own[other])
    by_group = np.lexsort((-likeness, one))
    near = by_group[np.arange(alike.nnz) - alike.indptr[one] <= NEIGHBOURS]
    near = near[np.argsort(-likeness[near], kind="stable")]
    beside: list[list[int]] = [[] for _ in range(count)]
    far_end = list(range(count))
    for a, b in zip(one[near].tolist(), other[near].tolist(), strict=True):
        if a != b and len(beside[a]) < 2 and len(beside[b]) < 2 and far_end[a] != b:
            beside[a].append(b)
            beside[b].append(a)
            first, last = far_end[a], far_end[b]
            far_end[first], far_end[last] = last, first
    order = []
    for end in range(count):
        if len(beside[end]) < 2 and end <= far_end[end]:
            before, following = -1, [end]
            while following:
                order.append(following[0])
                before, following = order[-1], [g for g in beside[order[-1]] if g != before]
    return np.array(order)
