"""Fix the binaries that propagation allows one value, and merge those that move together."""

import numpy as np

from pyomo_submod.arrays import lengths
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.engine import proof_sides, prover
from pyomo_submod.presolve.columns.bounds import integer_bounds, rows_that_break
from pyomo_submod.presolve.columns.prober import Prober
from pyomo_submod.presolve.reduction import Reduced, run_in_batches
from pyomo_submod.presolve.rewriting import refuted, with_bounds, with_domains
from pyomo_submod.presolve.substitution.equal_binaries import merge_binaries

# The part of the budget that is spent even if nothing is learnt.
PATIENCE = 0.1


def probe(instance: Instance, clock: Clock, budget: int) -> Reduced | None:
    binaries = np.flatnonzero(instance.box.binary)
    if not len(binaries):
        return None
    # Busy columns first, and equally busy ones shuffled, so that an early stop has seen all kinds.
    busy = np.log2(lengths(instance.columns)[binaries] + 1.0)
    candidates = binaries[np.argsort(np.random.default_rng(0).random(len(busy)) / (1 + busy) ** 2)]
    sides = proof_sides(instance)
    bounds = prover(sides, instance)
    prober = Prober(bounds, candidates, int(PATIENCE * budget))
    run_in_batches(prober, clock, budget)
    if prober.broken >= 0:
        return refuted(instance, rows_that_break(sides, bounds, prober.broken))

    lower, upper = integer_bounds(instance, bounds)
    twin, is_open = np.asarray(prober.twin), lower < upper
    paired = np.flatnonzero((twin != np.arange(instance.size)) & is_open & is_open[twin])
    if not len(paired):
        return with_bounds(instance, lower, upper)
    fixed = with_domains(instance, Domains(lower, upper, instance.box.integer))
    place = np.cumsum(is_open) - 1
    return fixed.then(merge_binaries(fixed.instance, place[paired], place[twin[paired]]))
