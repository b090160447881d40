"""Clique and odd-cycle cuts on the conflicts of a packing."""

import itertools

import networkx as nx
import numpy as np
import pytest

from pyomo_submod.arrays import by_column
from pyomo_submod.bounds.cuts import cut_bounds
from pyomo_submod.bounds.lagrangian import first_dual
from pyomo_submod.bounds.separation import Separation
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.presolve.conflicts import conflict_graph


def independent_set(graph):
    size, edges = len(graph), graph.number_of_edges()
    rows = np.full(edges, -np.inf), np.ones(edges)
    return Instance(np.ones(size), by_column(nx.incidence_matrix(graph).T), *rows, no_service(size))


@pytest.mark.parametrize(
    ("part", "most"),
    [(nx.complete_graph(6), 1), (nx.cycle_graph(7), 3), (nx.petersen_graph(), 4)],
    ids=["cliques", "odd cycles", "Petersen"],
)
def test_cuts_close_the_gap_that_edges_leave(part, most):
    instance = independent_set(nx.disjoint_union_all([part] * 10))
    half = np.full(instance.size, 0.5)
    steps = cut_bounds(instance, conflict_graph(instance), first_dual(instance), half)
    bound = min(bound for bound, _ in itertools.islice(steps, 500))
    assert 10 * most <= bound < 10 * most + 1


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_every_cut_is_violated_and_holds_for_every_independent_set(seed, cycles):
    graph, rng = nx.gnp_random_graph(30, 0.2, seed), np.random.default_rng(seed)
    fraction = rng.uniform(0.35, 0.5, 30)
    separation = Separation(*conflict_graph(independent_set(graph)), fraction, 1000)
    assert separation.run(np.arange(30, dtype=np.int32), fraction, cycles, 10**9) == 30
    assert separation.cut_count > 5
    for cut in range(separation.cut_count):
        members = list(separation.member[separation.cut_start[cut] : separation.cut_start[cut + 1]])
        most = nx.max_weight_clique(nx.complement(graph.subgraph(members)), None)[1]
        assert len(set(members)) == len(members)
        assert most <= separation.limit[cut] < fraction[members].sum()
