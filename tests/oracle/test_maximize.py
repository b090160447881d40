"""`maximize`, its objectives and matroids, and the networkx helpers."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import paper_definitions as paper
import pytest
from problems import CONSTRAINTS, MATROIDS, OBJECTIVES, matroid, problem

import pyomo_submod as ps
from pyomo_submod import matroids, objectives
from pyomo_submod.adapters.graphs import independent_set, pack_cycles
from pyomo_submod.core.clock import Clock
from pyomo_submod.oracle.calls import Calls


@pytest.mark.parametrize("constraint_kind", CONSTRAINTS)
@pytest.mark.parametrize("objective_kind", OBJECTIVES)
def test_small_problems_are_solved_to_proven_optimality(objective_kind, constraint_kind):
    objective, constraint, f, independent = problem(objective_kind, constraint_kind, 7, size=9)
    result = ps.maximize(objective, constraint, iteration_limit=5000)
    assert result.status == "optimal"
    assert independent(result.selected) and constraint.is_independent(result.selected)
    assert result.objective == f(result.selected) == objective(result.selected)
    assert result.objective == paper.optimum(f, independent, constraint.ground)


def one_from_each(kind, block):
    """Several spellings of the matroid that allows one element from each block."""
    if kind == "transversal":
        return matroids.Transversal({element: [block[element]] for element in block})
    if kind == "vector":
        return matroids.Vector({element: np.eye(12)[block[element]] for element in block})
    asked = matroids.Oracle(block, lambda chosen: len(set(map(block.get, chosen))) == len(chosen))
    if kind == "parity":
        return matroids.Parity(asked, {element: [element] for element in block})
    return matroids.Intersection(asked, matroids.Uniform(block, 12)) if kind == "two" else asked


@pytest.mark.parametrize("kind", ["transversal", "vector", "oracle", "parity", "two"])
def test_improvement_undoes_each_wrong_choice_of_greedy(kind):
    """In each of six groups greedy takes a and c for 13, and one swap leaves b and c for 22."""
    covers = {"a": {"x", "p", "q"}, "b": {"y"}, "c": {"x", "r"}}
    worth = {"x": 10, "y": 11, "p": 1, "q": 1, "r": 1}
    block = {(name, group): 2 * group + (name == "c") for name in covers for group in range(6)}

    def f(chosen):
        items = {(item, group) for name, group in chosen for item in covers[name]}
        return sum(worth[item] for item, _ in items)

    arguments = objectives.Oracle(f), one_from_each(kind, block)
    assert ps.maximize(*arguments, algorithm="greedy", improve=False).objective == 6 * 13
    result = ps.maximize(*arguments, algorithm="greedy", iteration_limit=400)
    assert result.objective == f(result.selected) == 6 * 22 <= result.bound


@pytest.mark.parametrize("kind", MATROIDS[3:])
def test_incremental_states_find_the_true_circuit(kind):
    rng = random.Random(kind)
    product, ground, independent = matroid(kind, 14, 6, rng)
    state, members = product.components[0].new_state(Calls(Clock())), set()
    for element in rng.choices(ground, k=900):
        if element in members:
            state.remove(element)
            members.remove(element)
        elif independent(members | {element}):
            assert state.circuit(element) is None
            state.add(element)
            members.add(element)
        else:
            circuit = {other for other in members if independent(members - {other} | {element})}
            assert set(state.circuit(element)) == circuit


@pytest.mark.parametrize("kind", MATROIDS[3:])
def test_whole_sets_are_checked_from_scratch(kind):
    rng = random.Random(kind)
    product, ground, independent = matroid(kind, 14, 6, rng)
    sets = [set(rng.sample(ground, size % 8)) for size in range(80)]
    assert list(map(product.is_independent, sets)) == list(map(independent, sets))


def test_nearly_dependent_vectors_pass_verification_in_any_order():
    hilbert = 1 / (1 + np.arange(30) + np.arange(30)[:, None])
    weights = objectives.Linear(dict(enumerate(np.random.default_rng(0).random(30).tolist())))
    result = ps.maximize(weights, matroids.Vector(hilbert), iteration_limit=300)
    assert np.linalg.matrix_rank(hilbert[:, list(result.selected)]) == len(result.selected) > 5


def test_oracle_calls_are_counted_lazy_and_never_repeated():
    rng = random.Random(0)
    items = {element: set(rng.sample(range(2000), 12)) for element in range(300)}
    asked = []

    def covered(chosen):
        asked.append(chosen)
        return len(set().union(*map(items.get, chosen)))

    result = ps.maximize(objectives.Oracle(covered), matroids.Uniform(items, 30), improve=False)
    assert result.oracle_calls == len(asked) == len(set(asked))
    assert result.oracle_calls < 300 * 30 / 6


@pytest.mark.parametrize("answer", [math.nan, math.inf, None, "3"])
def test_an_oracle_that_returns_no_number_is_an_error(answer):
    with pytest.raises(ps.OracleError, match=r"returned .* for \{'b'\}"):
        ps.maximize(
            objectives.Oracle(lambda s: answer if "b" in s else len(s)), matroids.Uniform("abc", 2)
        )


def test_an_oracle_that_raises_keeps_its_cause():
    with pytest.raises(ps.OracleError, match="independence oracle raised") as caught:
        ps.maximize(objectives.Linear({1: 1}), matroids.Oracle([1], lambda s: 1 / (1 - len(s)) > 0))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("f", "fault"),
    [(lambda s: len(s) ** 2, "not submodular"), (lambda s: len(s) * (20 - len(s)), "not monotone")],
)
def test_a_broken_promise_costs_the_ratio_and_the_bound(f, fault):
    with pytest.warns(ps.SubmodWarning, match=fault):
        result = ps.maximize(
            objectives.Oracle(f), matroids.Uniform(range(20), 4), iteration_limit=50
        )
    assert (result.status, result.guarantee, result.bound) == ("feasible", None, None)


def test_a_negative_empty_value_costs_only_the_ratio():
    result = ps.maximize(objectives.Oracle(lambda s: sum(s) - 100), matroids.Uniform(range(20), 2))
    assert (result.objective, result.status, result.guarantee) == (-63, "optimal", None)


def test_ctrl_c_inside_an_oracle_returns_the_best_so_far():
    calls = itertools.count()

    def f(chosen):
        if next(calls) == 60:
            raise KeyboardInterrupt
        return math.sqrt(sum(chosen))

    result = ps.maximize(objectives.Oracle(f), matroids.Uniform(range(100), 5))
    assert (result.stop_reason, result.guarantee) == ("interrupted", None)
    assert result.objective == math.sqrt(sum(result.selected)) > 0


def test_no_time_means_no_more_than_the_empty_set_is_asked():
    result = ps.maximize(objectives.Oracle(len), matroids.Uniform(range(50), 5), time_limit=0)
    assert (result.stop_reason, result.oracle_calls, result.selected) == (
        "time_limit",
        1,
        frozenset(),
    )


def test_graphic_accepts_edges_in_either_direction():
    weights = {(1, 0): 3, (2, 1): 2, (0, 2): 1}
    forest = matroids.Graphic(nx.cycle_graph(3))
    assert ps.maximize(objectives.Linear(weights), forest).selected == {(1, 0), (2, 1)}
    both = matroids.Intersection(
        forest, matroids.Partition({(1, 0): "a", (2, 1): "a", (0, 2): "b"})
    )
    assert ps.maximize(objectives.Linear(weights), both).selected == {(1, 0), (0, 2)}


def test_facility_location_takes_a_matrix_with_a_row_for_each_client():
    result = ps.maximize(
        objectives.FacilityLocation(np.array([[1, 0, 3], [2, 4, 0]])), matroids.Uniform(range(3), 2)
    )
    assert (result.selected, result.objective) == ({1, 2}, 7)


def test_an_empty_ground_set_is_solved():
    for objective in (objectives.Linear({}), objectives.Oracle(len)):
        assert ps.maximize(objective, matroids.Uniform([], 2)).status == "optimal"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: objectives.Linear({"a": math.nan}), "'a'"),
        (lambda: objectives.Linear([1, 2]), "mapping"),
        (lambda: objectives.Coverage({"a": "x"}, {"y": 1}), "no weight for item 'x'"),
        (lambda: objectives.Coverage({"a": "x"}, {"x": -1}), "zero or more"),
        (lambda: objectives.FacilityLocation([[1, -2]]), r"\(0, 1\)"),
        (lambda: matroids.Uniform("ab", -1), "rank"),
        (lambda: matroids.Partition({"a": "north"}, {"south": 1}), "'north'"),
        (lambda: matroids.Laminar("abc", [("ab", 1), ("bc", 1)]), "not laminar"),
        (lambda: matroids.Laminar("abc", [1, 2]), "pairs"),
        (lambda: pack_cycles(nx.DiGraph([(0, 1, {"weight": "a"}), (1, 0)])), r"edge \(0, 1\)"),
        (lambda: matroids.Vector([[math.nan]]), "finite"),
        (lambda: matroids.SetPacking({"a": [[1]]}), "hashable"),
        (lambda: matroids.Parity(matroids.Uniform("ab", 1), {1: "az"}), "'z'"),
        (lambda: matroids.Intersection(matroids.Uniform("ab", 1), matroids.Uniform("a", 1)), "'b'"),
        (lambda: ps.maximize(len, matroids.Uniform("ab", 1)), "Oracle"),
        (lambda: ps.maximize(objectives.Linear({"A": 1}), matroids.Uniform("a", 1)), "'A'"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ps.InputError, match=message):
        build()


def test_independent_set_matches_networkx_on_the_complement():
    graph = nx.gnp_random_graph(25, 0.3, seed=1)
    nx.set_node_attributes(graph, {node: 1 + node % 5 for node in graph}, "weight")
    complement = nx.complement(graph)
    complement.add_nodes_from(graph.nodes(data=True))
    result = independent_set(graph, iteration_limit=2000)
    assert not graph.subgraph(result.selected).edges
    assert result.objective == nx.max_weight_clique(complement)[1]


def test_pack_cycles_respects_the_length():
    graph = nx.DiGraph(
        [
            ("a", "b"),
            ("b", "c"),
            ("c", "a"),
            ("c", "d"),
            ("d", "c"),
            ("b", "d"),
            ("d", "e"),
            ("e", "d"),
        ]
    )
    assert pack_cycles(graph, 2).objective == 2
    assert {frozenset(cycle) for cycle in pack_cycles(graph, 3).selected} == {
        frozenset("abc"),
        frozenset("de"),
    }
