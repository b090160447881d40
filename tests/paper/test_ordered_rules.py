"""Each rule of the ordered search, on an instance where breaking it changes the run."""

import functools

import paper_definitions as paper
import pytest

import pyomo_submod as ps
from pyomo_submod.paper import parity
from pyomo_submod.paper.ordered_search import OrderedSearch

pytestmark = pytest.mark.usefixtures("no_relaxation")


def facility_value(offers):
    @functools.cache
    def value(chosen):
        clients = {client for edge in chosen for client in offers[edge]}
        return sum(max(offers[edge].get(client, 0) for edge in chosen) for client in clients)

    return lambda chosen: value(frozenset(chosen))


@pytest.fixture(params=["compiled", "oracle"])
def run(request, monkeypatch):
    """Search a set packing, check it against the paper, and return each (threshold, S, N)."""

    def search(items, offers, alpha, delta=0.01):
        ground, swaps = list(items), []
        offers = {e: each if isinstance(each, dict) else {e: each} for e, each in offers.items()}
        f, packing = facility_value(offers), ps.matroids.SetPacking(items)

        def recording(*arguments):
            made = OrderedSearch(*arguments)
            made.on_swap = lambda theta, s, n: swaps.append(
                (theta, [ground[e] for e in s], [ground[e] for e in n])
            )
            return made

        def disjoint(chosen):
            used = [item for edge in chosen for item in items[edge]]
            return len(used) == len(set(used))

        monkeypatch.setattr(parity, "OrderedSearch", recording)
        compiled = request.param == "compiled"
        objective = ps.objectives.FacilityLocation(offers) if compiled else ps.objectives.Oracle(f)
        result = ps.maximize(
            objective, packing, algorithm="ordered", improve=False, alpha=alpha, delta=delta
        )
        cut_off = delta * max(f({edge}) for edge in ground) / len(ground)
        chosen = paper.replay(f, disjoint, ground, packing.k, alpha, cut_off, swaps)
        assert result.selected == set(chosen)
        return swaps

    return search


def test_the_threshold_stops_where_a_marginal_value_has_fallen_to(run):
    offers = {"a": {1: 10}, "b": {1: 6, 2: 3}, "c": 4, "d": 2}
    swaps = run({edge: edge for edge in offers}, offers, 2)
    assert swaps == [(10, ["a"], []), (4, ["c"], []), (3, ["b"], []), (2, ["d"], [])]


def test_an_edge_just_below_the_threshold_waits(run):
    offers = {"a": {1: 10}, "b": {1: 0.5, 2: 7.9}, "c": 8}
    swaps = run({"a": "x", "b": "y", "c": "y"}, offers, 2)
    assert swaps == [(10, ["a"], []), (8, ["c"], [])]


def test_a_swap_is_made_at_the_threshold_of_its_best_ordering(run):
    # In the order b, c the gains are 7 and 6; in the order c, b they are 9 and 4.
    offers = {"a": 10, "b": {1: 3, 2: 4}, "c": {1: 3, 3: 6}, "d": 5}
    swaps = run({"a": "xy", "b": "x", "c": "y", "d": "z"}, offers, 1.2)
    assert swaps == [(10, ["a"], []), (6, ["b", "c"], ["a"]), (5, ["d"], [])]


@pytest.mark.parametrize(("own", "swapped"), [(6, False), (6.001, True)])
def test_a_swap_must_gain_strictly_more_than_alpha_times_the_cost(run, own, swapped):
    # The shared client makes the pair look better than it is, so only the exact test decides.
    offers = {"a": 8, "b": {1: 1, 2: 5}, "c": {1: 1, 3: own}}
    assert len(run({"a": "xy", "b": "x", "c": "y"}, offers, 1.5)) == 1 + swapped


def test_a_light_edge_can_tip_a_swap_that_failed_before(run):
    offers = {"a": 8, "b": 6, "c": 5.99, "d": 0.02}
    swaps = run({"a": "xyz", "b": "x", "c": "y", "d": "z"}, offers, 1.5, delta=0.001)
    assert (swaps[-1][0], swaps[-1][2]) == (pytest.approx(0.02), ["a"])


