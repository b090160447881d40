"""The form that every search works on."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    Mask,
    Point,
    any_in_line,
    by_column,
    dot,
    in_other_layout,
    lengths,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.postsolve import KeptColumns, KeptRows, Postsolve
from pyomo_submod.core.steps import ABSOLUTE_GAIN, NOISE, RELATIVE_GAIN, common_step
from pyomo_submod.core.sums import SMALL_TERM, Totals, rounding_at


def no_service(column_count: int) -> ByColumn:
    return by_column((0, column_count))


@dataclass(frozen=True, eq=False)
class Instance:
    """Maximise constant + weight @ x + the sum over clients of their best chosen utility.

    The point x is 0/1 and must satisfy lower <= columns @ x <= upper exactly: tolerances are
    already in the bounds. `service` has a row for each client and holds positive utilities.
    A column is a hyperedge over its rows, so rows of ones with an upper bound alone make this
    a matroid k-parity problem.

    A mixed instance has `domains` and no clients. Its rows with continuous columns keep their
    true bounds, and may be exceeded by their `tolerance`.
    """

    weight: Floats
    columns: ByColumn
    lower: Floats
    upper: Floats
    service: ByColumn = field(repr=False)
    constant: float = 0.0
    # Set where several rows make up one matroid, as in a laminar family.
    declared_k: int | None = None
    domains: Domains | None = None
    tolerance: Floats | None = field(default=None, repr=False)

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def row_count(self) -> int:
        return len(self.upper)

    @property
    def is_binary(self) -> bool:
        return self.domains is None

    @cached_property
    def box(self) -> Domains:
        """The domains, spelled out for a binary instance too."""
        ones = np.ones(self.size)
        return self.domains or Domains(np.zeros(self.size), ones, ones.astype(np.bool_))

    @cached_property
    def leeway(self) -> Floats:
        """The tolerance, spelled out where there is none."""
        return np.zeros(self.row_count) if self.tolerance is None else self.tolerance

    @property
    def is_linear(self) -> bool:
        return bool(self.service.nnz == 0)

    @property
    def entry_count(self) -> int:
        """The work of one pass over the instance."""
        return int(self.columns.nnz + self.service.nnz + self.size + self.row_count)

    @cached_property
    def rows(self) -> ByRow:
        return in_other_layout(self.columns)

    @cached_property
    def counting(self) -> Mask:
        """The rows whose coefficients are all one."""
        return self._rows_without(self.columns.data != 1)

    @cached_property
    def positive(self) -> Mask:
        """The rows with no negative coefficient."""
        return self._rows_without(self.columns.data < 0)

    def _rows_without(self, entries: Mask) -> Mask:
        return ~mask_of(self.columns.indices[entries], self.row_count)

    @cached_property
    def has_only_capacities(self) -> bool:
        return self.is_binary and bool(
            np.all(self.counting & (self.lower <= 0) & (self.upper >= 1))
        )

    @property
    def is_packing(self) -> bool:
        return self.is_linear and self.has_only_capacities

    @property
    def k(self) -> int:
        """The most matroids that any column is in."""
        most_rows = int(lengths(self.columns).max(initial=1))
        return min(most_rows, self.declared_k or most_rows)

    @cached_property
    def alone(self) -> Floats:
        """The value that each column has by itself."""
        served: Floats = reduce_lines(self.service, np.add, self.service.data, 0.0)
        return self.weight + served

    @cached_property
    def scale(self) -> float:
        """The size of a typical column's value."""
        sizes = np.abs(self.alone[self.alone != 0])
        return float(np.median(sizes)) if len(sizes) else 1.0

    @cached_property
    def granularity(self) -> float:
        """A step of which every value, less the constant, is a multiple; or 0."""
        if self.domains and self.weight[~self.domains.integer].any():
            return 0.0
        if self.domains:
            return common_step(self.weight, self.domains.reach)
        return common_step(np.concatenate((self.weight, self.service.data)))

    def next_value(self, value: float) -> float:
        """The least value that counts as better than `value`, which need not be attainable."""
        size = abs(value - self.constant)
        noise = NOISE * max(size, abs(value))
        distinct = value + max(min(RELATIVE_GAIN * max(size, self.scale), ABSOLUTE_GAIN), noise)
        if not self.granularity:
            return distinct
        steps = math.floor((distinct - self.constant) / self.granularity) + 1
        return max(self.constant + self.granularity * (steps - 1e-4) - noise, distinct)

    def round_bound(self, bound: float) -> float:
        """Lower a bound to a value that the objective can take."""
        if not self.granularity or not math.isfinite(bound):
            return bound
        steps = (bound - self.constant) / self.granularity
        slack = 1e-5 + 1e-14 * (abs(steps) + abs(self.constant) / self.granularity)
        return self.constant + self.granularity * math.floor(steps + slack)

    def as_point(self, values: Floats) -> Point:
        """Return the point nearest to `values` within the domains."""
        return values > 0.5 if self.domains is None else self.domains.nearest(values)

    def value(self, point: Point) -> float:
        value = self.constant + dot(self.weight, point)
        return value if self.is_linear else value + float(self.served(point).sum())

    def served(self, point: Mask) -> Floats:
        """The best utility that `point` offers each client."""
        offers = self.service[:, np.flatnonzero(point)]
        best = np.zeros(self.service.shape[0])
        np.maximum.at(best, offers.indices, offers.data)
        return best

    def violated(self, point: Point) -> Indices:
        activity = self.columns @ point.astype(np.float64)
        if self.is_binary:
            return np.flatnonzero((activity > self.upper) | (activity < self.lower))
        excess = np.maximum(activity - self.upper, self.lower - activity)
        if not self.has_large_terms(point):
            return np.flatnonzero(~(excess <= self.leeway))
        values = point.astype(np.float64)
        excess = Totals.at(self.rows, values).excess(self.lower, self.upper)
        broken = np.flatnonzero(~(excess <= self.leeway))
        if not len(broken):
            return broken
        # Large values bring rounding errors that the tolerance could not foresee.
        rounding = (self.leeway > 0) * rounding_at(self.rows, values, self.box.integer)
        return np.flatnonzero(~(excess <= self.leeway + 3 * rounding))

    def has_large_terms(self, values: Point) -> bool:
        """Whether an ordinary sum of a row's terms at `values` might lose digits that count."""
        return bool(
            SMALL_TERM < max(self._largest_entry, 1.0) * np.abs(values).max(initial=0) < np.inf
        )

    @cached_property
    def _largest_entry(self) -> float:
        return float(np.abs(self.columns.data).max(initial=0.0))

    def sides_beyond(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The rows' bounds less their totals at `values`, and the rounding that this brings."""
        if not self.has_large_terms(values):
            used = self.columns @ values
            return self.lower - used, self.upper - used, np.zeros(self.row_count)
        totals = Totals.at(self.rows, values)
        rounding = 2 * rounding_at(self.rows, values)
        return totals.short_of(self.lower), totals.short_of(self.upper), rounding

    def measured_from(self, origin: Floats) -> "Instance":
        """The same mixed instance over x - `origin`, which must be whole."""
        lower, upper, rounding = self.sides_beyond(origin)
        # A row without a tolerance of its own has that in its bounds.
        widening = np.where(self.leeway > 0, 0.0, rounding)
        return replace(
            self,
            lower=lower - widening,
            upper=upper + widening,
            constant=math.fsum([self.constant, *(self.weight * origin)[origin != 0]]),
            domains=self.box.measured_from(origin),
            tolerance=self.leeway + rounding - widening,
        )

    def with_rows(self, rows: Indices) -> "Instance":
        if len(rows) == self.row_count:
            return self
        columns = by_column(self.columns[rows, :])
        tolerance = None if self.tolerance is None else self.tolerance[rows]
        return replace(
            self,
            columns=columns,
            lower=self.lower[rows],
            upper=self.upper[rows],
            tolerance=tolerance,
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached properties behind when the instance is sent to a worker."""
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}


@dataclass(frozen=True, eq=False)
class Restriction:
    """An instance with some columns fixed. `kept` and `kept_rows` index the whole one."""

    instance: Instance
    kept: Indices
    kept_rows: Indices
    fixed: Point

    def lift(self, point: Point) -> Point:
        whole = self.fixed.copy()
        whole[self.kept] = point
        return whole

    @property
    def postsolve(self) -> Postsolve:
        columns = KeptColumns(self.kept, self.fixed.astype(np.float64))
        return Postsolve((columns, KeptRows(self.kept_rows)))

    def then(self, inner: "Restriction") -> "Restriction":
        """Compose with a restriction of this one's instance."""
        kept, kept_rows = self.kept[inner.kept], self.kept_rows[inner.kept_rows]
        return Restriction(inner.instance, kept, kept_rows, self.lift(inner.fixed))


def restrict(instance: Instance, free: Mask, point: Point, drop_slack: bool = True) -> Restriction:
    """Fix the columns outside `free` as in `point`, and at 0 those that then cannot fit.

    With `drop_slack`, rows and sides of rows that can no longer bind are left out.
    """
    if not instance.is_binary:
        return _restrict_mixed(instance, free, point)
    fixed = point & ~free
    used = instance.columns @ fixed.astype(np.float64)
    lower, upper = instance.lower - used, instance.upper - used
    kept = np.flatnonzero(free)
    columns = instance.columns if free.all() else instance.columns[:, kept]
    room = np.where(instance.positive, upper, np.inf)
    fits = ~any_in_line(columns, columns.data > room[columns.indices])
    if not fits.all():
        kept, columns = kept[fits], columns[:, np.flatnonzero(fits)]

    most = np.bincount(columns.indices, np.maximum(columns.data, 0), instance.row_count)
    least = np.bincount(columns.indices, np.minimum(columns.data, 0), instance.row_count)
    binds_below, binds_above = least < lower, most > upper
    if drop_slack:
        lower, upper = np.where(binds_below, lower, -np.inf), np.where(binds_above, upper, np.inf)
    kept_rows = np.flatnonzero(binds_below | binds_above | ((least < most) & (not drop_slack)))

    constant = instance.value(fixed)
    service = no_service(len(kept))
    if not instance.is_linear:
        service = instance.service
    if not instance.is_linear and len(kept) < instance.size:
        service = by_column(instance.service[:, kept])
        service.data = np.maximum(service.data - instance.served(fixed)[service.indices], 0)
        service.eliminate_zeros()
    part = Instance(
        instance.weight[kept],
        by_column(columns),
        lower,
        upper,
        service,
        constant,
        instance.declared_k,
    )
    return Restriction(part.with_rows(kept_rows), kept, kept_rows, fixed)


def _restrict_mixed(instance: Instance, free: Mask, point: Floats) -> Restriction:
    """The part is binary if its columns are, and its points are then masks."""
    fixed = np.where(free, 0.0, point)
    kept = np.flatnonzero(free)
    columns, box = by_column(instance.columns[:, kept]), instance.box.select(kept)
    ends = columns.data * spread(columns, box.lower), columns.data * spread(columns, box.upper)
    most = np.bincount(columns.indices, np.maximum(*ends), instance.row_count)
    least = np.bincount(columns.indices, np.minimum(*ends), instance.row_count)
    lower, upper, rounding = instance.sides_beyond(fixed)
    leeway = instance.leeway + (instance.leeway > 0) * rounding
    # A row stays if a continuous column could gain from its tolerance, or rounding hides it.
    has_continuous = mask_of(columns.indices[spread(columns, ~box.integer)], len(leeway))
    spare = np.where(has_continuous, 0.0, leeway)
    blur = np.abs(np.nan_to_num([least, most], posinf=0.0, neginf=0.0))
    blur = np.where((blur > SMALL_TERM) & (has_continuous | (blur > 1e15)), 1e-15 * blur, 0.0)
    binds_below, binds_above = least - blur[0] < lower - spare, most + blur[1] > upper + spare
    domains = box.unless_binary()
    if domains is None:
        lower, upper = lower - leeway, upper + leeway
    part = Instance(
        instance.weight[kept],
        columns,
        np.where(binds_below, lower, -np.inf),
        np.where(binds_above, upper, np.inf),
        no_service(len(kept)),
        instance.value(fixed),
        domains=domains,
        tolerance=None if domains is None else leeway,
    )
    kept_rows = np.flatnonzero(binds_below | binds_above)
    return Restriction(part.with_rows(kept_rows), kept, kept_rows, fixed)
