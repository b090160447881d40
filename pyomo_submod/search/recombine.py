"""Take the better of two solutions separately in each place where they differ."""

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices, Mask, line_of_entry
from pyomo_submod.core.instance import Instance


def recombine(instance: Instance, first: Mask, second: Mask) -> Mask:
    """Return a feasible point at least as good as either, for a linear objective."""
    differing, place = _places(instance, first, second)
    weight = instance.weight[differing]
    gain = np.bincount(place, np.where(second[differing], weight, -weight))
    child = first.copy()
    child[differing[gain[place] > 0]] ^= True
    return child


def largest_place(instance: Instance, first: Mask, second: Mask) -> float:
    """Return the share of the points' differences that must be taken or left as one."""
    differing, place = _places(instance, first, second)
    return float(np.bincount(place).max() / len(differing)) if len(differing) else 1.0


def _places(instance: Instance, first: Mask, second: Mask) -> tuple[Indices, Indices]:
    """Return the differing columns and the place of each.

    Differing columns that share no row which a mixture could break are independent choices.
    """
    differing = np.flatnonzero(first != second)
    columns = instance.columns[:, differing]
    direction = np.where(second[differing], 1.0, -1.0)
    column_of = line_of_entry(columns)
    change = columns.data * direction[column_of]
    activity = instance.columns @ first.astype(np.float64)
    highest = activity + np.bincount(columns.indices, np.maximum(change, 0), instance.row_count)
    lowest = activity + np.bincount(columns.indices, np.minimum(change, 0), instance.row_count)
    ties = ((highest > instance.upper) | (lowest < instance.lower))[columns.indices]
    nodes = len(differing) + instance.row_count
    links = (column_of[ties], len(differing) + columns.indices[ties])
    graph = sparse.coo_array((np.ones(len(links[0])), links), shape=(nodes, nodes))
    return differing, sparse.csgraph.connected_components(graph, directed=False)[1][
        : len(differing)
    ]