def test_an_evicted_edge_still_lowers_the_marginals_of_others(run):
    offers = {"a": {1: 10}, "b": 7, "c": 7, "d": {1: 5, 2: 1}, "e": 2}
    swaps = run({"a": "xy", "b": "x", "c": "y", "d": "z", "e": "z"}, offers, 1.2)
    assert swaps[2:] == [(2, ["e"], [])]


@pytest.mark.parametrize(("rival", "swapped"), [(4.4, False), (4.6, True)])
def test_an_eviction_costs_the_gain_over_earlier_members_only(run, rival, swapped):
    # Alone, m is worth 9; after `early`, 6; after `late` as well, 5.
    offers = {"early": {1: 20}, "m": {1: 3, 2: 1, 3: 5}, "late": {2: 1, 4: 4.9}}
    items = {"early": "u", "m": "xy", "late": "v", "b": "x", "c": "y"}
    swaps = run(items, offers | {"b": rival, "c": rival}, 1.5)
    assert [evicted for _, _, evicted in swaps if evicted] == [["m"]] * swapped


def test_a_swap_takes_in_as_many_as_k_edges(run):
    swaps = run({"a": "wxyz"} | {v: v for v in "wxyz"}, dict.fromkeys("wxyz", 3) | {"a": 10}, 1.1)
    assert [(len(added), evicted) for _, added, evicted in swaps] == [(1, []), (4, ["a"])]


@pytest.mark.parametrize(("light", "taken"), [(2, False), (2.001, True)])
def test_the_search_ends_at_delta_times_the_top_value_over_the_edge_count(run, light, taken):
    offers = {"a": 16, "b": 9, "c": 8, "light": light}
    swaps = run({edge: edge for edge in offers}, offers, 2, delta=0.5)
    assert (swaps[-1][1] == ["light"]) == taken


def test_an_evicted_edge_returns_at_the_end_of_the_order(run):
    # Once it is behind d, a costs 7 and not 10, so c and s evict it again.
    offers = {"a": {1: 3, 2: 7}, "b": 6, "c": 6, "d": {1: 3, 3: 3.5}, "e": 3.5}
    items = {"a": "xys", "b": "xpr", "c": "y", "d": "p", "e": "r"}
    swaps = run(items | {"s": "s"}, offers | {"s": 3}, 1.1)
    assert [evicted for _, _, evicted in swaps if evicted] == [["a"], ["b"], ["c"], ["a"]]


def test_edges_that_return_together_gain_more_than_their_marginals(run):
    # The twins gain 4 each and 14 together. They come back for m once the last p has left.
    offers = {"twin": {1: 6, 2: 4.1}, "other twin": {1: 6, 3: 4}, "m": 9}
    items = {"twin": ["x", 0], "other twin": ["y", 1, 2], "m": "xy"}
    for p in range(3):
        items |= {p: [p, (p, "l"), (p, "r")], (p, "l"): [(p, "l")], (p, "r"): [(p, "r")]}
        offers |= {p: {("own", p): 3 if p else 2.5}, (p, "l"): 1.7, (p, "r"): 1.7}
    swaps = [(set(entering), evicted) for _, entering, evicted in run(items, offers, 1.1)]
    assert ({"twin", "other twin"}, ["m"]) in swaps


def test_a_swaps_edges_join_the_order_as_they_met_the_threshold(run):
    # Behind b, c costs 6. In front of it, c would cost 9 and stay.
    offers = {"a": 10, "b": {1: 3, 2: 4}, "c": {1: 3, 3: 6}, "d": 4, "e": 4}
    swaps = run({"a": "xy", "b": "x", "c": "ypq", "d": "p", "e": "q"}, offers, 1.2)
    assert swaps[2][2] == ["c"]


@pytest.mark.parametrize(
    ("rival", "vertex", "threshold"), [({1: 4, 2: 2, 5: 2.5}, "y", 5), ({5: 8}, "x", 8)]
)
def test_of_two_swaps_the_one_with_the_higher_threshold_is_made(run, rival, vertex, threshold):
    offers = {"a": 10, "b": {1: 4, 2: 2, 3: 3}, "c": {1: 4, 4: 4.5}, "rival": rival}
    swaps = run({"a": "xy", "b": "x", "c": "y", "rival": vertex}, offers, 1.1)
    assert swaps[1][0] == threshold
