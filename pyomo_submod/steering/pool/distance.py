"""Rows that keep a solution away from given ones."""

import copy

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.derived_models import Extension

# A general integer stays this near the given values, which keeps the big Ms small.
REACH = 1000.0


def away_from(model: LinearModel, others: list[tuple[Floats, int]]) -> LinearModel:
    """Require, for each (values, count), that `count` integer columns differ from `values`."""
    if not others:
        return model
    model, taken = copy.copy(model), np.array([values for values, _ in others])
    near = taken.min(axis=0) - REACH, taken.max(axis=0) + REACH
    lower = np.where(model.integer, np.maximum(model.column_lower, near[0]), model.column_lower)
    upper = np.where(model.integer, np.minimum(model.column_upper, near[1]), model.column_upper)
    model.column_lower, model.column_upper = lower, upper
    two_valued = np.flatnonzero(model.integer & (upper - lower == 1))
    general = np.flatnonzero(model.integer & (upper - lower > 1)).tolist()
    extension = Extension(model)
    switches: dict[tuple[int, float], list[int]] = {}
    for values, count in others:
        counting = []
        for key in zip(general, values[general].tolist(), strict=True):
            if key not in switches:
                switches[key] = _switches(extension, *key)
            counting += switches[key]
        direction = np.where(values == lower, 1.0, -1.0)[two_valued]
        extension.require(
            np.append(two_valued, counting).astype(np.intp),
            np.append(direction, np.ones(len(counting))),
            count + float(direction @ values[two_valued]),
        )
    return extension.build()


def _switches(extension: Extension, column: int, value: float) -> list[int]:
    """Add a binary that puts `column` above `value`, and one that puts it below, where it fits."""
    lower, upper = extension.model.column_lower[column], extension.model.column_upper[column]
    switches = []
    if value < upper:
        switches.append(extension.add_column(0.0, 1.0))
        extension.require([column, switches[-1]], [1.0, lower - value - 1], lower)
    if value > lower:
        switches.append(extension.add_column(0.0, 1.0))
        extension.require([column, switches[-1]], [-1.0, value - 1 - upper], -upper)
    return switches
