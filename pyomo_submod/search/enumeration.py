"""Exhaustive search by whichever compiled tree suits the instance."""

import math

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column, lengths
from pyomo_submod.bounds.lagrangian import evaluate
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.exact.trees.dense_tree import DenseTree
from pyomo_submod.exact.trees.enumeration import Enumeration
from pyomo_submod.exact.trees.exact_cover import ExactCover
from pyomo_submod.exact.trees.tree import Tree
from pyomo_submod.presolve.conflicts import conflict_graph
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import Steps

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


def dense_conflicts(instance: Instance) -> tuple[Indices, Indices] | None:
    """Return the conflict graph of a set packing, if it is so dense that prices say little."""
    if not instance.is_packing or instance.size > MAX_DENSE_COLUMNS:
        return None
    graph = conflict_graph(instance) if np.all(instance.upper == 1) else None
    return None if graph is None or len(graph[1]) < DENSE_CONFLICTS * instance.size**2 else graph


def enumerate_packings(incumbent: Incumbent, graph: tuple[Indices, Indices]) -> Steps:
    """Search a set packing by branch and bound on clique covers of its conflict graph."""
    instance = incumbent.instance
    start, neighbour = graph
    conflict = np.zeros((instance.size, instance.size), dtype=np.uint8)
    conflict[np.repeat(np.arange(instance.size), np.diff(start)), neighbour] = 1
    order = np.argsort(np.diff(start), kind="stable")
    # No packing gains from the other columns, and the tree's bound assumes that there are none.
    order = order[instance.weight[order] > 0]
    step = instance.next_value(instance.constant) - instance.constant
    tree = DenseTree(np.ascontiguousarray(conflict[order][:, order]), instance.weight[order], step)
    yield 5 * conflict.size
    yield from run_tree(incumbent, tree, order)


def enumerate_points(incumbent: Incumbent, price: Floats) -> Steps:
    """Search the whole instance by the compiled tree; running to the end settles it."""
    instance = incumbent.instance
    if not instance.is_binary or not instance.is_linear:
        return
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
    yield from run_tree(incumbent, tree, order)


def run_tree(incumbent: Incumbent, tree: Enumeration, order: Indices) -> Steps:
    """Run a tree whose columns are those in `order`, with any others left at 0."""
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
