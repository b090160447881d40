"""Multiply out the products in an objective, unless they would make too many terms."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pyomo_submod.adapters.expressions.sums import Sum
from pyomo_submod.adapters.quadratic import Products
from pyomo_submod.arrays import ByRow, Indices
from pyomo_submod.errors import InputError
from pyomo_submod.model import MAX_SIZE

# Each product needs at least three non-zeros in the rows that make it linear.
MAX_PRODUCTS = MAX_SIZE // 3


def factor_variables(total: Sum) -> list[object]:
    """The variables of all products, in the order in which `multiplied_out` takes their columns."""
    firsts = [variable for first, _, _ in total.long_products for variable in first.variables]
    seconds = [variable for _, second, _ in total.long_products for variable in second.variables]
    return total.factors + firsts + seconds


def multiplied_out(total: Sum, columns: Indices, column_count: int) -> Products:
    pairs, columns = np.split(columns, [len(total.factors)])
    short = Products(pairs[::2], pairs[1::2], np.array(total.weights, dtype=np.float64))
    if not total.long_products:
        return short
    firsts, seconds, weights = zip(*total.long_products, strict=True)
    left = _as_rows(firsts, columns, column_count)
    right = _as_rows(seconds, columns[left.nnz :], column_count)
    left.data *= np.repeat(weights, np.diff(left.indptr))
    # A variable meets those of the sums that it is multiplied by, and none of them twice.
    met = np.repeat(np.diff(right.indptr), np.diff(left.indptr))
    partners = np.bincount(left.indices, met, column_count).clip(max=len(np.unique(right.indices)))
    if (count := int(partners.sum())) > MAX_PRODUCTS:
        raise InputError(
            f"The objective multiplies out to as many as {count:,} products, "
            f"and the limit is {MAX_PRODUCTS:,}."
        )
    long = (left.T @ right).tocoo()
    return Products(
        np.append(short.left, long.row),
        np.append(short.right, long.col),
        np.append(short.weight, long.data),
    )


def _as_rows(sums: Sequence[Sum], columns: Indices, column_count: int) -> ByRow:
    data = np.array([number for each in sums for number in each.coefficients], dtype=np.float64)
    starts = np.cumsum([0, *(len(each.variables) for each in sums)])
    return sparse.csr_array((data, columns[: len(data)], starts), shape=(len(sums), column_count))
