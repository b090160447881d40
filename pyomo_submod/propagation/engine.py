"""A propagator for searching an instance."""

import numpy as np

from pyomo_submod.core.instance import Instance
from pyomo_submod.propagation.choices import with_shifted_sides
from pyomo_submod.propagation.sides import Sides, sides_of

# Covers the drift of running totals. The rest of a row's tolerance is left to verification.
DRIFT = 1e-11


def search_sides(instance: Instance) -> Sides:
    tolerance = np.maximum(instance.leeway / 2, DRIFT)
    return with_shifted_sides(sides_of(instance, tolerance), instance)
