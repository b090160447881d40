"""Small models of the kinds that users write, solved without HiGHS and refereed by it."""

import numpy as np
import pytest
from scipy import optimize

import pyomo_submod as ps
from benchmarks import user_models
from pyomo_submod.search import portfolio

SIZES = {
    "nurse_roster": (6, 7),
    "makespan": (12, 3),
    "rented_machines": (9, 2),
    "minimum_loads": (40, 6),
    "warehouses": (12, 6),
    "centres": (30, 16),
    "dispersion": (24,),
    "seating": (9, 3),
    "open_pit": (5, 3, 3),
    "shift_counts": (10,),
    "colouring": (12, 3, 5),
    "multi_cover": (30, 80),
}


def small(kind):
    return user_models.USER_MODELS[kind](1, *SIZES[kind])


def best_value(model):
    found = optimize.milp(
        model.cost,
        constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=optimize.Bounds(model.column_lower, model.column_upper),
        options={"mip_rel_gap": 0},
    )
    return found.fun


@pytest.mark.parametrize("kind", SIZES)
def test_our_search_alone_comes_within_a_thousandth_of_the_optimum(kind):
    model = small(kind)
    near = pytest.approx(best_value(model), rel=1e-3)
    runs = (ps.solve(model, iteration_limit=15_000, exact_cores=False, seed=s) for s in range(3))
    assert any(result.objective == near for result in runs)


def use_only(monkeypatch, *names):
    chosen = tuple(line for line in portfolio.PORTFOLIO if line[0].name in names)
    monkeypatch.setattr(portfolio, "PORTFOLIO", chosen)


@pytest.mark.parametrize("kind", ["centres", "dispersion"])
def test_thresholds_alone_prove_a_bottleneck(kind, monkeypatch):
    use_only(monkeypatch, "thresholds")
    result = ps.solve(small(kind), iteration_limit=100_000, exact_cores=False)
    assert result.status == "optimal" and result.strategies["thresholds"].bounds
    assert result.objective == pytest.approx(best_value(small(kind)), abs=1e-4)


@pytest.mark.parametrize("noise", [1e-9, 1e-7, 1e-5])
def test_thresholds_take_distances_that_nearly_tie(noise, monkeypatch):
    use_only(monkeypatch, "thresholds")
    model = small("centres")
    exact, distances = best_value(model), model.matrix.data > 1
    model.matrix.data[distances] += noise * np.random.default_rng(0).random(distances.sum())
    result = ps.solve(model, iteration_limit=100_000, exact_cores=False)
    assert exact - 1e-5 <= result.bound <= result.objective <= exact + 2e-5


def test_weighted_moves_exchange_machines_for_cheaper_ones(monkeypatch):
    use_only(monkeypatch, "repair dives", "weighted moves")
    result = ps.solve(user_models.rented_machines(0, 60, 8), iteration_limit=15_000)
    assert result.strategies["weighted moves"].solutions


def test_forbidding_switches_finds_a_planted_colouring(monkeypatch):
    use_only(monkeypatch, "weighted moves")
    model = user_models.colouring(0, nodes=30, planted=4, offered=30)
    start = {f"sits[{node}, {node}]": 1 for node in range(30)}
    start |= {f"used[{colour}]": 1 for colour in range(30)}
    start = dict.fromkeys(model.column_names, 0) | start
    result = ps.solve(model, start=start, iteration_limit=15_000, exact_cores=False)
    assert result.objective <= 4 and result.strategies["weighted moves"].solutions


def test_the_prices_on_switches_propose_good_sets_of_warehouses(monkeypatch):
    use_only(monkeypatch, "switch bounds")
    model = user_models.warehouses(1, 50, 15)
    result = ps.solve(model, iteration_limit=10_000, exact_cores=False)
    assert result.objective == pytest.approx(best_value(model), rel=0.01)


@pytest.mark.parametrize("most_need", [1, 3])
def test_the_covering_search_alone_finds_the_cheapest_cover(most_need, monkeypatch):
    use_only(monkeypatch, "covering")
    model = user_models.multi_cover(0, rows=60, columns=150, most_need=most_need)
    assert ps.solve(model, iteration_limit=3000).objective == pytest.approx(best_value(model))


def test_a_mixed_model_repeats_under_an_iteration_limit():
    model = user_models.nurse_roster(0, 15, 14)
    first, second = (ps.solve(model, iteration_limit=4000, seed=3) for _ in range(2))
    assert first.values == second.values
    assert all(np.round(value) == value for name, value in first.values.items() if "work" in name)
