"""Subproblems, solved by HiGHS in this process."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.core import highs
from pyomo_submod.core.arrays import Floats, Point, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.mip.completion import Completion, has_continuous
from pyomo_submod.mip.posed import EXACT, FINISHED, Posed

# What does not pay on a problem that gets a fraction of a second.
BRIEF = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass(frozen=True)
class Outcome:
    """`point` is feasible. No point beats all of it, `bound` and the value to be beaten."""

    point: Point | None
    bound: float
    work: int


def solve_small(
    instance: Instance, to_beat: float, seconds: float, nodes: int | None, seed: int, clock: Clock
) -> Outcome:
    if not instance.size:
        empty = np.zeros(0, dtype=np.bool_)
        return Outcome(None if len(instance.violated(empty)) else empty, -math.inf, 0)
    posed = Posed(instance, to_beat)
    is_lp = not instance.box.integer.any()
    cutoff = math.inf if is_lp else posed.cutoff(to_beat)
    solver = highs.quiet_solver(**EXACT, **BRIEF, random_seed=seed, objective_bound=cutoff)
    if nodes is not None:
        solver.setOptionValue("mip_max_nodes", nodes)
    posed.load(solver)
    if not highs.run(solver, clock, seconds):
        return Outcome(None, math.inf, 0)

    values = highs.solution(solver)
    point = None if values is None else verified(posed, values, Completion(instance, clock))
    bound = math.inf
    if highs.status(solver) in FINISHED:
        # HiGHS pruned against its point as it was before rounding.
        claimed = cutoff if values is None else min(cutoff, dot(posed.problem.cost, values))
        best = to_beat if point is None else max(to_beat, instance.value(point))
        bound = posed.verdict(claimed, best)
    iterations = max(solver.getInfo().simplex_iteration_count, 0)
    return Outcome(point, bound, 10_000_000 + iterations * (20_000 + 5 * instance.entry_count))


def verified(posed: Posed, values: Floats, completion: Completion) -> Point | None:
    """Turn HiGHS's values into a feasible point, if possible one that uses no tolerance."""
    instance = posed.instance
    point = instance.as_point(values)
    feasible = not len(instance.violated(point))
    if not has_continuous(instance) or (feasible and not instance.box.integer.any()):
        return point if feasible else None
    completed, value = completion.complete(point), instance.value(point)
    if completed is not None and instance.value(completed) >= value - posed.blur(value):
        return completed
    return point if feasible else completed
