"""Continuous variables that some optimum has at whole values, whatever the costs."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Floats, any_in_line, by_column, by_row, lengths, with_data
from pyomo_submod.core.domains import Domains
from pyomo_submod.translate.system import RowSet


def has_whole_optimum(rows: RowSet, domains: Domains) -> bool:
    """Tell whether the continuous variables form a network with whole data.

    Their matrix is then totally unimodular (Heller and Tompkins), so with the integers fixed
    every vertex is whole. `rows` are normalised and hold no fixed variable.
    """
    continuous = ~domains.integer & ~domains.fixed
    loose = continuous[rows.matrix.indices]
    touched = any_in_line(rows.matrix, loose)
    ends = domains.lower[continuous], domains.upper[continuous]
    data = rows.lower[touched], rows.upper[touched], rows.select(touched).matrix.data
    if not all(map(_is_whole, (*ends, *data))) or np.any(np.abs(rows.matrix.data[loose]) != 1):
        return False
    network = by_row(with_data(rows.matrix, rows.matrix.data * loose).copy())
    network.eliminate_zeros()
    # A row with one continuous variable is only a bound on it.
    columns = by_column(network[lengths(network) > 1])
    if lengths(columns).max(initial=0) > 2:
        return False
    # The rows must fall into two classes: apart if a column has the same sign in both.
    first, count = columns.indptr[:-1][lengths(columns) == 2], columns.shape[0]
    one, other = columns.indices[first], columns.indices[first + 1]
    apart = columns.data[first] == columns.data[first + 1]
    links = np.append(one, one + count), np.append(other + count * apart, other + count * ~apart)
    cover = sparse.coo_array((np.ones(len(links[0])), links), shape=(2 * count, 2 * count))
    component = sparse.csgraph.connected_components(cover, directed=False)[1]
    return bool(np.all(component[:count] != component[count:]))


def _is_whole(numbers: Floats) -> bool:
    return bool(np.all(numbers == np.round(numbers)))
