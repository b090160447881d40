"""Arrange a block's options in layers, such as days, from its rules alone."""

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    by_row,
    lengths,
    line_of_entry,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.presolve.columns.parts import leaders
from pyomo_submod.structure.penalised_rows import MOST, without_entries

NEIGHBOURS = 4
# Rules over more groups than this say little about which groups are adjacent.
LONGEST_RULE = 40
LARGEST_SPECTRAL = 600


def layers(rules: ByRow, limits: Floats, is_linked: Mask, ahead: bool = False) -> Indices:
    """Give each option a layer, so that a layer takes at most one and most rules span few.

    Groups with an option in a link are put along a path. The others hold auxiliary variables,
    and each comes just after the last group of its shortest rule. With `ahead` it comes before
    the first group that it bears on, which suits a variable for each stretch of days.
    """
    is_linked = is_linked if is_linked.any() else ~is_linked
    exclusive = at_most_one(rules, limits)
    sets = rules[exclusive]
    sets = without_entries(sets, sets.data < 0)
    sets = with_data(sets, np.ones(sets.nnz))
    grouped = without_entries(sets, ~is_linked[sets.indices]) if ahead else sets
    group = _groups(grouped, rules[~exclusive], is_linked)
    count = int(group.max()) + 1
    touched = _relabelled(rules, group, count)
    mains = np.unique(group[is_linked])
    place = np.full(count, -1)
    place[mains] = np.arange(len(mains))
    anchor, _ = _attached(touched, place)
    along = without_entries(touched, place[touched.indices] < 0) if ahead else touched
    place[mains[_path(_relabelled(along, anchor, len(mains)))]] = np.arange(len(mains))
    known = place[group]
    place, wave = (each[group] for each in _attached(touched, place))
    wave = wave * count + group
    if ahead:
        _move_ahead(rules, sets, known, place, wave)
    layer: Indices = np.unique(place * 2**32 + wave, return_inverse=True)[1]
    return layer


def _move_ahead(rules: ByRow, sets: ByRow, known: Indices, place: Indices, wave: Indices) -> None:
    """Move the at-most-one sets of options whose place is not `known` to where they first bear."""
    last, at = known.max(), known[rules.indices]
    first = reduce_lines(rules, np.minimum, np.where(at < 0, last, at), last)
    is_local = 2 * (reduce_lines(rules, np.maximum, at, 0) - first) <= last
    earliest = np.full(len(known), last)
    np.minimum.at(earliest, rules.indices, spread(rules, np.where(is_local, first, last)))
    columns = by_column(sets)
    movable = (known < 0) & (lengths(columns) > 0)
    for each in np.unique(earliest[movable]):
        left = np.flatnonzero(movable & (earliest == each))
        while len(left):
            part = columns[:, left]
            taken = any_in_line(part, part.indices == np.bincount(part.indices).argmax())
            if taken.sum() == 1:
                break
            place[left[taken]], wave[left[taken]] = each, -len(left)
            left = left[~taken]


def at_most_one(rules: ByRow, limits: Floats) -> Mask:
    """The rules of whose positive entries at most one can be taken."""
    smallest = reduce_lines(rules, np.minimum, np.where(rules.data > 0, rules.data, np.inf), np.inf)
    least = reduce_lines(rules, np.add, np.minimum(rules.data, 0), 0.0)
    exclusive: Mask = (2 * smallest + least > limits[:, MOST]) & np.isfinite(smallest)
    return exclusive


def _groups(sets: ByRow, others: ByRow, is_linked: Mask) -> Indices:
    """Cover the options with at-most-one sets, first those whose members share most other rules."""
    size, length = sets.shape[1], lengths(sets)
    longest = np.zeros(size, dtype=np.int32)
    np.maximum.at(longest, sets.indices, spread(sets, length))
    sets = sets[
        (length > 1) & (2 * length > reduce_lines(sets, np.minimum, longest[sets.indices], 0))
    ]
    linked = without_entries(sets, ~is_linked[sets.indices])
    shared = linked @ with_data(others, np.ones(others.nnz)).T
    pairs = reduce_lines(shared, np.add, shared.data * (shared.data - 1), 0.0)
    length = np.maximum(lengths(linked), 2)
    closeness = (pairs / (length * (length - 1)) + 0.01) * lengths(sets) ** 0.4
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
    """Order the groups so that short rules span few of them."""
    count, length = touched.shape[1], lengths(touched)
    short = touched[(length > 1) & (length <= min(LONGEST_RULE, max(count // 2, 3)))]
    short = with_data(short, spread(short, lengths(short) ** -0.5))
    alike = by_row(short.T @ short)
    own = alike.diagonal()
    alike.data /= np.sqrt(spread(alike, own) * own[alike.indices])

    def stretched(order: Indices) -> int:
        return int((spans_of(short, np.argsort(order)) > 2 * lengths(short) + 2).sum())

    order = _greedy_path(alike)
    if stretched(order) and count <= LARGEST_SPECTRAL:
        return min(order, _spectral_order(alike), key=stretched)
    return order


def spans_of(rules: ByRow, layer: Indices) -> Indices:
    """How far each rule's last layer is from its first."""
    at = layer[rules.indices]
    span: Indices = reduce_lines(rules, np.maximum, at, 0) - reduce_lines(rules, np.minimum, at, 0)
    return span


def _greedy_path(alike: ByRow) -> Indices:
    """Join the most alike pairs into paths, as a greedy tour is built. This also cuts a cycle."""
    count, one = alike.shape[0], line_of_entry(alike)
    by_group = np.lexsort((-alike.data, one))
    near = by_group[np.arange(alike.nnz) - alike.indptr[one] <= NEIGHBOURS]
    near = near[np.argsort(-alike.data[near], kind="stable")]
    beside: list[list[int]] = [[] for _ in range(count)]
    far_end = list(range(count))
    for a, b in zip(one[near].tolist(), alike.indices[near].tolist(), strict=True):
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


def _spectral_order(alike: ByRow) -> Indices:
    """Sort each connected part by its Fiedler vector, which allows for a day in several groups."""
    part = leaders(alike.shape[0], line_of_entry(alike), alike.indices)
    weights, position = alike.toarray() ** 2, np.zeros(len(part))
    for each in np.flatnonzero(np.bincount(part) > 2):
        members = np.flatnonzero(part == each)
        own = weights[np.ix_(members, members)]
        np.fill_diagonal(own, 0.0)
        scale = own.sum(axis=1) ** -0.5
        position[members] = scale * np.linalg.eigh(own * scale * scale[:, None])[1][:, -2]
    return np.lexsort((position, part))
