"""Propagators for an instance: one that proves, and one that searches under a cutoff."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from pyomo_submod.arrays import by_row
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.activity import magnitudes, rounding
from pyomo_submod.core.propagation.choices import with_shifted_sides
from pyomo_submod.core.propagation.propagator import Propagator
from pyomo_submod.core.propagation.sides import Sides, SortedTerms, sides_of
from pyomo_submod.core.sums import is_whole

# How far a running total may drift, as a share of the size of its terms.
DRIFT = 1e-11
# A proof gives a column with an open end no bound beyond a size between these.
OPEN_SIZES = 1e6, 1e10
# An objective with continuous columns must gain this share, or they would creep.
LEAST_GAIN = 1e-6

_sorted_terms: WeakKeyDictionary[Instance, dict[bool, SortedTerms]] = WeakKeyDictionary()


def open_size(instance: Instance) -> float:
    """The size up to which a column with an open end is followed: that of the largest row."""
    if np.isfinite(instance.box.upper - instance.box.lower).all():
        return 0.0
    sizes = np.abs(np.concatenate((magnitudes(instance), instance.lower, instance.upper)))
    return float(np.clip(2 * sizes[np.isfinite(sizes)].max(initial=0.0), *OPEN_SIZES))


def proof_sides(instance: Instance) -> Sides:
    """Sides so lenient that what breaks one breaks its row, whatever the rounding."""
    drift = DRIFT / 1e-15 * rounding(instance, open_size(instance))
    return with_shifted_sides(sides_of(instance, instance.leeway + drift), instance)


def prover(sides: Sides, instance: Instance) -> Propagator:
    return Propagator(SortedTerms(sides, instance.box), 1.0, open_size(instance))


class Engine:
    """A propagator whose last side is the objective, and holds `offset` less the value.

    If every column is integer, or with `for_proof`, the sides are those of a proof: it `proves`.
    """

    def __init__(self, instance: Instance, for_proof: bool = False) -> None:
        self.instance = instance
        self.proves = for_proof or bool(instance.box.integer.all())
        layouts = _sorted_terms.setdefault(instance, {})
        if self.proves not in layouts:
            layouts[self.proves] = SortedTerms(_with_objective(instance, self.proves), instance.box)
        terms = layouts[self.proves]
        self.sides = terms.sides
        self.objective, self.offset = len(self.sides.limit) - 1, float(self.sides.limit[-1])
        self.bounds = (
            Propagator(terms, 1.0, open_size(instance)) if self.proves else Propagator(terms)
        )
        self.require(-math.inf)

    def step(self, value: float) -> float:
        """A gain on `value` that every better point has, if the objective's side can tell it."""
        instance = self.instance
        least = 0.75 * (instance.next_value(value) - value)
        if not self.proves and not instance.granularity:
            least = max(least, LEAST_GAIN * abs(value - instance.constant))
        return max(least, 4 * float(self.sides.tolerance[-1]))

    def require(self, value: float) -> None:
        """Allow only points of at least this value."""
        self.bounds.set_limit(self.objective, self.offset - (value - self.instance.constant))


def _with_objective(instance: Instance, proves: bool) -> Sides:
    if proves:
        sides = proof_sides(instance)
    else:
        # Half of a row's tolerance is left for the rounding of the check.
        tolerance = np.maximum(instance.leeway / 2, DRIFT)
        sides = with_shifted_sides(sides_of(instance, tolerance), instance)
    weight, ends = instance.weight, np.abs([instance.box.lower, instance.box.upper])
    farthest = np.where(np.isinf(ends), open_size(instance), ends).max(axis=0)
    size = float((np.abs(weight) * farthest).sum())
    # Cutoffs are fractions, so even whole weights round a little.
    drift = DRIFT * size * (1e-2 if proves and is_whole(weight).all() else 1.0)
    goal = Sides(by_row(-weight[None, :]), np.zeros(1), np.array([drift]), np.array([-1]))
    goal = with_shifted_sides(goal, instance)
    return sides.followed_by(goal.matrix[-1:], goal.limit[-1:], goal.tolerance[-1:], goal.row[-1:])
