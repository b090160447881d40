"""Packing problems on networkx graphs."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from pyomo_submod.errors import InputError
from pyomo_submod.matroids import SetPacking
from pyomo_submod.model import INFINITE
from pyomo_submod.objectives import Linear
from pyomo_submod.oracle.inputs import checked_count, checked_number
from pyomo_submod.oracle.maximize import maximize
from pyomo_submod.result import Result

__all__ = ["independent_set", "pack_cycles"]


def independent_set(graph: Any, weight: str | None = "weight", **options: Any) -> Result:
    """Select a heavy set of nodes, no two adjacent. A node without the attribute weighs 1."""
    _require_graph(graph)
    conflicts: dict[Hashable, list[int]] = {node: [] for node in graph}
    for index, (one, other) in enumerate(graph.edges()):
        conflicts[one].append(index)
        conflicts[other].append(index)
    for node in nx.nodes_with_selfloops(graph):
        del conflicts[node]
    weights = {node: graph.nodes[node].get(weight, 1) for node in conflicts}
    return maximize(Linear(weights), SetPacking(conflicts), **options)


def pack_cycles(
    graph: Any, max_length: int = 3, weight: str | None = "weight", **options: Any
) -> Result:
    """Select node-disjoint cycles of at most `max_length` edges, as in kidney exchange.

    A cycle is a tuple of nodes and is worth its edges' weights, 1 where the attribute is missing.
    """
    _require_graph(graph)
    if graph.is_multigraph():
        raise InputError("pack_cycles takes a Graph or DiGraph; keep one of each parallel edge.")
    length = checked_count(max_length, "max_length")
    # Numbered nodes make networkx list the cycles in the same order in every process.
    nodes, numbered = list(graph), nx.convert_node_labels_to_integers(graph)
    worth = {}
    for cycle in nx.simple_cycles(numbered, length_bound=length):
        named = tuple(nodes[node] for node in cycle)
        worth[named] = sum(
            checked_number(graph.edges[edge].get(weight, 1), "edge", edge, -INFINITE)
            for edge in zip(named, named[1:] + named[:1], strict=True)
        )
    return maximize(Linear(worth), SetPacking({cycle: cycle for cycle in worth}), **options)


def _require_graph(graph: Any) -> None:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
