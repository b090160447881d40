"""The sides on which an instance is propagated, for a search and for a proof."""

import numpy as np

from pyomo_submod.core.instance import Instance
from pyomo_submod.propagation.activity import rounding
from pyomo_submod.propagation.choices import with_shifted_sides
from pyomo_submod.propagation.propagator import Propagator
from pyomo_submod.propagation.sides import Sides, sides_of

# Covers the drift of running totals. The rest of a row's tolerance is left to verification.
DRIFT = 1e-11
# A proof deduces no bound beyond this for a column that has none, and allows each total to
# drift by this many times the rounding of one sum.
PROOF_RANGE = 1e6
PROOF_DRIFT = 1e4


def search_sides(instance: Instance) -> Sides:
    tolerance = np.maximum(instance.leeway / 2, DRIFT)
    return with_shifted_sides(sides_of(instance, tolerance), instance)


def proof_sides(instance: Instance) -> Sides:
    """Sides so lenient that what breaks one breaks its row, whatever the rounding."""
    tolerance = instance.leeway + PROOF_DRIFT * rounding(instance, PROOF_RANGE)
    return with_shifted_sides(sides_of(instance, tolerance), instance)


def prover(sides: Sides, instance: Instance) -> Propagator:
    return Propagator(sides, instance.box, caution=1.0, open_range=PROOF_RANGE)
