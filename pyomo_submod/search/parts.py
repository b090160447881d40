"""Solve a part of the instance exactly; and the strategies whose parts are ever larger cores."""

import math
from collections.abc import Callable
from typing import TypeAlias

from pyomo_submod.exact import highs
from pyomo_submod.exact.lagrangian import first_dual
from pyomo_submod.exact.relaxation import solution_size
from pyomo_submod.instance import Restriction
from pyomo_submod.search.cores import build_core
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.relaxing import relax
from pyomo_submod.search.trees import enumerate_points
from pyomo_submod.search.worker import BATCH, SECONDS_PER_WORK, WAIT, Slot, Steps, Worker

CORE_GROWTH = 1.4
# HiGHS gets no subproblem with more non-zeros; above it, its set-up alone takes seconds.
MAX_EXACT_ENTRIES = 40_000

PartSolver: TypeAlias = Callable[[Worker, Incumbent, float], Steps]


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
