"""Pyomo expressions of any depth and with shared parts are read rightly and in linear time."""

import random
import tracemalloc

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar, Integral

import pyomo_submod as ps
from pyomo_submod import adapters


def binaries(count):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    return model


def first_row(model):
    read = adapters.read(model).model
    return read.matrix[[0]].toarray()[0, : len(model.x)], read.row_upper[0]


@pytest.mark.parametrize("decay", ["number", "parameter", "fixed", "named", "division", "negation"])
def test_a_stock_that_decays_for_thousands_of_periods(decay):
    model, stock = binaries(3000), 0
    model.p = pyo.Param(initialize=0.999, mutable=True)
    model.v = pyo.Var(initialize=0.999)
    model.v.fix()
    model.e = pyo.Expression(expr=model.p)
    step = {
        "number": lambda s: 0.999 * s,
        "parameter": lambda s: s * model.p,
        "fixed": lambda s: model.v * s,
        "named": lambda s: s * model.e,
        "division": lambda s: s / (1 / model.v),
        "negation": lambda s: -(-0.999 * s),
    }[decay]
    for x in model.x.values():
        stock = step(stock) + x
    model.cap = pyo.Constraint(expr=stock <= 200)
    assert first_row(model)[0] == pytest.approx(0.999 ** np.arange(3000)[::-1])


@pytest.mark.parametrize("named", [True, False])
def test_a_part_used_twice_in_each_period_is_read_once(named):
    """Following every path would take 2 ** 500 steps."""
    model = binaries(500)
    model.bank = pyo.Expression(range(500))
    bank = 7
    for period, x in model.x.items():
        bank = 0.5 * bank + 0.51 * bank + x
        if named:
            model.bank[period] = bank
            bank = model.bank[period]
    model.cap = pyo.Constraint(expr=bank <= 0)
    row, side = first_row(model)
    assert row == pytest.approx(1.01 ** np.arange(500)[::-1])
    assert side == pytest.approx(-7 * 1.01**500)


def test_a_deep_and_shared_coefficient_is_evaluated_once():
    model = binaries(1)
    model.p = pyo.Param(initialize=1, mutable=True)
    price = model.p
    for _ in range(2000):
        price = price / 2 + price / 2 + model.p
    model.cap = pyo.Constraint(expr=price * model.x[0] <= 3)
    assert first_row(model)[0].tolist() == [2001]


def test_a_row_on_each_link_of_a_chain_has_one_entry():
    model = binaries(1)
    model.left = pyo.Expression(range(3000))
    for period in model.left:
        model.left[period] = (model.left[period - 1] if period else 5000 * model.x[0]) - 1
    model.rows = pyo.Constraint(range(3000), rule=lambda m, t: m.left[2999 - t] >= 0)
    read = adapters.read(model).model
    assert read.matrix.data.tolist() == [5000] * 3000
    assert read.row_lower.tolist() == list(range(3000, 0, -1))


@pytest.mark.parametrize("seed", range(30))
def test_random_shared_expressions_agree_with_pyomos_values(seed):
    rng, model = random.Random(seed), binaries(40)
    model.p = pyo.Param(initialize=0.5, mutable=True)
    model.x[0].fix(1)
    model.x[1].fix(0)
    model.named = pyo.Expression(pyo.Any)
    pool = list(model.x.values())
    for step in range(25):
        a, b = rng.choice(pool[-4:]), rng.choice(pool)
        made = rng.choice(
            [
                a - b + 1,
                model.p * a + sum(rng.sample(pool[:40], 20)),
                (a + 2) / (1 + model.x[0]) - b,
                a * (model.x[0] + model.p) + (a * b) * model.x[1] + b**1,
                pyo.Expr_if(model.p >= 1, a * a, -b) + pyo.exp(model.x[0]) + a**0,
            ]
        )
        model.named[step] = made
        pool.append(rng.choice([made, model.named[step]]))
    model.row = pyo.Constraint(expr=pool[-1] + pool[-2] <= 0)
    model.square = pyo.Expression(expr=pool[-3] ** 2 + model.x[5] * model.x[6])
    model.gain = 2 * model.square + pool[-1] * (pool[-2] + 1) - model.square / 4
    source = adapters.read(model)
    for x in model.x.values():
        x.value = x.value if x.fixed else rng.randint(0, 1)
    read, values = source.model, source.read_values()
    assert read.objective(values) == pytest.approx(pyo.value(model.gain))
    assert (read.matrix @ values - read.row_upper)[0] == pytest.approx(pyo.value(model.row.body))


def test_deep_nonlinear_and_circular_expressions_are_refused_by_name():
    model = binaries(2)
    power = model.x[0] + model.x[1]
    for _ in range(2000):
        power = (power + 1) * (power + 2)
    model.deep = pyo.Constraint(expr=power <= 3)
    with pytest.raises(ps.UnsupportedModelError, match="'deep' has nonlinear"):
        ps.solve(model)
    model.deep.deactivate()
    model.loop = pyo.Expression(expr=model.x[0])
    model.row = pyo.Constraint(expr=model.loop <= 1)
    model.loop.expr = 2 * model.loop + model.x[1]
    with pytest.raises(ps.InputError, match=r"'row'.*refers to itself"):
        ps.solve(model)


def test_a_product_of_long_sums_is_refused_before_it_is_multiplied_out():
    model = binaries(15_000)
    model.gain = model.gain.expr * sum(model.x.values())
    tracemalloc.start()
    try:
        with pytest.raises(ps.InputError, match="225,000,000 products, and the limit is"):
            ps.solve(model)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", ["dae.finite_difference", "dae.collocation"])
def test_a_dae_model_is_solved_once_it_is_discretised(method):
    model = pyo.ConcreteModel()
    model.t = ContinuousSet(bounds=(0, 2))
    model.level = pyo.Var(model.t, bounds=(0, 5))
    model.pump = pyo.Var(model.t, domain=pyo.Binary)
    model.rate = DerivativeVar(model.level)
    model.flow = pyo.Constraint(model.t, rule=lambda m, t: m.rate[t] == 2 * m.pump[t])
    model.area = Integral(model.t, rule=lambda m, t: m.level[t])
    model.level[0].fix(0)
    model.gain = pyo.Objective(expr=model.level[2], sense=pyo.maximize)
    with pytest.raises(ps.UnsupportedModelError, match=r"dae\.finite_difference"):
        ps.solve(model)
    pyo.TransformationFactory(method).apply_to(model, nfe=4)
    assert ps.solve(model).objective == pytest.approx(4)
