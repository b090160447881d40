"""Make an objective that is quadratic in binaries linear, with a column for each product."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask
from pyomo_submod.errors import unsupported
from pyomo_submod.model import LazyNames, LinearModel

NONLINEAR_REMEDY = (
    "Only the objective may multiply variables, and only two binaries at a time. Elsewhere, "
    "replace a product of binaries a*b by a new binary z with the rows z <= a, z <= b and "
    "z >= a + b - 1. Other nonlinear terms need a nonlinear solver."
)


class Products(NamedTuple):
    """The terms `weight * left * right`, by column, in any order and with repeats."""

    left: Indices
    right: Indices
    weight: Floats


class QuadraticModel(LinearModel):
    """The user's columns and rows come first. Those after them stand for `products`."""

    products: Products

    def completed(self, values: Floats) -> Floats:
        own = values[: self.own_shape[1]]
        return np.append(own, own[self.products.left] * own[self.products.right])


def linearised(model: LinearModel, products: Products) -> LinearModel:
    """Add `products` to the objective of `model`, which the caller gives up."""
    if not len(products.weight):
        return model
    cost, products = _simplified(model, products)
    left, right, weight = products
    (row_count, column_count), count = model.matrix.shape, len(weight)
    rewarded = model.sign * weight > 0
    rows, owner = _product_rows(products, rewarded, column_count)
    own_rows = model.matrix.data, model.matrix.indices, model.matrix.indptr
    widened = sparse.csr_array(own_rows, shape=(row_count, column_count + count))
    names = model.column_names
    whole = QuadraticModel(
        np.append(cost, weight),
        sparse.vstack([widened, rows], format="csr"),
        np.append(model.row_lower, np.where(rewarded[owner], -np.inf, -1.0)),
        np.append(model.row_upper, np.where(rewarded[owner], 0.0, np.inf)),
        maximize=model.maximize,
        offset=model.offset,
        column_lower=np.append(model.column_lower, np.zeros(count)),
        column_upper=np.append(model.column_upper, np.ones(count)),
        integer=np.append(model.integer, np.zeros(count, dtype=np.bool_)),
        column_names=_extended(names, names, left, right),
        row_names=_extended(model.row_names, names, left[owner], right[owner]),
        name=model.name,
    )
    whole.products, whole.added_shape = products, (len(owner), count)
    return whole


def _simplified(model: LinearModel, products: Products) -> tuple[Floats, Products]:
    """Move squares and fixed factors into the costs, and list each remaining pair once."""
    left, right, weight = products
    lower, upper, count = model.column_lower, model.column_upper, len(model.cost)
    fixed = (lower == upper) & np.isfinite(lower)
    # A fixed factor goes to the left.
    left, right = np.where(fixed[right], right, left), np.where(fixed[right], left, right)
    scaled = fixed[left]
    cost = model.cost + np.bincount(right[scaled], weight[scaled] * lower[left[scaled]], count)
    ends = np.minimum(left, right)[~scaled], np.maximum(left, right)[~scaled]
    pairs = sparse.coo_array((weight[~scaled], ends), shape=(count, count)).tocsr()
    pairs.eliminate_zeros()
    pairs = pairs.tocoo()
    left, right, weight = pairs.row, pairs.col, pairs.data

    binary = model.integer & (lower > -1) & (upper < 2)
    bad = np.flatnonzero(~(binary[left] & binary[right])).tolist()
    if bad:
        names = model.column_names
        offences = (
            f"the objective has the nonlinear term '{names[left[at]]}' * '{names[right[at]]}', "
            f"and '{names[right[at] if binary[left[at]] else left[at]]}' is not binary"
            for at in bad
        )
        remedy = (
            "For a binary b and an x in [0, U], replace b*x by a new z >= 0 with the rows z <= x, "
            "z <= U*b and z >= x - U*(1 - b). Other products need a nonlinear solver."
        )
        raise unsupported(offences, len(bad), remedy)
    square = left == right
    cost += np.bincount(left[square], weight[square], count)
    return cost, Products(left[~square], right[~square], weight[~square])


def _product_rows(products: Products, rewarded: Mask, first_column: int) -> tuple[ByRow, Indices]:
    """Return the rows that the objective presses against, and the product of each.

    They are z - a - b >= -1 for a cost, and z - a <= 0 and z - b <= 0 for a reward.
    """
    left, right, _ = products
    count = len(left)
    owner = np.repeat(np.arange(count), 1 + rewarded)
    last_row = np.cumsum(1 + rewarded) - 1
    rows = np.concatenate([np.arange(len(owner)), last_row - rewarded, last_row])
    columns = np.concatenate([first_column + owner, left, right])
    data = np.append(np.ones(len(owner)), np.full(2 * count, -1.0))
    shape = len(owner), first_column + count
    return sparse.coo_array((data, (rows, columns)), shape=shape).tocsr(), owner


def _extended(
    own: Sequence[str], columns: Sequence[str], left: Indices, right: Indices
) -> LazyNames:
    return LazyNames(len(own) + len(left), partial(_name, own, columns, left, right))


def _name(
    own: Sequence[str], columns: Sequence[str], left: Indices, right: Indices, at: int
) -> str:
    if at < len(own):
        return own[at]
    return f"{columns[left[at - len(own)]]}*{columns[right[at - len(own)]]}"
