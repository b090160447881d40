"""What counts as a better value."""

import numpy as np

from pyomo_submod.arrays import Floats

# "Optimal" means that no solution is better by more than the lesser of these.
RELATIVE_GAIN = 1e-9
ABSOLUTE_GAIN = 1e-6
# The share of a sum that its rounding may hide.
NOISE = 1e-14


def common_step(numbers: Floats) -> float:
    """A step of which every number is a multiple, or 0."""
    sizes = np.abs(numbers[numbers != 0])
    if not len(sizes):
        return 1.0
    for unit in (1.0, 1e-2, 1e-4, 1e-6, float(sizes.min())):
        multiples = sizes / unit
        whole = np.round(multiples)
        exact = np.all(np.abs(multiples - whole) <= 1e-10 + 4e-16 * whole)
        if exact and whole.min() >= 1 and whole.max() < 1e14:
            return unit * float(np.gcd.reduce(whole.astype(np.int64)))
    return 0.0
