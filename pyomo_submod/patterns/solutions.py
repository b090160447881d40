"""Lists of patterns as solutions: what they cost, and how to improve one block at a time."""

from collections.abc import Iterator

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.patterns.decomposition import Pattern
from pyomo_submod.patterns.pricing.diagrams import starts
from pyomo_submod.patterns.relaxation import Columns, Relaxation
from pyomo_submod.patterns.tables import Tables
from pyomo_submod.structure.penalised_rows import penalties


def options_of(patterns: list[Pattern]) -> Indices:
    return np.concatenate([np.zeros(0, np.int32), *(pattern.options for pattern in patterns)])


def activity_of(tables: Tables, patterns: list[Pattern]) -> Floats:
    links, options = tables.links, options_of(patterns)
    first = links.indptr[options]
    count = links.indptr[options + 1] - first
    start = starts(count)
    entries = np.arange(start[-1]) + np.repeat(first - start[:-1], count)
    return np.bincount(links.indices[entries], links.data[entries], links.shape[0]).astype(
        np.float64
    )


def link_penalties(tables: Tables, activity: Floats) -> Floats:
    return penalties(tables.true_limits, activity, tables.violation_cost)


def cost_of(tables: Tables, patterns: list[Pattern]) -> float:
    """The cost with all penalties, and a high one for each unit by which a hard link fails."""
    activity = activity_of(tables, patterns)
    fails = penalties(tables.true_limits, activity, 1.0) > penalties(
        tables.true_limits, activity, 0.0
    )
    paid = link_penalties(tables, activity).sum() + tables.violation_cost * fails.any()
    return float(sum(pattern.cost for pattern in patterns) + paid)


def copies_used(tables: Tables, patterns: list[Pattern]) -> Indices:
    blocks = np.array([pattern.block for pattern in patterns], dtype=np.intp)
    return np.bincount(blocks, minlength=len(tables.copies))


def as_columns(tables: Tables, patterns: list[Pattern], weight: float = 0.0) -> Columns:
    return Columns(
        np.array([pattern.block for pattern in patterns], dtype=np.int32),
        starts([len(pattern.options) for pattern in patterns]),
        options_of(patterns),
        np.array([max(cost - tables.cost[options].sum(), 0.0) for _, options, cost in patterns]),
        np.full(len(patterns), weight),
    )


def polish(relaxation: Relaxation, patterns: list[Pattern], first: int, most: int) -> Iterator[int]:
    """Replace each pattern from `first` on by the best one beside all others, until none changes.

    The prices are what one more unit would save on each link. At most `most` blocks are priced.
    """
    tables, master = relaxation.tables, relaxation.master
    relaxation.restart(tables.copies, np.zeros(len(tables.step)), 0.0, relaxation.centre)
    activity = activity_of(tables, patterns)
    unchanged, place = 0, first
    for _ in range(most):
        if unchanged >= len(patterns) - first:
            return
        old = patterns[place]
        others = activity - activity_of(tables, [old])
        saved = link_penalties(tables, others) - link_penalties(tables, others + tables.step)
        relaxation.price[:] = saved / tables.step
        master.store.size[old.block] = 0
        master.load(*as_columns(tables, [old]))
        master.cheapest(old.block, 3, 1e-6 * tables.scale)
        least = old.cost + link_penalties(tables, activity).sum() - 1e-6 * tables.scale
        unchanged += 1
        for slot in range(1, master.store.size[old.block]):
            new = relaxation.pattern(old.block, tables.slot_start[old.block] + slot)
            changed = others + activity_of(tables, [new])
            if (cost := new.cost + link_penalties(tables, changed).sum()) < least:
                least, patterns[place], activity, unchanged = cost, new, changed, 1
        place = place + 1 if place + 1 < len(patterns) else first
        yield from relaxation.spend(120_000)
