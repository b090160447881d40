"""Exhaustive search by whichever compiled tree suits the instance."""

import math

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column, lengths
from pyomo_submod.exact.lagrangian import evaluate
from pyomo_submod.instance import Instance
from pyomo_submod.kernels.dense_tree import DenseTree
from pyomo_submod.kernels.enumeration import Enumeration
from pyomo_submod.kernels.exact_cover import ExactCover
from pyomo_submod.kernels.tree import Tree
from pyomo_submod.search.incumbent import Incumbent
from pyomo_submod.search.worker import BATCH, Slot, Steps, Worker
from pyomo_submod.translate.presolve import conflict_graph

# Bit masks beat the general tree's counters while rows are few and partitions short.
MASKED_ROWS = 400
SHORT_PARTITION = 20
# The share of pairs in conflict from which clique covers bound better than prices.
DENSE_CONFLICTS = 0.7
MAX_DENSE_COLUMNS = 4000


def is_short_partitioning(instance: Instance) -> bool:
    rows_fit = 0 < instance.row_count <= MASKED_ROWS and instance.counting.all()
    most = np.minimum(instance.upper, lengths(instance.rows))
    equalities = np.all(instance.lower == 1) and np.all(most == 1)
    short = instance.row_count * instance.size <= SHORT_PARTITION * instance.columns.nnz
    return bool(rows_fit and equalities and short and lengths(instance.columns).all())


def enumerate_points(incumbent: Incumbent, price: Floats) -> Steps:
    """Search the whole instance by the compiled tree; running to the end settles it."""
    instance = incumbent.instance
    dual = evaluate(instance, price)
    order = np.argsort(-dual.reduced, kind="stable")
    columns, weight = by_column(instance.columns[:, order]), instance.weight[order]
    limits = (
        dual.bound - instance.constant,
        instance.next_value(instance.constant) - instance.constant,
    )
    tree = (
        ExactCover(columns, weight, dual.price, *limits)
        if is_short_partitioning(instance)
        else Tree(columns, instance.lower, instance.upper, weight, dual.price, *limits)
    )
    yield 20 * instance.entry_count
    yield from _run_tree(incumbent, tree, order)


def _run_tree(incumbent: Incumbent, tree: Enumeration, order: Indices) -> Steps:
    """Run a tree whose columns are the instance's in `order`."""
    instance = incumbent.instance
    offered = -math.inf
    while not incumbent.settled:
        tree.target = incumbent.target - instance.constant
        before = tree.work
        tree.run(BATCH)
        if tree.best_value > offered:
            offered = tree.best_value
            point = np.zeros(instance.size, dtype=np.bool_)
            point[order] = tree.best
            incumbent.offer(point, "tree")
        # The tree and the incumbent add up a row in different orders; if they disagree on a
        # point, the tree's pruning proves nothing.
        if offered + instance.constant > incumbent.target:
            return
        if isinstance(tree, DenseTree) and tree.too_deep:
            return
        if tree.exhausted:
            incumbent.tighten(-math.inf, "tree")
        yield tree.work - before


def dense_tree(worker: Worker, slot: Slot) -> Steps:
    """Enumerate a set packing whose conflicts are so dense that prices say little."""
    instance = worker.instance
    small = instance.size <= MAX_DENSE_COLUMNS and np.all(instance.upper == 1)
    graph = conflict_graph(instance) if small else None
    if graph is None or len(graph[1]) < DENSE_CONFLICTS * instance.size**2:
        return
    start, neighbour = graph
    conflict = np.zeros((instance.size, instance.size), dtype=np.uint8)
    conflict[np.repeat(np.arange(instance.size), np.diff(start)), neighbour] = 1
    order = np.argsort(np.diff(start), kind="stable")
    step = instance.next_value(instance.constant) - instance.constant
    tree = DenseTree(np.ascontiguousarray(conflict[order][:, order]), instance.weight[order], step)
    yield 5 * conflict.size
    yield from _run_tree(worker.incumbent, tree, order)
