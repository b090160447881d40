"""Give a solution whole integers, and continuous values that gain nothing from a tolerance."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import Floats, by_column, dot
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.snapping import (
    NEARLY_WHOLE,
    SMALL_ENTRIES,
    excess_and_rounding,
    is_clean,
    nearly_whole,
    snapped,
)
from pyomo_submod.core.steps import NOISE, RELATIVE_GAIN
from pyomo_submod.core.sums import is_whole
from pyomo_submod.core.verify import is_feasible, row_tolerance, usable_bounds
from pyomo_submod.exact.mip.completion import Completion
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
        if (
            not improve
            and is_whole(values).all()
            and is_feasible(model, values, 0 * self.tolerance)
        ):
            return values
        if self._continuous.any() and np.isfinite(values).all():
            with np.errstate(all="ignore"):
                values = self._completed(snapped(self._instance, values), improve)
        return values if is_feasible(model, values, self.tolerance) else None

    def _completed(self, values: Floats, improve: bool) -> Floats:
        instance = self._instance
        was_clean = is_clean(instance, values)
        is_priced = bool(instance.weight[self._continuous].any())
        improve = improve and is_priced and instance.columns.nnz <= SMALL_ENTRIES
        if was_clean and not improve:
            return values
        clock = Clock(LEAST_SECONDS + SECONDS_PER_ENTRY * instance.entry_count)
        self._completion.clock = clock
        if (completed := self._completion.complete(values)) is None:
            return values
        size = dot(np.abs(instance.weight), np.abs(completed) * self._continuous)
        if was_clean and abs(dot(instance.weight, completed - values)) <= NOISE * size:
            return values
        # The rounding of the data has reached the nearly whole values. The others make way for
        # them, or if some are truly that near to whole numbers, for the nearest of them.
        for distance in (NEARLY_WHOLE, NEARLY_WHOLE**2):
            if (noisy := nearly_whole(completed, distance)).any():
                box = Domains(self._box.lower, self._box.upper, self._box.integer | noisy)
                whole = Completion(replace(instance, domains=box), clock, True).complete(completed)
                if whole is not None and self._is_as_good(whole, completed):
                    return whole + 0.0
        return completed + 0.0

    def _is_as_good(self, whole: Floats, completed: Floats) -> bool:
        """Whether making some values whole has changed only what rounding left open anyway."""
        weight = self._instance.weight
        size = dot(np.abs(weight), (np.abs(completed) + 1) * self._continuous)
        excess, rounding = excess_and_rounding(self._instance, whole)
        is_equal = abs(dot(weight, whole - completed)) <= RELATIVE_GAIN * size
        return is_equal and bool(np.all(excess <= np.maximum(rounding, 1e-3 * self.tolerance)))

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
