"""The phases of solving an Instance: first solution, presolve, improvement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from pyomo_submod.bounds.client_prices import subgradient_bounds
from pyomo_submod.bounds.lagrangian import first_dual
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.options import Options
from pyomo_submod.paper import ratios
from pyomo_submod.paper.first_solution import constructions
from pyomo_submod.paper.greedy import greedy
from pyomo_submod.paper.hybrid import hybrid, hybrid_refusal, why_not_hybrid
from pyomo_submod.paper.parity import Construction, as_parity
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.result import Guarantee
from pyomo_submod.search.opening import settle_if_tiny, solve_outright
from pyomo_submod.search.remote.executor import improve_with_executor
from pyomo_submod.search.threads import improve
from pyomo_submod.structure.recognisers.capped_coverage import find_capped_coverage

# Work spent on the bound when there is no improvement phase: at most about 0.05 s.
BOUND_WORK = 30_000_000
# The part of the time that presolve may take.
PRESOLVE_SHARE = 0.1
# Presolve is skipped if its share would not even cover this much for each entry.
PRESOLVE_SECONDS_PER_ENTRY = 1.2e-7
GREEDY_SECONDS_PER_ENTRY = 3e-7
LEAST_GREEDY_SECONDS = 0.2


@dataclass(frozen=True)
class Search:
    incumbent: Incumbent
    stop_reason: str
    guarantee: Guarantee | None


def search(incumbent: Incumbent, options: Options, clock: Clock, stop_on_stall: bool) -> Search:
    """Search on from what `incumbent` holds."""
    instance = incumbent.instance
    if options.algorithm == "hybrid" and (reason := why_not_hybrid(instance)):
        raise hybrid_refusal(reason)
    if not instance.size:
        incumbent.offer(np.zeros(0, dtype=np.bool_), "presolve")
        incumbent.tighten(-math.inf, "presolve")
        return Search(incumbent, "proven", None)
    if not options.improve and instance.is_binary:
        return _construct_only(incumbent, options, clock)

    with clock.phase("construction"):
        if instance.is_binary:
            guarantee = _start_greedily(incumbent)
        else:
            guarantee = _start_capped_coverage(incumbent, options, clock)
    settle_if_tiny(incumbent, options, clock)
    reduced = _presolved(incumbent, clock)
    working = incumbent if reduced is None else _descend(incumbent, reduced)
    # Unless asked for by name, the paper's searches run only where they can earn a ratio.
    wanted = options.algorithm != "auto" or (instance.has_only_capacities and not working.settled)
    if wanted and instance.is_binary and working.instance.size and not clock.expired():
        with clock.phase("construction"), clock.share(0.5):
            for built in _constructions(working.instance, options, clock, instance.k):
                guarantee = ratios.smallest(guarantee, _adopt(working, built))
    with clock.phase("search"):
        run = improve_with_executor if options.executor else improve
        if working.settled:
            reason = "proven"
        elif working.instance.box.integer.any():
            reason = run(working, options, clock, stop_on_stall)
        else:
            reason = solve_outright(working, clock)
    if reduced is not None:
        _ascend(incumbent, working, reduced)
    return Search(incumbent, "proven" if incumbent.settled else reason, guarantee)


def _greedy_clock(instance: Instance) -> Clock:
    """Greedy takes less than reading the model did, so it may finish even if time is up."""
    return Clock(LEAST_GREEDY_SECONDS + GREEDY_SECONDS_PER_ENTRY * instance.entry_count)


def _start_greedily(incumbent: Incumbent) -> Guarantee | None:
    instance = incumbent.instance
    guarantee = _adopt(incumbent, greedy(as_parity(instance), _greedy_clock(instance)))
    _bound_quickly(incumbent)
    return guarantee


def _start_capped_coverage(
    incumbent: Incumbent, options: Options, clock: Clock
) -> Guarantee | None:
    """Run the paper's searches on the submodular function, if the instance is one."""
    instance, guarantee = incumbent.instance, None
    if (capped := find_capped_coverage(instance)) is None:
        return None
    problem, constant = capped.parity(), capped.sites.constant
    later = constructions(problem, options, clock, with_greedy=False)
    with clock.share(0.5):
        for built in chain([greedy(problem, _greedy_clock(instance))], later):
            point = instance.as_point(capped.filled(built.point))
            incumbent.offer(point, built.algorithm)
            if built.guarantee and not len(instance.violated(point)):
                gained = instance.value(point) - constant
                incumbent.tighten(constant + built.guarantee.ratio * gained, built.algorithm)
                guarantee = ratios.smallest(guarantee, built.guarantee)
    return guarantee


