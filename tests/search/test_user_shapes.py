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
    result = ps.solve(model, iteration_limit=15_000, exact_cores=False)
    assert result.objective == pytest.approx(best_value(model), rel=1e-3)


@pytest.mark.parametrize("kind", ["centres", "dispersion"])
def test_thresholds_alone_prove_a_bottleneck(kind, monkeypatch):
    only = tuple(line for line in portfolio.PORTFOLIO if line[0].name == "thresholds")
    monkeypatch.setattr(portfolio, "PORTFOLIO", only)
    result = ps.solve(small(kind), iteration_limit=100_000, exact_cores=False)
    assert result.status == "optimal" and result.strategies["thresholds"].bounds
    assert result.objective == pytest.approx(best_value(small(kind)), abs=1e-4)


def test_switch_moves_exchange_machines_for_cheaper_ones(monkeypatch):
    names = "repair dives", "switch moves"
    monkeypatch.setattr(
        portfolio, "PORTFOLIO", tuple(line for line in portfolio.PORTFOLIO if line[0].name in names)
    )
    result = ps.solve(user_models.rented_machines(0, 60, 8), iteration_limit=15_000)
    assert result.strategies["switch moves"].solutions


def test_a_mixed_model_repeats_under_an_iteration_limit():
    model = user_models.nurse_roster(0, 15, 14)
    first, second = (ps.solve(model, iteration_limit=4000, seed=3) for _ in range(2))
    assert first.values == second.values
    assert all(np.round(value) == value for name, value in first.values.items() if "work" in name)
