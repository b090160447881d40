"""Hand a problem to the search that models get, where it has their form and there is time."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, mask_of
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.core.journal import Journal
from pyomo_submod.errors import SubmodError
from pyomo_submod.options import Options
from pyomo_submod.oracle.functions.base import SetFunction
from pyomo_submod.result import Guarantee
from pyomo_submod.search.phases import search

# With clients, the portfolio's first steps sort and index every entry without reading the clock.
# They took 0.55 microseconds an entry on nine million; this leaves room for a slower machine.
SECONDS_PER_ENTRY = 2e-6
# So many entries are always affordable. With no improvement to follow, more are not worth it.
FEW_ENTRIES = 100_000


@dataclass(frozen=True)
class PortfolioResult:
    edges: list[int]
    value: float
    bound: float
    stop_reason: str
    guarantee: Guarantee | None


def as_instance(
    function: SetFunction, rows: tuple[ByColumn, Floats], k: int, options: Options, clock: Clock
) -> Instance | None:
    """Return the objective under the limits as an instance, if there is time to work on one."""
    affordable = clock.remaining() / SECONDS_PER_ENTRY if options.improve else 0.0
    most = math.inf if options.algorithm == "hybrid" else max(affordable, FEW_ENTRIES)
    if (form := function.as_sparse(most)) is None:
        return None
    (weight, service), (columns, upper) = form, rows
    return Instance(weight, columns, np.full(len(upper), -np.inf), upper, service, declared_k=k)


def search_portfolio(
    instance: Instance, start: list[int], options: Options, clock: Clock, journal: Journal
) -> PortfolioResult:
    with np.errstate(all="ignore"):
        part = restrict(instance, instance.alone > 0, np.zeros(instance.size, dtype=np.bool_))
        incumbent = Incumbent(part.instance, journal.listen)
        if start:
            incumbent.offer(mask_of(start, instance.size)[part.kept], "start")
        found = search(incumbent, options, clock, options.stops_on_stall)
    best = found.incumbent.point
    if best is None or len(instance.violated(point := part.lift(best))):
        raise SubmodError("The set found fails verification. Please report this fault.")
    edges, value = np.flatnonzero(point).tolist(), instance.value(point)
    return PortfolioResult(edges, value, found.incumbent.bound, found.stop_reason, found.guarantee)