def _presolved(incumbent: Incumbent, clock: Clock) -> Reduced | None:
    instance = incumbent.instance
    if not instance.is_linear or not instance.box.integer.any() or incumbent.settled:
        return None
    with clock.phase("presolve"), clock.share(PRESOLVE_SHARE):
        if clock.remaining() <= PRESOLVE_SECONDS_PER_ENTRY * instance.entry_count:
            return None
        reduced = presolve(instance, clock)
    return None if reduced.instance is instance else reduced


def _descend(incumbent: Incumbent, reduced: Reduced) -> Incumbent:
    """Start on the reduced instance with what is known of the whole one."""
    postsolve = incumbent.postsolve.push(reduced.record)
    working = Incumbent(reduced.instance, incumbent.listener, postsolve)
    working.tallies = incumbent.tallies
    if incumbent.point is not None:
        working.offer(reduced.record.down(incumbent.point.astype(np.float64)), "presolve")
    working.tighten(incumbent.bound, "presolve")
    if not reduced.instance.size:
        nothing = np.zeros(0, dtype=np.bool_)
        working.offer(nothing, "presolve")
        working.tighten(-math.inf, "presolve")
        working.culprits = None if working.has_value else reduced.instance.violated(nothing)
    return working


def _ascend(incumbent: Incumbent, working: Incumbent, reduced: Reduced) -> None:
    if working.point is not None:
        incumbent.offer(reduced.record.up(working.point.astype(np.float64)), working.phase)
    # A proof is void if its point does not come back up, or if it denies a point that is here.
    if working.has_value:
        sound = incumbent.target > working.value
    else:
        sound = not incumbent.has_value or working.bound > -math.inf
    if sound:
        incumbent.tighten(-math.inf if working.settled else working.bound, working.phase)
    if working.culprits is not None:
        incumbent.culprits = reduced.record.rows_behind(working.culprits)


def _constructions(
    instance: Instance, options: Options, clock: Clock, greedy_k: int | None = None
) -> Iterator[Construction]:
    """Run what `options.algorithm` names, less a greedy run that has been made for this k."""
    if options.algorithm == "hybrid":
        yield hybrid(instance, options, clock)
    else:
        repeat = greedy_k is None or instance.k < greedy_k
        yield from constructions(as_parity(instance), options, clock, repeat)


def _adopt(incumbent: Incumbent, built: Construction) -> Guarantee | None:
    incumbent.offer(built.point, built.algorithm)
    if built.guarantee and not built.guarantee.in_expectation:
        instance = incumbent.instance
        gained = instance.value(built.point) - instance.constant
        incumbent.tighten(instance.constant + built.guarantee.ratio * gained, built.algorithm)
    return built.guarantee


def _bound_quickly(incumbent: Incumbent) -> None:
    instance = incumbent.instance
    incumbent.tighten(first_dual(instance).bound, "relaxation")
    if not instance.is_linear:
        served = instance.served(np.ones(instance.size, dtype=np.bool_)).sum()
        incumbent.tighten(
            instance.constant + served + np.maximum(instance.weight, 0).sum(), "relaxation"
        )


def _construct_only(incumbent: Incumbent, options: Options, clock: Clock) -> Search:
    instance = incumbent.instance
    guarantee, finished = None, True
    with clock.phase("construction"):
        for built in _constructions(instance, options, clock):
            guarantee = ratios.smallest(guarantee, _adopt(incumbent, built))
            finished &= built.finished
    with clock.phase("bound"):
        bound_briefly(incumbent, clock)
    reason = "completed" if finished else clock.stop_reason()
    return Search(incumbent, "proven" if incumbent.settled else reason, guarantee)


def bound_briefly(incumbent: Incumbent, clock: Clock) -> None:
    _bound_quickly(incumbent)
    spent = 0
    for work in _bound_steps(incumbent):
        spent += work
        if (
            spent > min(BOUND_WORK, BOUND_WORK // 10 + 100 * incumbent.instance.entry_count)
            or incumbent.settled
            or clock.expired()
        ):
            return


def _bound_steps(incumbent: Incumbent) -> Iterator[int]:
    yield 0
    if incumbent.instance.is_linear:
        yield from relax(incumbent, 1e-8)
        return
    for bound, _, work in subgradient_bounds(incumbent.instance, lambda: incumbent.value):
        incumbent.tighten(bound, "client prices")
        yield work
