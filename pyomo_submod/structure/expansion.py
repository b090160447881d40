"""The linear form of a location instance, for the searches and solvers that need one."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    Mask,
    by_column,
    by_row,
    lengths,
    line_of_entry,
    mask_of,
    reduce_lines,
)
from pyomo_submod.core.instance import Instance, no_service


def expand(instance: Instance) -> Instance:
    """Return a linear instance with the same optimum, whose first columns are the sites."""
    service = by_row(instance.service)
    highest = reduce_lines(service, np.maximum, service.data, 0.0)
    flat = reduce_lines(service, np.minimum, service.data, 0.0) == highest
    # A client whose offers are all equal needs one column: covered <= the sum of its sites.
    covering = by_row(service[flat & (lengths(service) > 0)]).sign()
    graded = by_row(service[~flat])
    offers = np.arange(graded.nnz)
    ones = np.ones(graded.nnz)
    site_of = sparse.coo_array((ones, (offers, graded.indices)), (graded.nnz, instance.size))
    one_each = sparse.coo_array(
        (ones, (line_of_entry(graded), offers)), (graded.shape[0], graded.nnz)
    )
    columns = sparse.block_array(
        [
            [instance.columns, None, None],
            [-covering, sparse.eye_array(covering.shape[0]), None],
            [-site_of, None, sparse.eye_array(graded.nnz)],
            [None, None, one_each],
        ]
    )
    weight = np.concatenate((instance.weight, highest[flat & (lengths(service) > 0)], graded.data))
    added = np.append(np.zeros(covering.shape[0] + graded.nnz), np.ones(graded.shape[0]))
    lower = np.append(instance.lower, np.full(len(added), -np.inf))
    upper = np.append(instance.upper, added)
    columns = by_column(columns)
    columns.eliminate_zeros()
    return Instance(weight, columns, lower, upper, no_service(len(weight)), instance.constant)


def expand_point(instance: Instance, point: Mask) -> Mask:
    """Return the point of `expand(instance)` with these sites and the same value."""
    service = by_row(instance.service)
    highest = reduce_lines(service, np.maximum, service.data, 0.0)
    flat = reduce_lines(service, np.minimum, service.data, 0.0) == highest
    served = instance.served(point)
    graded = by_row(service[~flat])
    client = line_of_entry(graded)
    best = np.flatnonzero(point[graded.indices] & (graded.data == served[~flat][client]))
    taken = mask_of(best[np.unique(client[best], return_index=True)[1]], graded.nnz)
    return np.concatenate((point, served[flat & (lengths(service) > 0)] > 0, taken))
