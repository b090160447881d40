"""Run the algorithms that the options name."""

from collections.abc import Iterator
from dataclasses import replace

from pyomo_submod.core.clock import Clock
from pyomo_submod.options import Options
from pyomo_submod.paper.greedy import greedy
from pyomo_submod.paper.ordered import ordered
from pyomo_submod.paper.parity import Construction, Parity


def constructions(
    problem: Parity, options: Options, clock: Clock, with_greedy: bool = True
) -> Iterator[Construction]:
    """Run greedy, ordered or both, as `options.algorithm` asks."""
    if options.algorithm != "ordered" and with_greedy:
        yield greedy(problem, clock)
    if options.algorithm == "ordered":
        yield ordered(problem, options, clock)
    elif options.algorithm == "auto" and problem.k > 1 and not clock.expired():
        # With improvement to follow, the ordered search is run for its ratio, and only briefly.
        brief = replace(problem, budget_factor=0.15) if options.improve else problem
        with clock.share(0.05 if options.improve else 1.0):
            built = ordered(brief, options, clock)
        yield built
