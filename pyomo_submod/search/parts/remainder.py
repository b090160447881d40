"""What is left of an instance for a proof to cover, as a linear instance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Mask, Point, lengths
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, restrict
from pyomo_submod.core.sums import far_values
from pyomo_submod.structure.expansion import expand, expand_point

# A client's offer becomes a column in three rows or fewer.
ENTRIES_PER_OFFER = 3


@dataclass(frozen=True)
class Remainder:
    """It holds the best point as of its making and every better one, at the same values."""

    instance: Instance
    down: Callable[[Point], Floats]
    up: Callable[[Point], Point]


def remainder_of(incumbent: Incumbent) -> Remainder:
    instance = incumbent.instance
    if not instance.is_linear:
        return Remainder(
            expand(instance),
            lambda point: expand_point(instance, point).astype(np.float64),
            lambda point: point[: instance.size],
        )
    free, preferred = not_fixed_by_prices(incumbent)
    part = restrict(instance, free, preferred)
    best = incumbent.point
    if best is None or not (origin := far_values(best[part.kept].astype(np.float64))).any():
        return Remainder(part.instance, lambda at: at[part.kept].astype(np.float64), part.lift)
    # A solver's proof holds only where its numbers are small, so they are measured from the best.
    return Remainder(
        part.instance.measured_from(origin),
        lambda point: point[part.kept] - origin,
        lambda point: part.lift(point + origin),
    )


def remaining_entries(incumbent: Incumbent) -> int:
    instance = incumbent.instance
    if not instance.is_linear:
        return int(instance.columns.nnz + ENTRIES_PER_OFFER * instance.service.nnz)
    return int(lengths(instance.columns)[not_fixed_by_prices(incumbent)[0]].sum())


def not_fixed_by_prices(incumbent: Incumbent) -> tuple[Mask, Point]:
    """The columns that the prices cannot fix in a better point, and the values of the others."""
    instance, box = incumbent.instance, incumbent.instance.box
    # The target is read first: it only rises, so the point read after it is no worse.
    target, point, dual = incumbent.target, incumbent.point, incumbent.dual
    if dual is None or point is None:
        point = instance.as_point(np.zeros(instance.size)) if point is None else point
        return np.ones(instance.size, dtype=np.bool_), point
    is_preferred = np.where(dual.reduced > 0, point == box.upper, point == box.lower)
    fixed = box.integer & (dual.bound - np.abs(dual.reduced) < target) & is_preferred
    return ~fixed, point
