"""Run the first-order method for an incumbent, which gets its bound and its prices."""

from collections.abc import Callable, Generator

from pyomo_submod.arrays import Floats
from pyomo_submod.bounds.lagrangian import refutes
from pyomo_submod.bounds.relaxation import FirstOrderLp
from pyomo_submod.core.incumbent import Incumbent

# Relative errors of the relaxation at which its prices are first used, and are final.
USABLE_ERROR = 1e-2
FINAL_ERROR = 1e-8
# Passes over the instance after which prices are used whatever their error.
PATIENCE = 2000


def relax(
    incumbent: Incumbent, final_error: float, is_late: Callable[[], bool] = lambda: False
) -> Generator[int, None, None]:
    """Solve the relaxation by the first-order method, publishing prices as they become usable.

    It starts from the incumbent's prices, if it has any. Once it `is_late`, any prices will do.
    """
    instance = incumbent.instance
    relaxation = FirstOrderLp(instance, incumbent.dual, incumbent.lp_solution)
    spent = 0
    incumbent.tighten(relaxation.dual.bound, "relaxation")
    yield 10 * instance.entry_count
    seen = relaxation.dual
    while relaxation.error > final_error:
        work = relaxation.advance()
        spent += work
        if relaxation.latest is not seen:
            drift = relaxation.latest.price - seen.price
            seen = relaxation.latest
            incumbent.tighten(relaxation.dual.bound, "relaxation")
            overdue = spent > PATIENCE * instance.entry_count or is_late()
            if relaxation.error < USABLE_ERROR or overdue:
                incumbent.dual, incumbent.lp_solution = relaxation.dual, relaxation.lp_solution
            if not incumbent.has_value and relaxation.error > USABLE_ERROR:
                try_to_refute(incumbent, drift)
        yield work


def try_to_refute(incumbent: Incumbent, price: Floats) -> None:
    if refutes(incumbent.instance, price):
        incumbent.refute(price)
