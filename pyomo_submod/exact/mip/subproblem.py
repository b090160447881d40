"""Subproblems, solved by HiGHS in this process."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Point, dot
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.mip.completion import Completion, has_continuous
from pyomo_submod.exact.mip.posed import EXACT, FINISHED, Posed

# What does not pay on a problem that gets a fraction of a second.
BRIEF = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_feasibility_jump": False,
}
# For a neighbourhood, which is one of many. On 93 of them this found more in less time.
HASTY = BRIEF | {
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# What passes between two callbacks. A round of cuts took 2 to 18 microseconds for each entry
# on the benchmark models.
ROOT_SECONDS_PER_ENTRY = 8e-6
TREE_SECONDS_PER_ENTRY = 4e-7
CALLBACK_ENTRIES = 300
START_SECONDS = 0.005


@dataclass(frozen=True)
class Outcome:
    """`point` is feasible. No point beats all of it, `bound` and the value to be beaten.

    `effort` is the repeatable estimate of the seconds that it took.
    """

    point: Point | None
    bound: float
    effort: float


def least_effort(entries: int) -> float:
    """The seconds that HiGHS may take before it can first be stopped at a repeatable place."""
    return 2 * ROOT_SECONDS_PER_ENTRY * entries


class Meter:
    """Estimates HiGHS's seconds from its callbacks, which come at the same places in every run."""

    def __init__(self, entries: int, limit: float) -> None:
        self.seconds = START_SECONDS + ROOT_SECONDS_PER_ENTRY * entries
        self._entries = entries
        self._limit = limit

    def __call__(self, event: Any) -> None:
        in_tree = event.data_out.mip_node_count > 0
        rate = TREE_SECONDS_PER_ENTRY if in_tree else ROOT_SECONDS_PER_ENTRY
        self.seconds += rate * (self._entries + CALLBACK_ENTRIES)
        if self.seconds > self._limit:
            event.interrupt()


def solve_small(
    instance: Instance,
    to_beat: float,
    effort: float,
    repeatable: bool,
    seed: int,
    clock: Clock,
    settings: dict[str, Any] = BRIEF,
) -> Outcome:
    """Stop after `effort` seconds: by the clock, or if `repeatable` by a `Meter`."""
    if not instance.size:
        empty = np.zeros(0, dtype=np.bool_)
        return Outcome(None if len(instance.violated(empty)) else empty, -math.inf, 0)
    posed = Posed(instance, to_beat)
    is_lp = not instance.box.integer.any()
    cutoff = math.inf if is_lp else posed.cutoff(to_beat)
    solver = highs.quiet_solver(**EXACT, **settings, random_seed=seed, objective_bound=cutoff)
    solver.passModel(*posed.arguments())
    meter = Meter(instance.columns.nnz, effort if repeatable else math.inf)
    solver.cbMipInterrupt.subscribe(meter)
    if not highs.run(solver, clock, math.inf if repeatable else effort):
        return Outcome(None, math.inf, 0)

    values = highs.solution(solver)
    point = None if values is None else verified(posed, values, Completion(instance, clock))
    bound = math.inf
    if highs.status(solver) in FINISHED:
        # HiGHS pruned against its point as it was before rounding.
        claimed = cutoff if values is None else min(cutoff, dot(posed.problem.cost, values))
        best = to_beat if point is None else max(to_beat, instance.value(point))
        bound = posed.verdict(claimed, best)
    return Outcome(point, bound, meter.seconds)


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
