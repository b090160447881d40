"""Deadlines, on a clock that only the work under test moves."""

import math
import random
import time
from types import SimpleNamespace

import numpy as np
import pytest
from array_objectives import array_objective
from problems import constraint, problem

import pyomo_submod as ps
from pyomo_submod import matroids, objectives
from pyomo_submod.core import clock
from pyomo_submod.oracle import calls, states
from pyomo_submod.oracle.functions import base, dense, factor
from pyomo_submod.oracle.selection import GRACE_SECONDS


class Time:
    def __init__(self, monkeypatch):
        self.now = 0.0
        self._monkeypatch = monkeypatch
        still = SimpleNamespace(**vars(time) | {"perf_counter": lambda: self.now})
        for module in (clock, calls):
            monkeypatch.setattr(module, "time", still)

    def slowed(self, function, seconds):
        def slow(*arguments):
            self.now += seconds
            return function(*arguments)

        return slow

    def charge(self, owner, name, seconds):
        self._monkeypatch.setattr(owner, name, self.slowed(getattr(owner, name), seconds))


@pytest.fixture
def fake(monkeypatch):
    return Time(monkeypatch)


def check_each_limit(objective, allowed, f, independent, limits, overrun, **options):
    for limit in limits:
        result = ps.maximize(objective, allowed, time_limit=limit, iteration_limit=200, **options)
        assert result.seconds <= limit + overrun
        assert independent(result.selected)
        assert result.objective == pytest.approx(f(result.selected))
        if result.ranking:
            assert set(dict(result.ranking)) == result.selected
            assert sum(dict(result.ranking).values()) == pytest.approx(result.objective)
    assert result.selected and result.ranking


@pytest.mark.parametrize(
    ("kind", "state", "step"),
    [
        ("vector", states.Span, "_split"),
        ("graphic", states.Forest, "circuit"),
        ("transversal", states.Assignment, "_explore"),
    ],
)
@pytest.mark.parametrize("way", ["intersection", "parity"])
def test_every_matroid_reads_the_clock(fake, monkeypatch, way, kind, state, step):
    monkeypatch.setattr(states, "REMOVALS_PER_REFRESH", 0)
    fake.charge(state, step, 0.01)
    arguments = problem("coverage", f"{way} {kind}", 0, size=30)
    check_each_limit(*arguments, np.linspace(0, 5, 8), 0.1)


@pytest.mark.parametrize("kind", ["facility rows", "facility columns", "determinant rows"])
@pytest.mark.parametrize("limit", ["uniform", "intersection partition"])
def test_every_dense_objective_reads_the_clock(fake, monkeypatch, kind, limit):
    monkeypatch.setattr(base, "BLOCK_ENTRIES", 300)
    for name in ("column_gain", "shift_by_rows", "shift_by_columns"):
        fake.charge(dense, name, 0.004)
    fake.charge(factor.Factor, "append", 0.03)
    objective, f = array_objective(kind, 30, 0)
    allowed, _, independent = constraint(limit, 30, random.Random(0))
    check_each_limit(objective, allowed, f, independent, np.linspace(0, 2, 9), GRACE_SECONDS + 0.05)


@pytest.mark.parametrize("algorithm", ["auto", "ordered"])
@pytest.mark.parametrize("budget", [6, 99])
def test_one_slow_call_at_most_ends_after_the_deadline(fake, algorithm, budget):
    _, _, f, _ = problem("oracle", "uniform", 0, size=16)
    costs = {element: 1 + element % 3 for element in range(16)}
    few = matroids.Oracle(costs, fake.slowed(lambda chosen: len(chosen) <= 4, 1))
    blocks = matroids.Partition({element: element % 5 for element in costs})
    allowed = matroids.Intersection(few, blocks, matroids.Budget(costs, budget))
    slow, limits = objectives.Oracle(fake.slowed(f, 1)), np.linspace(2.5, 400.5, 14)
    check_each_limit(slow, allowed, f, allowed.is_independent, limits, 1, algorithm=algorithm)


def test_time_is_kept_back_for_the_ranking(fake):
    objective, allowed, f, _ = problem("oracle", "uniform", 1, size=30)
    greedy = ps.maximize(objective, allowed, improve=False)
    result = ps.maximize(
        objectives.Oracle(fake.slowed(f, 1)), allowed, time_limit=1500, iteration_limit=5000
    )
    assert result.objective > greedy.objective
    assert (len(result.ranking), result.message) == (10, "")
    assert result.seconds <= 1500 + GRACE_SECONDS


def test_an_unfinished_greedy_earns_no_ratio(fake):
    slow = objectives.Oracle(fake.slowed(lambda chosen: math.sqrt(sum(chosen)), 1))
    for allowed in (
        matroids.Uniform(range(20), 9),
        matroids.Budget(dict.fromkeys(range(20), 1), 9),
    ):
        result = ps.maximize(slow, allowed, time_limit=50, improve=False)
        assert (result.stop_reason, result.guarantee) == ("time_limit", None)
        assert 1 < len(result.selected) < 9
