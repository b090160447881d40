"""Find the blocks of a model, such as nurses, sites or bins, and the rows that link them."""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    lengths,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.columns.parts import leaders
from pyomo_submod.structure.penalised_rows import (
    LEAST,
    LOWER,
    MOST,
    UPPER,
    PenalisedRows,
    fingerprints,
    penalised_rows,
    with_clients_as_rows,
    without_entries,
)

# No block may hold more than this share of the columns.
LARGEST_SHARE = 0.55
# A connected part is a fragment, not a block, if it is this many times smaller than is typical.
FRAGMENT_RATIO = 8
SMALLEST_BLOCK = 3
# The share of the columns that blocks must hold, and the share that must be in a link.
LEAST_IN_BLOCKS, LEAST_LINKED = 0.8, 0.05
# Continuous columns in a block are only tried at whole values, so they must be few.
MOST_CONTINUOUS = 0.5
MOST_SHARED, LEAST_DEMANDS = 16, 0.6
FEWEST_BLOCKS = 3
# The mean number of links that a linked column may be in, and of those that are equations.
MOST_LINKS, MOST_EQUATIONS = 5, 2


@dataclass(frozen=True, eq=False)
class Blocks:
    """`of_column` and `of_row` give the block, or -1 for slacks, shared columns and links.

    A shared column, such as the largest load, is in the rows of several blocks. The blocks are
    independent of each other only while it is held at a value. `instance` is linear: it is the
    one that was asked about, with any clients as further rows and columns.
    """

    instance: Instance
    rows: PenalisedRows
    of_column: Indices
    of_row: Indices
    shared: Indices

    @property
    def count(self) -> int:
        return int(self.of_column.max()) + 1

    @property
    def links(self) -> Indices:
        return np.flatnonzero(self.of_row < 0)


def find_blocks(instance: Instance) -> Blocks | None:
    """Set aside the rows that look like links, and see what the other rows connect.

    A row that was set aside and lies within one block goes back into it, so it does no harm to
    set aside too many while the rest still hold each block together.
    """
    if instance.is_packing or instance.row_count < 4:
        return None
    if not instance.is_linear:
        # Rules make a roster of it only if they overlap, as the quotas of a location model do not.
        has_rules = instance.service.nnz and instance.columns.nnz >= 3 * instance.size
        linear = with_clients_as_rows(instance) if has_rules else None
        return find_blocks(linear) if linear else None
    if instance.counting.all() and np.all(instance.lower > 0):
        return None
    rows = penalised_rows(instance)
    hubs = _hubs(instance, rows)
    decides = ~rows.is_slack & ~hubs
    box = instance.box
    if not decides.any() or not np.isfinite(box.lower[decides]).all():
        return None
    if (~box.integer[decides]).mean() > MOST_CONTINUOUS:
        return None
    matrix = without_entries(rows.matrix, hubs[rows.matrix.indices]) if hubs.any() else rows.matrix
    aside = _likely_links(matrix, rows)
    found = _partition(matrix, aside, decides)
    if found is None:
        return None
    of_column, of_row = _without_pairings(matrix, aside, decides, found)
    if hubs.any():
        _place_hubs(instance, hubs, of_column, np.where(lengths(matrix) > 0, of_row, -2))
        hubs &= of_column < 0
        matrix = without_entries(rows.matrix, hubs[rows.matrix.indices])
        lowest, highest = _extremes(matrix, of_column, of_column >= 0)
        of_row = np.where(lowest == highest, lowest, -1)
    if not _is_worth_pricing(instance, matrix, rows.limits, of_column, of_row):
        return None
    # Holding a shared column costs a search for each value, which pays only on plain demands.
    if hubs.any() and (rows.limits[of_row < 0, LOWER] > 0).mean() < LEAST_DEMANDS:
        return None
    return Blocks(instance, rows, of_column, of_row, np.flatnonzero(hubs))


def _place_hubs(instance: Instance, hubs: Mask, of_column: Indices, of_row: Indices) -> None:
    """Put a hub in the block that has all of its rows. A row of hubs alone is marked -2."""
    for hub in np.flatnonzero(hubs & np.isfinite(instance.box.lower)):
        entries = slice(instance.columns.indptr[hub], instance.columns.indptr[hub + 1])
        owners = np.setdiff1d(of_row[instance.columns.indices[entries]], -2)
        if len(owners) == 1:
            of_column[hub] = owners[0]


