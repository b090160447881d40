"""The feasibility pump on its own."""

import numpy as np
import pytest

import pyomo_submod as ps
from pyomo_submod.search import portfolio
from pyomo_submod.search.strategies.pump import PUMP

PLANTS, TOWNS = 12, 25


def network(seed=0):
    """Fixed charges on the arcs from plants to towns, whose demands must be met exactly."""
    rng, arcs = np.random.default_rng(seed), PLANTS * TOWNS
    demand = rng.integers(5, 30, TOWNS)
    served, sent = np.tile(np.eye(TOWNS), PLANTS), np.kron(np.eye(PLANTS), np.ones(TOWNS))
    rows = np.block(
        [
            [served, 0 * served],
            [sent, 0 * sent],
            [np.eye(arcs), -np.diag(np.tile(demand, PLANTS))],
        ]
    )
    integer = np.arange(2 * arcs) >= arcs
    return ps.LinearModel(
        np.append(rng.uniform(1, 9, arcs), rng.uniform(20, 90, arcs)),
        rows,
        np.append(demand, np.full(PLANTS + arcs, -np.inf)),
        np.concatenate((demand, np.full(PLANTS, demand.sum() / PLANTS + 2), np.zeros(arcs))),
        column_upper=np.where(integer, 1, np.inf),
        integer=integer,
    )


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(portfolio, "PORTFOLIO", [(PUMP, 1)])


def test_the_pump_finds_a_solution_and_is_credited_to_highs(alone):
    first, second = (ps.solve(network(), iteration_limit=40_000) for _ in range(2))
    assert first.status == "feasible"
    assert first.strategies["HiGHS pump"].solutions
    assert first.objective == second.objective


def test_the_pump_is_left_out_without_highs(alone):
    result = ps.solve(network(), iteration_limit=40_000, exact_cores=False)
    assert "HiGHS pump" not in result.strategies
