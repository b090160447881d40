"""An objective that is quadratic in binaries, and its linear form with a column a product."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, Indices, Mask
from pyomo_submod.core.product_model import ProductModel, Products
from pyomo_submod.errors import unsupported
from pyomo_submod.model import INFINITE, LazyNames, LinearModel

# Stored models name `Products` as a part of this module.
__all__ = ["NONLINEAR_REMEDY", "Products", "QuadraticModel", "linearised"]

NONLINEAR_REMEDY = (
    "Only the objective may multiply variables, and only two binaries at a time. Elsewhere, "
    "replace a product of binaries a*b by a new binary z with the rows z <= a, z <= b and "
    "z >= a + b - 1. Other nonlinear terms need a nonlinear solver."
)
# A quadratic model has these from its compact form, and those only once it is linearised.
SHARED_PARTS = ("name", "maximize", "offset")
LINEAR_PARTS = (
    *("cost", "matrix", "row_lower", "row_upper"),
    *("column_lower", "column_upper", "integer", "row_names"),
)


class QuadraticModel(LinearModel):
    """The user's columns and rows come first. Those after them stand for `products`.

    The linear form is written out only when a part of it is first used. Whoever takes this for a
    plain `LinearModel` therefore gets an exact one, and the search, which asks for `compact`,
    never pays for it.
    """

    products: Products
    _compact: ProductModel

    @classmethod
    def of(cls, compact: ProductModel) -> "QuadraticModel":
        model, weight = cls.__new__(cls), compact.products.weight
        model._compact, model.products = compact, compact.products
        rewards = int(np.count_nonzero(compact.sign * weight > 0))
        model.added_shape = len(weight) + rewards, len(weight)
        return model

    def __getattr__(self, name: str) -> Any:
        if name in SHARED_PARTS:
            return getattr(self._compact, name)
        if name == "column_names":
            names = self._compact.column_names
            return _extended(names, names, self.products.left, self.products.right)
        if name not in LINEAR_PARTS:
            raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")
        for part, value in vars(_written_out(self._compact)).items():
            vars(self).setdefault(part, value)
        return vars(self)[name]

    @property
    def compact(self) -> LinearModel:
        # A part that has been handed out or replaced may no longer agree with the compact form.
        is_untouched = vars(self).keys().isdisjoint(SHARED_PARTS + LINEAR_PARTS)
        return self._compact if is_untouched else self

    @property
    def own_shape(self) -> tuple[int, int]:
        return super().own_shape if self.compact is self else self._compact.own_shape

    def completed(self, values: Floats) -> Floats:
        own = values[: self.own_shape[1]]
        return np.append(own, own[self.products.left] * own[self.products.right])


def linearised(model: LinearModel, products: Products) -> LinearModel:
    """Add `products` to the objective of `model`, which the caller gives up."""
    if not len(products.weight):
        return model
    model.cost, products = _simplified(model, products)
    compact = ProductModel(model, products)
    if all(np.all(np.abs(numbers) < INFINITE) for numbers in (model.cost, products.weight)):
        return QuadraticModel.of(compact)
    # This refuses the numbers, in the names of their products.
    return _written_out(compact)


def _written_out(model: ProductModel) -> LinearModel:
    left, right, weight = model.products
    (row_count, column_count), count = model.matrix.shape, len(weight)
    rewarded = model.sign * weight > 0
    rows, owner = _product_rows(model.products, rewarded, column_count)
    own_rows = model.matrix.data, model.matrix.indices, model.matrix.indptr
    widened = sparse.csr_array(own_rows, shape=(row_count, column_count + count))
    names = model.column_names
    return LinearModel(
        np.append(model.cost, weight),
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
