"""Build the instance that a reduction leaves."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import Floats, Indices, Mask, by_column, dot
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.postsolve import KeptColumns, KeptRows, Record
from pyomo_submod.core.propagation.activity import rows_holding
from pyomo_submod.presolve.reduction import Reduced


@dataclass(frozen=True, eq=False)
class Refutation(Record):
    """The instance after has no columns and one row that fails, for the `rows` of a proof."""

    size: int
    rows: Indices

    def down(self, point: Floats) -> Floats:
        return point[:0]

    def up(self, point: Floats) -> Floats:
        return np.zeros(self.size)

    def rows_behind(self, rows: Indices) -> Indices:
        return self.rows if len(rows) else rows


def refuted(instance: Instance, rows: Indices) -> Reduced:
    one = np.ones(1)
    empty = Instance(np.zeros(0), by_column((1, 0)), one, one, no_service(0), instance.constant)
    return Reduced(empty, Refutation(instance.size, rows))


def in_standard_form(instance: Instance) -> Instance:
    """Move the tolerance of rows with no continuous column into their bounds."""
    box, leeway = instance.box, instance.leeway
    widening = np.where(rows_holding(instance, ~box.integer), 0.0, leeway)
    domains = box.unless_binary()
    return replace(
        instance,
        lower=instance.lower - widening,
        upper=instance.upper + widening,
        service=no_service(instance.size),
        declared_k=None,
        domains=domains,
        tolerance=None if domains is None else leeway - widening,
    )


def with_domains(instance: Instance, box: Domains) -> Reduced:
    """Give the columns new domains, and take out those left with one value."""
    kept, values = np.flatnonzero(~box.fixed), np.where(box.fixed, box.lower, 0.0)
    lower, upper, rounding = instance.sides_beyond(values)
    part = replace(
        instance,
        weight=instance.weight[kept],
        columns=by_column(instance.columns[:, kept]),
        lower=lower,
        upper=upper,
        tolerance=instance.leeway + (instance.leeway > 0) * rounding,
        constant=instance.constant + dot(instance.weight, values),
        domains=box.select(kept),
    )
    return Reduced(in_standard_form(part), KeptColumns(kept, values))


def with_bounds(instance: Instance, lower: Floats, upper: Floats) -> Reduced | None:
    box = instance.box
    if np.array_equal(lower, box.lower) and np.array_equal(upper, box.upper):
        return None
    return with_domains(instance, Domains(lower, upper, box.integer))


def with_fixed(instance: Instance, fixed: Mask, values: Floats) -> Reduced | None:
    box = instance.box
    lower, upper = np.where(fixed, values, box.lower), np.where(fixed, values, box.upper)
    return with_bounds(instance, lower, upper)


def without_rows(instance: Instance, dropped: Mask) -> Reduced:
    kept = np.flatnonzero(~dropped)
    return Reduced(instance.with_rows(kept), KeptRows(kept))
