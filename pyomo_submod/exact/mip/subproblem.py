"""Subproblems, solved by HiGHS in this process."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_submod.arrays import Floats, Point, dot
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.snapping import is_clean, snapped
from pyomo_submod.core.sums import far_values
from pyomo_submod.exact.mip.completion import Completion, has_continuous
from pyomo_submod.exact.mip.posed import FINISHED, Posed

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
class Attempt:
    """`point` is feasible. No point beats all of it, `bound` and the value to be beaten.

    `effort` is the repeatable estimate of the seconds that it took.
    """

    point: Point | None
    bound: float
    effort: float

    def then(self, later: "Attempt", instance: Instance) -> "Attempt":
        """Join two attempts at `instance`."""
        points = [point for point in (self.point, later.point) if point is not None]
        best = max(points, key=instance.value, default=None)
        return Attempt(best, min(self.bound, later.bound), self.effort + later.effort)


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
) -> Attempt:
    """Stop after `effort` seconds: by the clock, or if `repeatable` by a `Meter`."""
    if not instance.size:
        empty = np.zeros(0, dtype=np.bool_)
        return Attempt(None if len(instance.violated(empty)) else empty, -math.inf, 0)
    run = partial(_run, effort, repeatable, clock, settings | {"random_seed": seed})
    posed = Posed(instance, to_beat)
    attempt, values = run(posed, to_beat)
    if values is None:
        return attempt
    if posed.is_relaxed and not np.all(np.abs(instance.box.nearest(values) - values) < 1):
        again, values = run(Posed(instance, to_beat, all_bounds=True), to_beat)
        attempt = attempt.then(again, instance)
    if values is not None and np.isfinite(values).all() and posed.problem.observe(values):
        # Measured from this point, the numbers near the optimum are small enough for a proof.
        origin = far_values(values)
        best = to_beat if attempt.point is None else max(to_beat, instance.value(attempt.point))
        again = run(Posed(instance.measured_from(origin), best), best)[0]
        again = replace(again, point=None if again.point is None else again.point + origin)
        attempt = attempt.then(again, instance)
    return attempt


def _run(
    effort: float,
    repeatable: bool,
    clock: Clock,
    settings: dict[str, Any],
    posed: Posed,
    to_beat: float,
) -> tuple[Attempt, Floats | None]:
    """Also return where HiGHS ended if it finished: at its optimum, or at NaN if it saw none."""
    instance = posed.instance
    is_lp = not instance.box.integer.any()
    if not is_lp and not posed.problem.is_safe:
        return Attempt(None, math.inf, START_SECONDS), None
    cutoff = math.inf if is_lp else posed.cutoff(to_beat)
    solver = highs.quiet_solver(**posed.settings, **settings, objective_bound=cutoff)
    solver.passModel(*posed.arguments())
    meter = Meter(instance.columns.nnz, effort if repeatable else math.inf)
    solver.cbMipInterrupt.subscribe(meter)
    if not highs.run(solver, clock, math.inf if repeatable else effort):
        return Attempt(None, math.inf, 0), None

    values, status = highs.solution(solver), highs.status(solver)
    completion = Completion(instance, clock, thorough=is_lp)
    point = None if values is None else verified(posed, values, completion)
    if is_lp and values is None and not clock.expired():
        # The rows may be missed by a little, which HiGHS was not told.
        point = completion.complete(np.nan_to_num(np.array(solver.getSolution().col_value)))
        if point is not None:
            return Attempt(point, -math.inf if completion.is_optimal else math.inf, 0), None
    if status not in FINISHED:
        ending = np.full(instance.size, np.nan) if "Unbounded" in status else None
        return Attempt(point, math.inf, meter.seconds), ending
    # HiGHS pruned against its point as it was before rounding.
    claimed = cutoff if values is None else min(cutoff, dot(posed.problem.cost, values))
    best = to_beat if point is None else max(to_beat, instance.value(point))
    return Attempt(point, posed.verdict(claimed, best), meter.seconds), values


def verified(posed: Posed, values: Floats, completion: Completion) -> Point | None:
    """Turn HiGHS's values into a feasible point, if possible one that uses no tolerance."""
    instance = posed.instance
    posed.problem.observe(values)
    point = instance.as_point(values)
    if has_continuous(instance):
        point = snapped(instance, point)
        is_best = not instance.box.integer.any() and is_clean(instance, point)
        if not is_best and (completed := completion.complete(point)) is not None:
            return completed
    return None if len(instance.violated(point)) else point
