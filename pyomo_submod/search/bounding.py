"""Strategies that tighten the bound, and find solutions on the way."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Floats, by_column, lengths
from pyomo_submod.exact import highs
from pyomo_submod.exact.lagrangian import evaluate, first_dual, refutes
from pyomo_submod.exact.relaxation import Relaxation, solution_size
from pyomo_submod.exact.simplex import sift
from pyomo_submod.instance import Instance, Restriction
from pyomo_submod.kernels.exact_cover import ExactCover
from pyomo_submod.kernels.tree import Tree
from pyomo_submod.search.cores import build_core
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.worker import BATCH, SECONDS_PER_WORK, WAIT, Slot, Steps, Worker

# Relative errors of the relaxation at which its prices are first used, and are final.
USABLE_ERROR = 1e-2
FINAL_ERROR = 1e-8
# Passes over the instance after which prices are used whatever their error.
PATIENCE = 2000
CORE_GROWTH = 1.4
# Bit masks beat the general tree's counters while rows are few and partitions short.
MASKED_ROWS = 400
SHORT_PARTITION = 20
# HiGHS gets no subproblem with more non-zeros; above it, its set-up alone takes seconds.
MAX_EXACT_ENTRIES = 40_000

PartSolver: TypeAlias = Callable[[Worker, Incumbent, float], Steps]


def relax(incumbent: Incumbent, final_error: float) -> Steps:
    """Solve the relaxation by the first-order method, publishing prices as they become usable.

    It starts from the incumbent's prices, if it has any.
    """
    instance = incumbent.instance
    relaxation = Relaxation(instance, incumbent.dual, incumbent.fraction)
    spent = 0
    incumbent.tighten(relaxation.dual.bound, "relaxation")
    yield 10 * instance.entry_count
    seen = relaxation.dual
    while relaxation.error > final_error:
        work = relaxation.advance()
        spent += work
        if relaxation.latest is not seen:
            drift = relaxation.latest.price - seen.price
            seen = relaxation.latest
            incumbent.tighten(relaxation.dual.bound, "relaxation")
            if relaxation.error < USABLE_ERROR or spent > PATIENCE * instance.entry_count:
                incumbent.dual, incumbent.fraction = relaxation.dual, relaxation.fraction
            if not incumbent.has_value and relaxation.error > USABLE_ERROR:
                _try_to_refute(incumbent, drift)
        yield work


def _try_to_refute(incumbent: Incumbent, price: Floats) -> None:
    if refutes(incumbent.instance, price):
        incumbent.refute(price)


def relaxing(worker: Worker, slot: Slot) -> Steps:
    """Run `relax`, with a share that falls as the bound stops moving."""
    incumbent, full_share = worker.incumbent, slot.share
    polishing = 0
    needed = 0
    for work in relax(incumbent, FINAL_ERROR):
        if incumbent.dual is None:
            needed += work
        else:
            polishing += work
            slot.share = full_share / (1 + polishing / (2 * needed + BATCH)) ** 2
        yield work


def exact_relaxation(worker: Worker, slot: Slot) -> Steps:
    """Solve the relaxation with HiGHS, and offer its solution in case that is whole."""
    incumbent = worker.incumbent
    for stage in sift(worker.instance, worker.clock):
        incumbent.tighten(stage.dual.bound, slot.name)
        if stage.fraction is not None:
            incumbent.dual, incumbent.fraction = stage.dual, stage.fraction
            worker.offer(stage.fraction > 0.5, slot)
        elif stage.stuck:
            _try_to_refute(incumbent, stage.dual.price)
        yield stage.work


def simplex(worker: Worker, slot: Slot) -> Steps:
    yield from exact_relaxation(worker, slot)
    if worker.incumbent.dual is None:
        yield from relaxing(worker, slot)


def is_short_partitioning(instance: Instance) -> bool:
    rows_fit = 0 < instance.row_count <= MASKED_ROWS and instance.counting.all()
    most = np.minimum(instance.upper, lengths(instance.rows))
    equalities = np.all(instance.lower == 1) and np.all(most == 1)
    short = instance.row_count * instance.size <= SHORT_PARTITION * instance.columns.nnz
    return bool(rows_fit and equalities and short and lengths(instance.columns).all())


def enumerate_points(incumbent: Incumbent, price: Floats) -> Steps:
    """Search the whole instance by the compiled tree; running to the end settles it."""
    instance = incumbent.instance
    dual = evaluate(instance, price)
    order = np.argsort(-dual.reduced, kind="stable")
    columns, weight = by_column(instance.columns[:, order]), instance.weight[order]
    limits = (
        dual.bound - instance.constant,
        instance.next_value(instance.constant) - instance.constant,
    )
    tree = (
        ExactCover(columns, weight, dual.price, *limits)
        if is_short_partitioning(instance)
        else Tree(columns, instance.lower, instance.upper, weight, dual.price, *limits)
    )
    offered = -math.inf
    yield 20 * instance.entry_count
    while not incumbent.settled:
        tree.target = incumbent.target - instance.constant
        before = tree.work
        tree.run(BATCH)
        if tree.best_value > offered:
            offered = tree.best_value
            point = np.zeros(instance.size, dtype=np.bool_)
            point[order] = tree.best
            incumbent.offer(point, "tree")
        # The tree and the incumbent add up a row in different orders; if they disagree on a
        # point, the tree's pruning proves nothing.
        if offered + instance.constant > incumbent.target:
            return
        if tree.exhausted:
            incumbent.tighten(-math.inf, "tree")
        yield tree.work - before


def solve_by_tree(worker: Worker, incumbent: Incumbent, effort: float) -> Steps:
    """Price a small instance and enumerate it, within about `effort` seconds of work."""
    budget = effort / SECONDS_PER_WORK
    spent = 0
    for work in relax(incumbent, 3e-4):
        spent += work
        yield work
        if incumbent.settled or spent > budget:
            break
    budget = max(budget, spent + budget / 2)
    dual = incumbent.dual or first_dual(incumbent.instance)
    size = 4 * solution_size(incumbent.instance) + 100
    while not incumbent.settled and spent < budget:
        core = build_core(incumbent.instance, dual, size, incumbent.target)
        inner = Incumbent(core.instance)
        inner.require(core.outside_bound)
        for work in _within(
            core.part, inner, incumbent, enumerate_points(inner, core.price), "tree"
        ):
            spent += work
            yield work
            if spent > budget:
                break
        incumbent.tighten(max(inner.bound, core.outside_bound), "tree")
        spent += BATCH // 4
        size *= 2


def solve_by_highs(worker: Worker, incumbent: Incumbent, effort: float) -> Steps:
    """Give a small instance to HiGHS for about `effort` seconds, or as many nodes."""
    instance = incumbent.instance
    nodes = int(1 + 500 * effort) if worker.repeatable else None
    seconds = math.inf if worker.repeatable else effort
    outcome = highs.solve_small(
        instance, incumbent.value, seconds, nodes, worker.seed(), worker.clock
    )
    if outcome.point is not None:
        incumbent.offer(outcome.point, "exact core")
    # A bound that leans on a point which we reject is not to be trusted.
    if outcome.point is None or instance.value(outcome.point) <= incumbent.value:
        incumbent.tighten(outcome.bound, "exact core")
    yield outcome.work


def _within(
    part: Restriction, inner: Incumbent, outer: Incumbent, steps: Steps, phase: str
) -> Steps:
    """Run `steps` on a part, passing the value to beat in and better points out."""
    inner.require(outer.value)
    for work in steps:
        if inner.point is not None and inner.value > outer.value:
            outer.offer(part.lift(inner.point), phase)
            if inner.value >= outer.target:
                inner.bound = math.inf
                return
        inner.require(outer.value)
        yield work


def solve_part(
    worker: Worker, slot: Slot, part: Restriction, inner: Incumbent, steps: Steps
) -> Steps:
    """`_within` for a strategy, which earns credit for what the part brings."""
    value = worker.incumbent.value
    for work in _within(part, inner, worker.incumbent, steps, slot.name):
        if inner.point is not None and inner.instance.value(inner.point) > value:
            worker.reward()
        value = worker.incumbent.value
        yield work


def growing_tree(worker: Worker, slot: Slot) -> Steps:
    """Enumerate ever larger cores. Each one exhausted lowers the bound to what lies outside."""
    incumbent, full_share = worker.incumbent, slot.share
    size = 3 * solution_size(worker.instance) + 100
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        core = build_core(worker.instance, incumbent.dual, size, incumbent.target)
        inner = Incumbent(core.instance)
        # Nothing below this could be proven best anyway, and not looking for it prunes far more.
        inner.require(core.outside_bound)
        spent = 0
        for work in solve_part(worker, slot, core.part, inner, enumerate_points(inner, core.price)):
            spent += work
            # The longer a core resists, the less likely the end is near.
            slot.share = full_share / (1 + spent / (100 * BATCH))
            yield work
        incumbent.tighten(max(inner.bound, core.outside_bound), slot.name)
        size = min(int(size * CORE_GROWTH), worker.instance.size)
        yield worker.instance.entry_count


def exact_cores(worker: Worker, slot: Slot) -> Steps:
    """Hand ever larger cores to HiGHS, for as long as they stay small."""
    incumbent = worker.incumbent
    size = 3 * solution_size(worker.instance) + 100
    effort = 0.3
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        core = build_core(worker.instance, incumbent.dual, size, incumbent.target)
        if core.instance.columns.nnz > MAX_EXACT_ENTRIES:
            return
        inner = Incumbent(core.instance)
        yield from solve_part(worker, slot, core.part, inner, solve_by_highs(worker, inner, effort))
        incumbent.tighten(max(inner.bound, core.outside_bound), slot.name)
        if inner.settled:
            size = min(2 * size, worker.instance.size)
        else:
            effort *= 3
            slot.share /= 3
        yield worker.instance.entry_count
