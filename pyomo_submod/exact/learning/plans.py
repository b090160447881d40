"""The orders in which a dive takes the columns, and the values that it tries first."""

from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_row, lengths, line_of_entry, mask_of
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.propagation.choices import binary_counts

# "demands" and "scarce" take the rows that demand a count one by one, as written or shortest
# first, and choose their best members; "shuffled" takes them at random.
ORDERS = ("demands", "scarce", "shuffled", "written", "locks", "random")
VALUES = ("gain", "loose", "up", "down", "guide")


class Plan(NamedTuple):
    order: Indices
    preferred: Floats


class Planner:
    """Makes plans for one instance. Binaries come first, and continuous columns last."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self._instance, self._rng = instance, rng
        box, columns = instance.box, instance.columns
        self._rank = np.where(box.binary, 0, np.where(box.integer, 1, 2))
        demanding = binary_counts(instance) & (instance.lower > 0) & np.isfinite(instance.upper)
        self.demands = np.flatnonzero(demanding)
        self._members = by_row(instance.rows[self.demands])
        self.is_member = mask_of(self._members.indices, instance.size)
        self._locks = lengths(columns)
        self.gain = _gains(instance)

    def plan(self, order: str, value: str, guide: Floats | None, urgency: Floats) -> Plan:
        """`guide` is a fractional point, and `urgency` says how often each row has failed."""
        size, box, rng = self._instance.size, self._instance.box, self._rng
        preferred = np.full(size, np.nan)
        merit = rng.random(size)
        if value in ("up", "down"):
            preferred[box.binary] = value == "up"
            merit = np.arange(size) / (size if value == "up" else -size)
        elif value == "gain":
            preferred = np.where(self.gain > 0, np.inf, np.where(self.gain < 0, -np.inf, np.nan))
            merit = self.gain * (1 + 0.1 * merit) + 1e-9 * merit
        elif value == "guide" and guide is not None:
            preferred = np.where(box.integer, np.floor(guide + 0.25 + 0.5 * merit), guide)
            merit = guide * (1 + 0.3 * merit) + 1e-6 * merit
        priced = (self._rank > (value == "guide")) & (self._instance.weight != 0)
        preferred[priced] = np.copysign(np.inf, self._instance.weight[priced])

        key = -merit if value == "guide" else np.arange(size, dtype=np.float64)
        if order == "locks":
            key = -self._locks + rng.random(size)
        elif order == "random":
            key = rng.random(size)
        turn = np.full(size, np.inf)
        if order in ("demands", "scarce", "shuffled"):
            turn = self._turns(order, urgency[self.demands])
            chosen = np.isfinite(turn)
            preferred[chosen], key[chosen] = 1.0, -merit[chosen]
        columns = np.lexsort((key, turn, 2 * self._rank - priced))
        return Plan(columns.astype(np.int32), preferred)

    def _turns(self, order: str, urgency: Floats) -> Floats:
        """Rank each column by the first of its rows that demands a count."""
        members, count = self._members, len(self.demands)
        key = np.arange(count, dtype=np.float64)
        if order == "scarce":
            key = (lengths(members) + self._rng.random(count)) / (1 + urgency)
        elif order == "shuffled":
            key = self._rng.random(count) / (1 + urgency)
        turn = np.full(self._instance.size, np.inf)
        np.minimum.at(turn, members.indices, key[line_of_entry(members)])
        return turn


def _gains(instance: Instance) -> Floats:
    """The weights, with those of priced sums passed on to the terms of their equalities."""
    columns, weight = instance.columns, instance.weight
    owner = line_of_entry(columns)
    equality = (instance.lower == instance.upper)[columns.indices]
    defines = equality & ~instance.box.binary[owner] & (weight[owner] != 0)
    price = np.zeros(instance.row_count)
    price[columns.indices[defines]] = weight[owner[defines]] / columns.data[defines]
    gains: Floats = np.where(instance.box.binary, weight - price @ columns, weight)
    return gains
