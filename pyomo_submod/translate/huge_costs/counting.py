"""Bound the number of sentinels that a solution pays, by the linear relaxation."""

from pyomo_submod.arrays import Floats, by_column
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.dual import Dual
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.translate.system import RowSet

FINAL_ERROR = 1e-6
# The work allowed, in passes over the model and besides.
PASSES = 1000
LEAST_WORK = 5_000_000


def relaxed_dual(weight: Floats, rows: RowSet, domains: Domains, clock: Clock) -> Dual | None:
    """Return prices that bound `weight @ x` over the rows, if usable ones turn up in time."""
    sides = rows.lower - rows.tolerance, rows.upper + rows.tolerance
    service = no_service(len(weight))
    incumbent = Incumbent(
        Instance(weight, by_column(rows.matrix), *sides, service, domains=domains)
    )
    left = PASSES * incumbent.instance.entry_count + LEAST_WORK
    for work in relax(incumbent, FINAL_ERROR):
        left -= work
        if left < 0 or clock.expired() or incumbent.settled:
            break
    return incumbent.dual
