"""Instances that have a polynomial exact method."""

from fractions import Fraction

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Mask, lengths, mask_of
from pyomo_submod.core.instance import Instance

# The blossom algorithm cannot be interrupted. It takes up to about this long for each pair of a
# node and an edge, and is started only if that fits in half the time left and in the cap.
MATCHING_SECONDS_PER_PAIR = 1e-6
MAX_MATCHING_SECONDS = 3.0


def _is_graph(instance: Instance) -> bool:
    return (
        instance.is_linear
        and instance.is_binary
        and lengths(instance.columns).max() <= 2
        and bool(instance.counting.all())
    )


def is_bipartite(instance: Instance) -> bool:
    """Tell whether this is a bipartite b-matching, whose relaxation has whole vertices."""
    if not _is_graph(instance):
        return False
    columns, count = instance.columns, instance.row_count
    first = columns.indptr[:-1][lengths(columns) == 2]
    one_end, other_end = columns.indices[first], columns.indices[first + 1]
    # In the double cover a node meets its own copy exactly when it lies on an odd cycle.
    ends = np.append(one_end, other_end), count + np.append(other_end, one_end)
    cover = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(2 * count, 2 * count))
    component = sparse.csgraph.connected_components(cover, directed=False)[1]
    return bool(np.all(component[:count] != component[count:]))


def solve_matching(instance: Instance, seconds: float) -> Mask | None:
    """Return the best matching among those that fill the most equalities.

    If it leaves one open, the instance is infeasible. None means that the instance is not a
    matching problem, or too large.
    """
    estimate = MATCHING_SECONDS_PER_PAIR * instance.row_count * instance.size
    if not _is_graph(instance) or estimate > min(seconds / 2, MAX_MATCHING_SECONDS):
        return None
    if np.any(instance.upper != 1) or np.any(instance.lower > 1):
        return None
    import networkx as nx

    # Whole weights make networkx exact.
    exact = [Fraction(weight) for weight in instance.weight.tolist()]
    denominator = max(weight.denominator for weight in exact)
    weights = [int(weight * denominator) for weight in exact]
    reward = 1 + sum(map(abs, weights))
    graph = nx.Graph()
    columns = instance.columns
    for column in np.argsort(instance.weight, kind="stable").tolist():
        rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]].tolist()
        filled = sum(1 for row in rows if instance.lower[row] > 0)
        ends = [*rows, -1 - 2 * column, -2 - 2 * column][:2]
        graph.add_edge(*ends, weight=weights[column] + reward * filled, column=column)
    chosen = [graph.edges[ends]["column"] for ends in nx.max_weight_matching(graph)]
    return mask_of(chosen, instance.size)
