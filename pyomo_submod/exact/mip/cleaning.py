"""Give a solution whole integers, and continuous values that gain nothing from a tolerance."""

from functools import cached_property

import numpy as np

from pyomo_submod.arrays import Floats, Mask, by_column, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.snapping import (
    NEARLY_WHOLE,
    SMALL_ENTRIES,
    missed_rows,
    nearly_whole,
    snapped,
)
from pyomo_submod.core.steps import NOISE, RELATIVE_GAIN
from pyomo_submod.core.sums import is_whole
from pyomo_submod.core.verify import is_feasible, row_tolerance, usable_bounds, violated_rows
from pyomo_submod.exact.mip.completion import Completion
from pyomo_submod.exact.mip.rational import RationalRows
from pyomo_submod.model import LinearModel

# The LP may run this long even if the time is up: in any case, and for each entry.
LEAST_SECONDS = 0.5
SECONDS_PER_ENTRY = 2e-6


class Cleaner:
    """Every solution passes through here on its way to the user."""

    def __init__(self, model: LinearModel, tolerance: Floats | None = None) -> None:
        self._model = model
        self.tolerance = row_tolerance(model) if tolerance is None else tolerance
        self._box = Domains(*usable_bounds(model), model.integer)
        self._continuous = ~model.integer & ~self._box.fixed

    def clean(self, values: Floats, improve: bool = True) -> Floats | None:
        """Return feasible values with the integers of `values`, or None if there are none.

        With `improve`, a small model gets the best continuous values for those integers.
        """
        model, values = self._model, self._box.nearest(values) + 0.0
        if not improve and self._is_plainly_feasible(values):
            return values
        if self._continuous.any() and np.isfinite(values).all():
            with np.errstate(all="ignore"):
                values = self._completed(snapped(self._instance, values), improve)
        return values if is_feasible(model, values, self.tolerance) else None

    def _is_plainly_feasible(self, values: Floats) -> bool:
        is_plain = is_whole(values).all() and is_whole(self._model.matrix.data).all()
        return bool(is_plain) and is_feasible(self._model, values, 0 * self.tolerance)

    def _completed(self, values: Floats, improve: bool) -> Floats:
        instance, was_clean = self._instance, self._is_clean(values)
        is_priced = bool(instance.weight[self._continuous].any())
        if was_clean and not (improve and is_priced and instance.columns.nnz <= SMALL_ENTRIES):
            return values
        self._completion.clock = Clock(LEAST_SECONDS + SECONDS_PER_ENTRY * instance.entry_count)
        if not was_clean:
            return self._made_clean(values)
        if (best := self._completion.complete(values)) is None:
            return values
        size = dot(np.abs(instance.weight), np.abs(best) * self._continuous)
        if dot(instance.weight, best - values) <= NOISE * size:
            return values
        if self._is_clean(best):
            return best + 0.0
        best = self._made_clean(best)
        return best if self._meets_rows(best) else values

    def _made_clean(self, values: Floats) -> Floats:
        """Return the best values for these integers, as clean as their numbers allow."""
        if (best := self._refined(values, ~self._continuous)) is None:
            return values
        # Numbers that are not simple have passed their rounding on to the nearly whole values. The
        # others make way for them, or if some are truly that near, for the nearest of them.
        for distance in (NEARLY_WHOLE, NEARLY_WHOLE**2):
            if (noisy := nearly_whole(best, distance)).any():
                held = noisy | is_whole(best) | ~self._continuous
                whole = self._refined(self._box.nearest(np.where(noisy, np.rint(best), best)), held)
                if whole is not None and self._is_as_good(whole, best):
                    return whole
        return best

    def _refined(self, values: Floats, held: Mask) -> Floats | None:
        refined = self._completion.refine(values, self._rational, held)
        if refined is None or len(violated_rows(self._model, refined, self.tolerance)):
            return None
        short = snapped(self._instance, refined)
        return refined if self._meets_rows(refined) and not self._meets_rows(short) else short

    def _is_clean(self, values: Floats) -> bool:
        return not nearly_whole(values).any() and self._meets_rows(values)

    def _meets_rows(self, values: Floats) -> bool:
        """Whether each row holds, as its floats have it or as the fractions that they stand for."""
        missed = missed_rows(self._instance, values)
        if missed.any():
            missed &= missed_rows(self._instance, values, self._rational.excess(values))
        return not missed.any()

    def _is_as_good(self, whole: Floats, best: Floats) -> bool:
        """Whether making some values whole has changed only what rounding left open anyway."""
        weight, rows = self._instance.weight, self._rational
        size = dot(np.abs(weight), (np.abs(best) + 1) * self._continuous)
        excess = rows.excess(whole) - np.maximum(rows.doubt(whole), 1e-3 * self.tolerance)
        is_equal = abs(dot(weight, whole - best)) <= RELATIVE_GAIN * size
        return is_equal and not missed_rows(self._instance, whole, excess).any()

    @cached_property
    def _rational(self) -> RationalRows:
        return RationalRows(self._instance)

    @cached_property
    def _instance(self) -> Instance:
        model = self._model
        return Instance(
            model.sign * model.cost,
            by_column(model.matrix),
            model.row_lower,
            model.row_upper,
            no_service(len(model.cost)),
            domains=self._box,
            tolerance=self.tolerance,
        )

    @cached_property
    def _completion(self) -> Completion:
        return Completion(self._instance, Clock(), thorough=True)
