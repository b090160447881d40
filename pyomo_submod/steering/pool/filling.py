"""After the search for the best solution, the search for the others."""

import math
from collections.abc import Iterable

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts
from pyomo_submod.steering.pool.bands import fill_by_bands
from pyomo_submod.steering.pool.members import Pool
from pyomo_submod.steering.pool.regions import ITERATIONS, fill_by_regions

# The work that enumeration may take before regions are tried: a base, and more for each solution.
BAND_WORK = 200_000_000
BAND_WORK_PER_SOLUTION = 30_000_000
# The regions tried for each solution wanted, however low the iteration limit is.
TRIES_PER_SOLUTION = 4


def fill_pool(
    model: LinearModel,
    finding: Finding,
    recent: Iterable[tuple[Floats, float]],
    attempts: Attempts,
    clock: Clock,
    journal: Journal,
) -> None:
    """Give `finding` its alternatives, and a better solution if one of them is."""
    options = attempts.options
    pool = Pool(model, options)
    if finding.values is None or not pool.offer(finding.values, clock.elapsed()):
        return
    first = pool.members[0]
    done = bool(pool.counted.sum() < pool.distance)
    # A tree that has not been able to prove the best cannot list the next best.
    can_list = finding.stop_reason == "proven" and not model.has_products
    if not done and can_list and not clock.expired():
        done = fill_by_bands(pool, clock, BAND_WORK + BAND_WORK_PER_SOLUTION * pool.size)
    if not done:
        limit = options.iteration_limit
        tries = math.inf if limit is None else TRIES_PER_SOLUTION * pool.size + limit / ITERATIONS
        fill_by_regions(pool, attempts, clock, tries)
        for values, seconds in recent:
            pool.offer(values, seconds)
    best, *others = pool.members
    if best is not first:
        finding.values = best.values
        journal.record(best.value, finding.bound, "pool")
    finding.alternatives = [(member.values, member.seconds) for member in others]
