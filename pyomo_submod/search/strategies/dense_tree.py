"""Branch and bound on clique covers."""

import numpy as np

from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.search.enumeration import run_tree
from pyomo_submod.search.strategy import Context, Steps, Strategy, on_kinds

# The share of pairs in conflict from which clique covers bound better than prices.
DENSE_CONFLICTS = 0.7
MAX_DENSE_COLUMNS = 4000


def dense_tree(context: Context) -> Steps:
    """Enumerate a set packing whose conflicts are so dense that prices say little."""
    instance = context.instance
    if not instance.is_packing or instance.size > MAX_DENSE_COLUMNS:
        return
    graph = conflict_graph(instance) if np.all(instance.upper == 1) else None
    if graph is None or len(graph[1]) < DENSE_CONFLICTS * instance.size**2:
        return
    start, neighbour = graph
    conflict = np.zeros((instance.size, instance.size), dtype=np.uint8)
    conflict[np.repeat(np.arange(instance.size), np.diff(start)), neighbour] = 1
    order = np.argsort(np.diff(start), kind="stable")
    # No packing gains from the other columns, and the tree's bound assumes that there are none.
    order = order[instance.weight[order] > 0]
    step = instance.next_value(instance.constant) - instance.constant
    tree = DenseTree(np.ascontiguousarray(conflict[order][:, order]), instance.weight[order], step)
    # Prices, and so HiGHS, say little on such an instance.
    context.closing_in = True
    yield 5 * conflict.size
    yield from run_tree(context.best, tree, order)


DENSE_TREE = Strategy(
    "dense tree", dense_tree, on_kinds("packing"), delay=lambda _: 0.02, proves=True
)
