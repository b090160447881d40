"""Write special ordered sets as linear rows.

In a set of level k, only k members that are neighbours by weight may be non-zero. Each run of k
neighbours gets a binary switch, exactly one switch is on, and a member that no such run holds is
forced to zero through its bounds.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask, line_of_entry
from pyomo_submod.errors import InputError, unsupported
from pyomo_submod.model import LazyNames, LinearModel

# Bounds may pass through this many rows on their way to a member.
BOUND_ROUNDS = 20
# A bound that rows imply is widened by this part of their terms, to cover rounding.
ROUNDING = 1e-12


class OrderedSet(NamedTuple):
    name: str
    level: int
    columns: ArrayLike
    weights: ArrayLike


class SosModel(LinearModel):
    """The columns and rows of `inner` come first. Switch i stands for row i of `runs`."""

    inner: LinearModel
    runs: ByRow
    set_of_run: Indices

    def completed(self, values: Floats) -> Floats:
        """In each set, switch on the first run that holds the most."""
        inner = self.inner.completed(values[: len(self.inner.cost)])
        held = self.runs @ np.abs(inner)
        order = np.lexsort((-held, self.set_of_run))
        switches = np.zeros(len(held))
        switches[order[np.diff(self.set_of_run, prepend=-1) != 0]] = 1.0
        switches[np.isin(self.set_of_run, self.set_of_run[np.isnan(held)])] = np.nan
        return np.append(inner, switches)


def with_sets(model: LinearModel, sets: Sequence[OrderedSet]) -> LinearModel:
    """Return `model` with rows that enforce `sets`."""
    members = [_in_order(each) for each in sets]
    binding = [
        (each, own) for each, own in zip(sets, members, strict=True) if len(own) > each.level
    ]
    if not binding:
        return model
    lower, upper = _implied_bounds(model, np.concatenate([own for _, own in binding]))
    _require_bounds(model, binding, np.isfinite(lower) & np.isfinite(upper))
    is_binary = model.integer & (model.column_lower >= 0) & (model.column_upper <= 1)
    rows = _Rows(len(model.cost))
    for place, (each, own) in enumerate(binding):
        if each.level == 1 and is_binary[own].all():
            rows.add(place, dict.fromkeys(own.tolist(), 1.0), -np.inf, 1.0)
        else:
            rows.add_switches(place, own.tolist(), each.level, lower, upper)
    return rows.joined_to(model, [each.name for each, _ in binding])


class _Rows:
    """The rows and switches of the sets, as they are written."""

    def __init__(self, first_switch: int) -> None:
        self._first_switch = first_switch
        self._terms: list[dict[int, float]] = []
        self._sides: list[tuple[float, float]] = []
        self._set_of_row: list[int] = []
        self._runs: list[dict[int, float]] = []
        self._set_of_run: list[int] = []

    def add(self, owner: int, terms: dict[int, float], low: float, high: float) -> None:
        self._terms.append(terms)
        self._sides.append((low, high))
        self._set_of_row.append(owner)

    def add_switches(
        self, owner: int, members: list[int], level: int, lower: Floats, upper: Floats
    ) -> None:
        first, count = self._first_switch + len(self._runs), len(members) - level + 1
        self._runs += [dict.fromkeys(members[at : at + level], 1.0) for at in range(count)]
        self._set_of_run += [owner] * count
        self.add(owner, dict.fromkeys(range(first, first + count), 1.0), 1.0, 1.0)
        for at, column in enumerate(members):
            switches = range(first + max(at - level + 1, 0), first + min(at + 1, count))
            if upper[column] > 0:
                self.add(owner, {column: 1.0} | dict.fromkeys(switches, -upper[column]), -np.inf, 0)
            if lower[column] < 0:
                self.add(owner, {column: 1.0} | dict.fromkeys(switches, -lower[column]), 0, np.inf)

    def joined_to(self, model: LinearModel, names: list[str]) -> SosModel:
        count = len(self._runs)
        width, (low, high) = self._first_switch + count, np.transpose(self._sides)
        own = model.matrix.data, model.matrix.indices, model.matrix.indptr
        widened = sparse.csr_array(own, shape=(model.matrix.shape[0], width))
        whole = SosModel(
            np.append(model.cost, np.zeros(count)),
            sparse.vstack([widened, _as_matrix(self._terms, width)], format="csr"),
            np.append(model.row_lower, low),
            np.append(model.row_upper, high),
            maximize=model.maximize,
            offset=model.offset,
            column_lower=np.append(model.column_lower, np.zeros(count)),
            column_upper=np.append(model.column_upper, np.ones(count)),
            integer=np.append(model.integer, np.ones(count, dtype=np.bool_)),
            column_names=_followed_by(
                model.column_names, [f"a switch of {names[at]}" for at in self._set_of_run]
            ),
            row_names=_followed_by(model.row_names, [names[at] for at in self._set_of_row]),
            name=model.name,
        )
        whole.inner, whole.runs = model, _as_matrix(self._runs, self._first_switch)
        whole.set_of_run = np.array(self._set_of_run, dtype=np.int32)
        whole.sos_shape = len(low), count
        whole.added_shape = model.added_shape[0] + len(low), model.added_shape[1] + count
        return whole


def _in_order(ordered: OrderedSet) -> Indices:
    columns = np.asarray(ordered.columns, dtype=np.int32)
    weights = np.asarray(ordered.weights, dtype=np.float64)
    if np.isnan(weights).any() or len(np.unique(columns)) < len(columns):
        raise InputError(f"SOS '{ordered.name}' lists a variable twice, or has a weight of NaN.")
    return columns[np.argsort(weights, kind="stable")]


def _implied_bounds(model: LinearModel, members: Indices) -> tuple[Floats, Floats]:
    """Fill in missing bounds from the rows, as for the weights of a piecewise function."""
    lower, upper = model.column_lower.copy(), model.column_upper.copy()
    if np.isfinite(lower[members] - upper[members]).all():
        return lower, upper
    # Every row is read as `terms <= side`.
    has_upper, has_lower = np.isfinite(model.row_upper), np.isfinite(model.row_lower)
    matrix = sparse.vstack([model.matrix[has_upper], -model.matrix[has_lower]], format="csr")
    side = np.append(model.row_upper[has_upper], -model.row_lower[has_lower])
    row, column, positive = line_of_entry(matrix), matrix.indices, matrix.data > 0
    for _ in range(BOUND_ROUNDS):
        least = matrix.data * np.where(positive, lower[column], upper[column])
        is_open = np.isinf(least)
        least[is_open] = 0.0
        others_open = np.bincount(row, is_open, len(side))[row] - is_open
        limit = ((side - np.bincount(row, least, len(side)))[row] + least) / matrix.data
        size = (np.abs(side) + np.bincount(row, np.abs(least), len(side)))[row] / matrix.data
        # A whole number from small terms is taken as it is, which keeps the new rows plain.
        limit += np.where((limit == np.round(limit)) & (np.abs(size) < 1e6), 0.0, ROUNDING * size)
        fills = (others_open == 0) & np.isinf(np.where(positive, upper[column], lower[column]))
        np.minimum.at(upper, column[fills & positive], limit[fills & positive])
        np.maximum.at(lower, column[fills & ~positive], limit[fills & ~positive])
        if not fills.any() or np.isfinite(lower[members] - upper[members]).all():
            break
    return lower, upper


def _require_bounds(
    model: LinearModel, sets: list[tuple[OrderedSet, Indices]], is_bounded: Mask
) -> None:
    loose = [(each.name, column) for each, own in sets for column in own[~is_bounded[own]].tolist()]
    if loose:
        offences = (
            f"SOS '{name}' has the unbounded variable '{model.column_names[column]}'"
            for name, column in loose
        )
        remedy = "Give each variable of an SOS a lower and an upper bound."
        raise unsupported(offences, len(loose), remedy)


def _as_matrix(rows: list[dict[int, float]], width: int) -> ByRow:
    data = np.array([number for terms in rows for number in terms.values()], dtype=np.float64)
    columns = np.array([column for terms in rows for column in terms], dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((data, columns, starts), shape=(len(rows), width))


def _followed_by(own: Sequence[str], added: list[str]) -> Sequence[str]:
    if isinstance(own, list):
        return own + added
    return LazyNames(len(own) + len(added), partial(_name, own, added))


def _name(own: Sequence[str], added: list[str], at: int) -> str:
    return own[at] if at < len(own) else added[at - len(own)]
