"""Branch and bound on clique covers."""

import numpy as np

from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.search.enumeration import run_tree
from pyomo_submod.search.scheduler import Slot, Steps, Strategy, Worker

# The share of pairs in conflict from which clique covers bound better than prices.
DENSE_CONFLICTS = 0.7
MAX_DENSE_COLUMNS = 4000


def dense_tree(worker: Worker, slot: Slot) -> Steps:
    """Enumerate a set packing whose conflicts are so dense that prices say little."""
    instance = worker.instance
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
    slot.is_closing = True
    yield 5 * conflict.size
    yield from run_tree(worker.incumbent, tree, order)


DENSE_TREE = Strategy("dense tree", dense_tree, delay=lambda _: 0.02, proves=True)
