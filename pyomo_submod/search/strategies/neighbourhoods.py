"""Release a related part of the solution and solve that part again."""

from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Floats, Mask, largest, line_of_entry, mask_of
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.enumeration import is_short_partitioning
from pyomo_submod.search.parts.repartition import Repartition
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.subproblems import (
    MAX_EXACT_ENTRIES,
    incumbent_within,
    solve_by_tree,
    solve_part,
)

# Columns of a row compared when looking for one that could enter.
SAMPLE = 8
MAX_RELEASED = 400
FIRST_EFFORT = 0.02
# The walk's temperatures, in the mean regret of a column of the best point, and its steps.
HEAT = 0.35
KICK_HEAT = 15.0
PATIENCE = 15
KICK_STEPS = 5


def neighbourhoods(context: Context) -> Steps:
    """Parts grow while the tree settles them within the effort, and shrink when it does not."""
    instance, incumbent = context.instance, context.best
    released, effort = 0.0, FIRST_EFFORT
    while True:
        point, dual = incumbent.point, incumbent.dual
        if point is None or dual is None:
            yield WAIT
            continue
        chosen = int(point.sum())
        released = min(max(released or min(0.3 * chosen, 30), 2), chosen, MAX_RELEASED)
        regret = np.abs(dual.reduced)
        free = _related(instance, point, regret, round(released), context.rng)
        free |= ~point & (dual.bound + np.minimum(dual.reduced, 0) >= incumbent.target)
        part = _trimmed(instance, free, point, regret)
        yield 10 * instance.entry_count
        inner = incumbent_within(incumbent, part)
        if part.instance.size and part.instance.row_count:
            yield from solve_part(context, part, inner, solve_by_tree(context, inner, effort))
        if inner.settled or not part.instance.row_count:
            released *= 1.08
        else:
            released *= 0.85
            effort *= 1.05


def _related(
    instance: Instance, point: Mask, regret: Floats, count: int, rng: np.random.Generator
) -> Mask:
    """Pick chosen columns that promising unchosen ones compete with, growing from one place."""
    columns, rows = instance.columns, instance.rows
    chosen = rng.permutation(np.flatnonzero(point))
    held = columns[:, chosen]
    holder = np.full(instance.row_count, -1)
    holder[held.indices] = chosen[line_of_entry(held)]
    picked = chosen[:1].tolist()
    seen = {-1, *picked}
    for draws in rng.random((4 * count, 2 + SAMPLE)):
        if len(picked) >= count:
            break
        column = picked[int(draws[0] * len(picked))]
        its_rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
        if not len(its_rows):
            continue
        row = its_rows[int(draws[1] * len(its_rows))]
        members = rows.indices[rows.indptr[row] : rows.indptr[row + 1]]
        sample = members[(draws[2:] * len(members)).astype(np.intp)]
        rival = sample[np.argmin(np.where(point[sample], np.inf, regret[sample]))]
        for other in holder[columns.indices[columns.indptr[rival] : columns.indptr[rival + 1]]]:
            if other not in seen:
                seen.add(other)
                picked.append(other)
    return mask_of(list(dict.fromkeys([*picked, *chosen[:count]]))[:count], instance.size)


def _trimmed(instance: Instance, free: Mask, point: Mask, regret: Floats) -> Restriction:
    """Restrict to `free`, less columns that are of no use and the worst ones if too many."""
    part = restrict(instance, free, point)
    useful = (np.diff(part.instance.columns.indptr) > 0) | (part.instance.weight > 0)
    entries = part.instance.columns.nnz
    if entries <= MAX_EXACT_ENTRIES and useful.all():
        return part
    candidates = part.kept[useful]
    count = int(len(candidates) * min(0.9 * MAX_EXACT_ENTRIES / max(entries, 1), 1.0))
    best = mask_of(candidates[largest(-regret[candidates], count)], instance.size)
    return restrict(instance, best | (free & point), point)


def repartitions(context: Context) -> Steps:
    """Walk from the best partition. When that stops gaining, kick it and recombine what it met."""
    instance, incumbent = context.instance, context.best
    while incumbent.point is None or incumbent.dual is None:
        yield WAIT
    walk = Repartition(instance, incumbent.dual, context.rng)
    walk.chosen = np.flatnonzero(incumbent.point)
    yield 20 * instance.entry_count
    peak, idle = incumbent.value, 0
    # For each column, the best partition that it has been part of.
    merit, pool_size = np.full(instance.size, -np.inf), 3.0 * instance.row_count
    while True:
        gap = incumbent.dual.bound - incumbent.value
        heat = KICK_HEAT if idle > PATIENCE else HEAT
        yield walk.step(heat * gap / len(walk.chosen), gap)
        value, idle = instance.constant + instance.weight[walk.chosen].sum(), idle + 1
        if value > incumbent.value:
            context.offer(mask_of(walk.chosen, instance.size))
        merit[walk.chosen] = np.maximum(merit[walk.chosen], value)
        if idle > PATIENCE + KICK_STEPS:
            settled = yield from _recombined(context, merit, int(pool_size))
            pool_size = min(pool_size * (1.2 if settled else 0.85), instance.size)
        if idle > PATIENCE + KICK_STEPS or value > instance.next_value(peak):
            peak, idle = value, 0


def _recombined(context: Context, merit: Floats, count: int) -> Generator[int, None, bool]:
    """Search `count` columns, by merit and then by regret; tell whether that ran to its end."""
    instance, incumbent = context.instance, context.best
    assert incumbent.dual is not None and incumbent.point is not None
    free = mask_of(largest(merit, count), instance.size) & np.isfinite(merit)
    free[largest(incumbent.dual.reduced, count - int(free.sum()))] = True
    part = restrict(instance, free | incumbent.point, np.zeros_like(free))
    inner = incumbent_within(incumbent, part)
    yield 10 * instance.size
    yield from solve_part(context, part, inner, solve_by_tree(context, inner, FIRST_EFFORT))
    return inner.settled


REPARTITIONS = Strategy(
    "repartitions",
    repartitions,
    lambda structure: structure.kind == "partition" and is_short_partitioning(structure.instance),
)
NEIGHBOURHOODS = Strategy(
    "neighbourhoods", neighbourhoods, on_kinds("partition", "covering", "assignment", "binary")
)