def _is_worth_pricing(
    instance: Instance, matrix: ByRow, limits: Floats, of_column: Indices, of_row: Indices
) -> bool:
    """Whether there are several blocks of like size, each with a real choice, and loosely tied."""
    sizes = np.bincount(of_column[of_column >= 0])
    typical = np.median(sizes[of_column[of_column >= 0]])
    if (sizes * FRAGMENT_RATIO >= typical).sum() < FEWEST_BLOCKS or sizes.max() > 3 * typical:
        return False
    if np.median(sizes[sizes >= SMALLEST_BLOCK]) * FRAGMENT_RATIO < typical:
        return False
    links = np.bincount(matrix.indices[spread(matrix, of_row < 0)], minlength=instance.size)
    linked = links > 0
    if linked.sum() < LEAST_LINKED * sizes.sum() or not instance.box.integer[linked].all():
        return False
    is_equation = (of_row < 0) & (limits[:, MOST] - limits[:, LEAST] < 0.5)
    if lengths(matrix)[is_equation].sum() > MOST_EQUATIONS * linked.sum():
        return False
    # Blocks with only short rows are colour classes, or sites without a capacity.
    return bool(links[linked].mean() <= MOST_LINKS and lengths(matrix)[of_row >= 0].max() > 3)


def _hubs(instance: Instance, rows: PenalisedRows) -> Mask:
    """The few columns that are not binary and are in the most rows."""
    degree = np.where(instance.box.binary | rows.is_slack, 0, lengths(instance.columns))
    hubs: Mask = degree >= 3
    if hubs.sum() > MOST_SHARED:
        hubs &= degree > np.partition(degree, -MOST_SHARED - 1)[-MOST_SHARED - 1]
    return hubs


def _likely_links(matrix: ByRow, rows: PenalisedRows) -> Mask:
    length, limits = lengths(matrix), rows.limits
    counts = ~any_in_line(matrix, matrix.data != 1)
    has_slack = mask_of(rows.slack_entries[0], len(length))
    demands = counts & ((limits[:, LOWER] > 0) | has_slack)
    marks = fingerprints(matrix)
    caps = counts & ~demands
    demands[caps] = np.isin(marks[caps], marks[demands])
    caps &= ~demands

    # Limits on a count that overlap no other such limit let each item be taken at most once.
    in_caps = np.bincount(matrix.indices[spread(matrix, caps)], minlength=matrix.shape[1])
    lone_caps = caps & ~any_in_line(matrix, (in_caps > 1)[matrix.indices])

    negative = matrix.data < 0
    opens = (reduce_lines(matrix, np.add, negative.astype(np.int32), 0) == 1) & (length > 3)
    opens &= np.abs(limits[:, UPPER]) < 1e-3
    is_switch = mask_of(matrix.indices[negative & spread(matrix, opens)], matrix.shape[1])
    among_switches = ~any_in_line(matrix, ~is_switch[matrix.indices])
    likely: Mask = demands | lone_caps | among_switches
    return likely


def _partition(matrix: ByRow, aside: Mask, decides: Mask) -> tuple[Indices, Indices] | None:
    """Return the block of each column and of each row, if there are blocks worth having."""
    size, length = matrix.shape[1], lengths(matrix)
    total = decides.sum()
    if mask_of(matrix.indices[spread(matrix, ~aside)], size).sum() < total / 2:
        return None
    part = _joined(np.arange(size), matrix, ~aside)
    if np.bincount(part).max() > LARGEST_SHARE * total:
        # Some other rows, such as a budget, tie the blocks. Join by rows of growing length, and
        # pass over each length at which everything would become connected.
        part, aside = np.arange(size), aside.copy()
        length_class = np.log2(np.maximum(length, 1) ** 2).astype(np.int32)
        for each in np.unique(length_class[~aside]):
            these = ~aside & (length_class == each)
            grown = _joined(part, matrix, these)
            if np.bincount(grown).max() <= LARGEST_SHARE * total:
                part = grown
            elif length[these].max() <= 2:
                return None
            else:
                aside |= these

    part = _joined(part, matrix, _across_few_parts(matrix, aside, part))
    for _ in range(2):
        part_size = np.bincount(part, decides)[part]
        least = max(SMALLEST_BLOCK, np.median(part_size[decides]) / FRAGMENT_RATIO)
        in_block = part_size >= least
        if in_block.all():
            break
        lowest, highest = _extremes(matrix, part, in_block)
        part = _joined(part, matrix, aside & (lowest == highest))
    part_size = np.bincount(part, decides)[part]
    if (
        part_size.max() > LARGEST_SHARE * total
        or (part_size >= least).sum() < LEAST_IN_BLOCKS * total
    ):
        return None
    of_column = np.full(size, -1)
    of_column[decides] = np.unique(part[decides], return_inverse=True)[1]
    lowest, highest = _extremes(matrix, of_column, decides)
    of_row = np.where(lowest == highest, lowest, -1)
    return (of_column, of_row) if (of_row < 0).sum() >= 2 else None


