"""What counts as a better value."""

from fractions import Fraction

import numpy as np

from pyomo_submod.arrays import Floats, dot

# "Optimal" means that no solution is better by more than the lesser of these.
RELATIVE_GAIN = 1e-9
ABSOLUTE_GAIN = 1e-6
# The share of a sum that its rounding may hide.
NOISE = 1e-14
# A number may miss its multiple of a step by this share, which is its own rounding. It may miss it
# by more, as a difference of two costs does, if all columns together cannot turn that into much.
OWN_ROUNDING = 1e-15
MOST_DRIFT = 1e-6
DECIMAL_UNITS = (1.0, 1e-2, 1e-4, 1e-6)
# The step is at least the smallest number over this, unless it is a power of ten.
LARGEST_DENOMINATOR = 100_000


def common_step(numbers: Floats, reach: Floats | float = 1.0) -> float:
    """A step of which every number is a multiple, or 0. Each is taken up to `reach` times."""
    used = numbers != 0
    sizes, reach = np.abs(numbers[used]), np.broadcast_to(reach, numbers.shape)[used]
    if not len(sizes):
        return 1.0
    for unit in DECIMAL_UNITS:
        if step := _step_in_units(sizes, reach, unit):
            return step
    smallest, denominator = float(sizes.min()), 1
    while not (step := _step_in_units(sizes, reach, smallest / denominator)):
        multiples = sizes / smallest * denominator
        worst = multiples[np.argmax(np.abs(multiples - np.rint(multiples)) / multiples)]
        factor = Fraction(worst).limit_denominator(LARGEST_DENOMINATOR).denominator
        denominator *= factor
        if factor == 1 or denominator > LARGEST_DENOMINATOR:
            return 0.0
    return step


def _step_in_units(sizes: Floats, reach: Floats, unit: float) -> float:
    multiples = sizes / unit
    whole = np.rint(multiples)
    miss = np.abs(multiples - whole)
    if whole.min() < 1 or whole.max() >= 1e14 or np.any(miss > 1e-10 + OWN_ROUNDING * whole):
        return 0.0
    inexact = miss > OWN_ROUNDING * whole
    if dot(miss[inexact], reach[inexact]) > MOST_DRIFT:
        return 0.0
    if inexact.any() and unit not in DECIMAL_UNITS:
        # The unit came from the smallest number, which is the least precise.
        unit = float(sizes.max() / whole.max())
    return unit * float(np.gcd.reduce(whole.astype(np.int64)))
