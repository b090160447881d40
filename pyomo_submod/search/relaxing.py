"""Strategies that solve the linear relaxation, for its bound and its prices."""

from pyomo_submod.arrays import Floats
from pyomo_submod.exact.lagrangian import refutes
from pyomo_submod.exact.relaxation import Relaxation
from pyomo_submod.exact.simplex import sift
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.worker import BATCH, Slot, Steps, Worker

# Relative errors of the relaxation at which its prices are first used, and are final.
USABLE_ERROR = 1e-2
FINAL_ERROR = 1e-8
# Passes over the instance after which prices are used whatever their error.
PATIENCE = 2000


def relax(incumbent: Incumbent, final_error: float) -> Steps:
    """Solve the relaxation by the first-order method, publishing prices as they become usable.

    It starts from the incumbent's prices, if it has any.
    """
    instance = incumbent.instance
    relaxation = Relaxation(instance, incumbent.dual, incumbent.fraction)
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
            if relaxation.error < USABLE_ERROR or spent > PATIENCE * instance.entry_count:
                incumbent.dual, incumbent.fraction = relaxation.dual, relaxation.fraction
            if not incumbent.has_value and relaxation.error > USABLE_ERROR:
                _try_to_refute(incumbent, drift)
        yield work


def _try_to_refute(incumbent: Incumbent, price: Floats) -> None:
    if refutes(incumbent.instance, price):
        incumbent.refute(price)


def relaxing(worker: Worker, slot: Slot) -> Steps:
    """Run `relax`, with a share that falls as the bound stops moving."""
    incumbent, full_share = worker.incumbent, slot.share
    polishing = 0
    needed = 0
    for work in relax(incumbent, FINAL_ERROR):
        if incumbent.dual is None:
            needed += work
        else:
            polishing += work
            slot.share = full_share / (1 + polishing / (2 * needed + BATCH)) ** 2
        yield work


def exact_relaxation(worker: Worker, slot: Slot) -> Steps:
    """Solve the relaxation with HiGHS, and offer its solution in case that is whole."""
    incumbent = worker.incumbent
    for stage in sift(worker.instance, worker.clock):
        incumbent.tighten(stage.dual.bound, slot.name)
        if stage.fraction is not None:
            incumbent.dual, incumbent.fraction = stage.dual, stage.fraction
            worker.offer(stage.fraction > 0.5, slot)
        elif stage.stuck:
            _try_to_refute(incumbent, stage.dual.price)
        yield stage.work


def simplex(worker: Worker, slot: Slot) -> Steps:
    yield from exact_relaxation(worker, slot)
    if worker.incumbent.dual is None:
        yield from relaxing(worker, slot)