def _across_few_parts(matrix: ByRow, aside: Mask, part: Indices) -> Mask:
    """The rows that were set aside but join the pieces of one block.

    One kind has many columns in each of a few parts, as a nurse's total of hours has when a
    holiday cuts the other rules in two. The other kind ties a part to one partner and to nothing
    else, as the rows that define a nurse's days off do.
    """
    chosen = matrix[aside]
    touched = ByRow((chosen.data, part[chosen.indices], chosen.indptr.copy()), shape=chosen.shape)
    touched.sum_duplicates()
    parts = lengths(touched)
    dense = (4 * parts <= parts.max(initial=0)) & (lengths(chosen) >= FRAGMENT_RATIO * parts)
    pairs = touched[parts == 2].indices.reshape(-1, 2)
    partner = np.zeros(len(part), dtype=np.intp)
    partner[pairs] = pairs[:, ::-1]
    is_free = mask_of(touched.indices[spread(touched, parts > 2)], len(part))
    is_free[pairs[partner[pairs] != pairs[:, ::-1]]] = True
    dense[parts == 2] |= ~is_free[pairs].all(axis=1)
    return mask_of(np.flatnonzero(aside)[dense & (parts > 1)], len(aside))


def _without_pairings(
    matrix: ByRow, aside: Mask, decides: Mask, found: tuple[Indices, Indices]
) -> tuple[Indices, Indices]:
    """Split blocks that rows such as "these two never share a shift" have joined.

    Such a row has two columns in the same demand, which a row of one block seldom has.
    """
    of_column, of_row = found
    sizes = np.bincount(of_column[decides])
    if sizes.max() < 1.5 * np.median(sizes[of_column[decides]]):
        return found
    inner = np.flatnonzero((of_row >= 0) & ~aside & (lengths(matrix) > 1))
    demands = matrix[(of_row < 0) & aside]
    shortest_last = np.argsort(-spread(demands, lengths(demands)), kind="stable")
    demand_of = -1 - np.arange(matrix.shape[1])
    demand_of[demands.indices[shortest_last]] = spread(demands, np.arange(demands.shape[0]))[
        shortest_last
    ]
    rows = matrix[inner]
    pairs = np.sort(spread(rows, inner).astype(np.int64) * 2**32 + demand_of[rows.indices] + 2**31)
    pairings = mask_of(pairs[1:][pairs[1:] == pairs[:-1]] >> 32, len(aside))
    finer = _partition(matrix, aside | pairings, decides) if pairings.any() else None
    is_better = finer is not None and len(sizes) <= finer[0].max() < 2 * len(sizes)
    return finer if finer is not None and is_better else found


def _joined(part: Indices, matrix: ByRow, rows: Mask) -> Indices:
    """Merge the parts that these rows connect. A part is named after its least column."""
    chosen = matrix[rows & (lengths(matrix) > 1)]
    touched = part[chosen.indices]
    return leaders(len(part), touched, spread(chosen, touched[chosen.indptr[:-1]]))[part]


def _extremes(matrix: ByRow, label: Indices, counted: Mask) -> tuple[Indices, Indices]:
    """The least and the greatest label among each row's counted columns, unequal if none."""
    beyond = len(label)
    low = np.where(counted, label, beyond).astype(np.int32)[matrix.indices]
    high = np.where(counted, label, -1).astype(np.int32)[matrix.indices]
    return reduce_lines(matrix, np.minimum, low, beyond), reduce_lines(matrix, np.maximum, high, -1)
