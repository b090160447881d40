"""Solve a part of the instance exactly."""

import math

from pyomo_submod.bounds.lagrangian import evaluate, first_dual
from pyomo_submod.bounds.relaxation import solution_size
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Restriction
from pyomo_submod.search.cores import build_core
from pyomo_submod.search.effort import BATCH, SECONDS_PER_WORK
from pyomo_submod.search.enumeration import enumerate_points
from pyomo_submod.search.strategy import Context, Steps

# Up to this many entries an instance is small enough to try by enumeration alone.
SMALL_ENTRIES = 3000


def incumbent_within(outer: Incumbent, part: Restriction) -> Incumbent:
    """Start on a part of the instance with the value to beat and the prices known so far."""
    inner = Incumbent(part.instance)
    inner.require(outer.value)
    if outer.dual is not None and outer.lp_solution is not None:
        inner.dual = evaluate(part.instance, outer.dual.price[part.kept_rows])
        inner.lp_solution = outer.lp_solution[part.kept]
    return inner


def solve_by_tree(context: Context, incumbent: Incumbent, effort: float) -> Steps:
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


def solve_part(context: Context, part: Restriction, inner: Incumbent, steps: Steps) -> Steps:
    """`_within` for a strategy, which earns credit for what the part brings."""
    value = context.best.value
    for work in _within(part, inner, context.best, steps, context.name):
        if inner.point is not None and inner.instance.value(inner.point) > value:
            context.improvements += 1
        value = context.best.value
        yield work
