"""Settle a small or polynomial instance before the portfolio starts."""

import math

from pyomo_submod.bounds.polynomial import is_bipartite, solve_matching
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.exact.mip.subproblem import solve_small
from pyomo_submod.options import Options
from pyomo_submod.result import MipReport, Tally
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.strategies.highs_proof import HIGHS_PROOF
from pyomo_submod.search.strategies.relaxation import BIPARTITE_LP, HIGHS_LP
from pyomo_submod.search.strategy import Context, Steps
from pyomo_submod.search.subproblems import SMALL_ENTRIES, solve_by_tree

# Seconds of work for which a small instance is tried by enumeration alone.
OPENING_EFFORT = 0.02
# Where HiGHS takes over at once and need not be repeatable, attempts get this part of their effort.
BEFORE_HIGHS = 0.4
# Up to this many entries an instance gets such seconds even before presolve.
TINY_ENTRIES = 500
TINY_TREE_EFFORT = 0.005
TINY_HIGHS_EFFORT = 0.05


def solve_outright(incumbent: Incumbent, clock: Clock) -> str:
    """Give HiGHS an instance without integer columns; return the reason for stopping."""
    _give_to_highs(incumbent, math.inf, False, clock, HIGHS_LP)
    if incumbent.settled:
        return "proven"
    return clock.stop_reason() if clock.expired() else "completed"


def settle_if_tiny(incumbent: Incumbent, options: Options, clock: Clock) -> None:
    """Try to prove an instance on which presolve and setting up would be most of the work."""
    instance = incumbent.instance
    if instance.entry_count > TINY_ENTRIES or not instance.is_linear or incumbent.settled:
        return
    # These go through the paper's algorithms first, for the ratio that they earn.
    if instance.has_only_capacities or options.algorithm != "auto" or not options.improve:
        return
    context = Context(incumbent, options, clock)
    with clock.phase("search"):
        if instance.is_binary:
            for _ in solve_by_tree(context, incumbent, TINY_TREE_EFFORT):
                if incumbent.settled or clock.expired():
                    break
        elif options.exact_cores and instance.box.integer.any() and not clock.expired():
            effort = _shortened(TINY_HIGHS_EFFORT, context)
            _give_to_highs(incumbent, effort, context.repeatable, clock, HIGHS_PROOF.name)


def _shortened(effort: float, context: Context) -> float:
    is_hurried = context.options.exact_cores and not context.repeatable
    return BEFORE_HIGHS * effort if is_hurried else effort


def _give_to_highs(
    incumbent: Incumbent, effort: float, repeatable: bool, clock: Clock, phase: str
) -> None:
    began, bound = clock.elapsed(), incumbent.bound
    outcome = solve_small(incumbent.instance, incumbent.value, effort, repeatable, 0, clock)
    found = outcome.point is not None and incumbent.offer(outcome.point, phase)
    incumbent.tighten(outcome.bound, phase)
    gains = int(found), int(incumbent.bound < bound)
    incumbent.count(phase, Tally(clock.elapsed() - began, work_of(outcome.effort), *gains))


def highs_report(tallies: dict[str, Tally]) -> MipReport | None:
    """Say what HiGHS did with the whole instance, if anything."""
    if HIGHS_LP in tallies:
        return MipReport("highs", None, "given the whole model, which has no integers to search")
    tally = tallies.get(HIGHS_PROOF.name, Tally())
    if not tally.solutions and not tally.bounds:
        return None
    gains = f"{tally.solutions} better solution(s) and {tally.bounds} better bound(s)"
    return MipReport("highs", None, f"worked on the whole model, and found {gains}")


def opening(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    if not instance.is_linear or not instance.is_binary:
        return
    if instance.entry_count <= SMALL_ENTRIES:
        yield from solve_by_tree(context, incumbent, _shortened(OPENING_EFFORT, context))
    if not context.options.exact_cores or incumbent.settled:
        return
    if is_bipartite(instance):
        yield from BIPARTITE_LP.run(context.for_strategy(BIPARTITE_LP))
    elif (matching := solve_matching(instance, context.clock.remaining())) is not None:
        incumbent.offer(matching, "matching")
        incumbent.tighten(-math.inf, "matching")
