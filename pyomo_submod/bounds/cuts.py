"""Tighten the relaxation with cliques and odd cycles of the columns' conflicts."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices, by_column, by_row, largest
from pyomo_submod.bounds.lagrangian import evaluate
from pyomo_submod.bounds.relaxation import FirstOrderLp
from pyomo_submod.bounds.separation import Separation
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.instance import Instance

BATCH = 1_000_000
# A round re-solves to this error, or for this many passes over the rows and cuts.
ROUND_ERROR = 1e-4
ROUND_PASSES = 150
# A round's search for cuts of one kind may cost this many passes, and at least this much.
SEARCH_PASSES = 100
LEAST_SEARCH = 10_000_000
# Cliques are grown by LP values with this much noise, so that each round finds others.
SHAKES = (0.02, 0.1, 0.3, 0.3)
# Rounds in a row without a cut, after which there are taken to be no more.
BARREN_ROUNDS = 4

Cuts = tuple[ByRow, Floats]


def cut_bounds(
    instance: Instance, graph: tuple[Indices, Indices], dual: Dual, lp_solution: Floats
) -> Iterator[tuple[float, int]]:
    """Yield the best bound so far and the work done. `graph` joins columns that conflict."""
    if not instance.is_binary or not instance.is_linear:
        return
    rng = np.random.default_rng(0)
    current, barren, best = instance, 0, dual.bound
    while barren < BARREN_ROUNDS:
        search = _violated_cuts(graph, lp_solution, current.entry_count, rng)
        try:
            while True:
                yield best, next(search)
        except StopIteration as end:
            cuts, limits = end.value
        barren = 0 if len(limits) else barren + 1
        if current is instance and not len(limits):
            continue
        # A cut that has no price and is slack only slows the iterations down.
        useful = (dual.price > 0) | (current.rows @ lp_solution > current.upper - 1e-3)
        useful[: instance.row_count] = True
        kept = np.flatnonzero(useful)
        current = replace(
            instance,
            columns=by_column(sparse.vstack((current.rows[kept], cuts), format="csr")),
            lower=np.append(current.lower[kept], np.full(len(limits), -np.inf)),
            upper=np.append(current.upper[kept], limits),
        )
        start = evaluate(current, np.append(dual.price[kept], np.zeros(len(limits))))
        relaxation, spent = FirstOrderLp(current, start, lp_solution), 0
        yield best, 40 * current.entry_count + 500_000
        while relaxation.error > ROUND_ERROR and spent < ROUND_PASSES * current.entry_count:
            work = relaxation.advance()
            spent, best = spent + work, min(best, relaxation.dual.bound)
            yield best, work
        dual, lp_solution = relaxation.latest, relaxation.lp_solution


def _violated_cuts(
    graph: tuple[Indices, Indices], lp_solution: Floats, entries: int, rng: np.random.Generator
) -> Generator[int, None, Cuts]:
    """Cliques first, and odd cycles if those are few. Yields work."""
    size = len(lp_solution)
    separation = Separation(*graph, lp_solution, entries + 20 * size)
    seeds = np.flatnonzero((lp_solution > 1e-3) & (lp_solution < 1 - 1e-3)).astype(np.int32)
    for cycles, shakes in ((False, SHAKES), (True, (0.0,))):
        limit = separation.work + max(SEARCH_PASSES * entries, LEAST_SEARCH)
        for shake in shakes:
            score = (lp_solution + 1e-4) * np.exp(shake * rng.normal(size=size))
            waiting = rng.permutation(seeds)
            while len(waiting) and separation.work < limit:
                before = separation.work
                waiting = waiting[separation.run(waiting, score, cycles, BATCH) :]
                yield separation.work - before + 20 * size
        if separation.cut_count > len(seeds) / 2:
            break
    count = separation.cut_count
    start = np.asarray(separation.cut_start)[: count + 1]
    members = np.asarray(separation.member)[: start[-1]]
    cuts = by_row(sparse.csr_array((np.ones(len(members)), members, start), shape=(count, size)))
    limits = np.asarray(separation.limit)[:count]
    # Whole numbers add up alike in any order, so equal cuts get equal sums.
    distinct = np.unique(cuts @ rng.integers(2**36, size=size).astype(float), return_index=True)[1]
    depth = (cuts @ lp_solution - limits)[distinct] / np.sqrt(limits[distinct])
    chosen = distinct[largest(depth, len(seeds))]
    return by_row(cuts[chosen]), limits[chosen]
