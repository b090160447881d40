"""Each recogniser as a before and after pair, with HiGHS as the referee."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from landscapes import SHAPES, meanings, priced, shape
from reductions import breach, optimum

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.core.domains import Domains
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData
from pyomo_submod.structure.recognition import with_dependents
from pyomo_submod.structure.structure import Structure

SLACK = "slack of a soft row"
# The meanings of each shape's last columns.
READINGS = {
    "under and over": [SLACK, SLACK],
    "two tiers of overtime": ["decision", SLACK, SLACK],
    "a slack with a binding bound": ["decision", SLACK],
    "a rounded slack": ["decision", SLACK],
    "a shared slack": ["decision", "maximum"],
    "a deviation": ["decision", "absolute deviation"],
    "a deviation with a dead band and a cap": ["decision", "absolute deviation"],
    "a least share": ["decision", "minimum"],
    "a full product": ["decision", "product"],
    "a rewarded product in one row": ["decision", "product"],
    "a product of the wrong sign": ["decision", "product"],
    "a product that forbids a pair": ["decision", SLACK],
    "a bank balance": ["decision", "defined sum", "defined sum"],
    "the maximum of deviations": ["decision", "maximum", "maximum", "maximum"],
    "a soft row over products": ["decision", "product", "product", SLACK],
    "a switch over two resources": ["decision", "switch"],
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def recognise(instance):
    return with_dependents(Structure(instance))


def respelled(instance, seed):
    """Scale the rows that hold a continuous column, negate some rows, and mirror such columns."""
    rng, box = np.random.default_rng(seed), instance.box
    factor = np.where(instance.leeway > 0, rng.choice([0.1, 3.0], instance.row_count), 1.0)
    factor *= rng.choice([1, -1], instance.row_count)
    mirror = np.where(box.integer, 1.0, -1.0 if seed % 2 else 1.0)
    sides = np.sort([instance.lower * factor, instance.upper * factor], axis=0)
    ends = np.sort([box.lower * mirror, box.upper * mirror], axis=0)
    return replace(
        instance,
        weight=instance.weight * mirror,
        columns=by_column(instance.columns.toarray() * factor[:, None] * mirror),
        lower=sides[0],
        upper=sides[1],
        domains=Domains(*ends, box.integer).unless_binary(),
    )


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_is_read_for_its_meaning(name):
    assert meanings(recognise(shape(name)))[-len(READINGS[name]) :] == READINGS[name]


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.slow), 1])
@pytest.mark.parametrize("name", SHAPES)
def test_every_choice_costs_what_its_best_completion_does(name, seed):
    instance = respelled(shape(name), seed)
    landscape, box = recognise(instance), instance.box
    data = WalkData(landscape)
    decisions = data.decisions
    assert box.integer[decisions].all()
    ranges = [range(int(box.lower[each]), int(box.upper[each]) + 1) for each in decisions]
    choices = list(itertools.product(*ranges))
    for choice in choices[:: 1 + len(choices) // 12]:
        lower, upper, point = (
            box.lower.copy(),
            box.upper.copy(),
            box.nearest(np.zeros(instance.size)),
        )
        lower[decisions] = upper[decisions] = point[decisions] = choice
        best = optimum(replace(instance, domains=Domains(lower, upper, box.integer)))
        followed = np.asarray(WalkState(data, point).columns)["value"].copy()
        cost, broken = priced(landscape, followed)
        assert (broken > 1e-6) == (best is None)
        if best is not None:
            filled = landscape.postsolve.up(followed)
            assert breach(instance, filled) < 1e-6
            assert -cost == pytest.approx(instance.value(filled), abs=1e-5)
            assert -cost == pytest.approx(instance.value(best), abs=1e-5)


def test_a_derived_row_names_the_row_behind_it():
    landscape = recognise(shape("two tiers of overtime"))
    soft = np.flatnonzero(~landscape.rows.hard)
    assert len(soft) == 2
    assert landscape.postsolve.rows_behind(soft).tolist() == [0]


def test_a_product_that_forbids_a_pair_keeps_its_row():
    landscape = recognise(shape("a product that forbids a pair"))
    assert not landscape.pairs.nnz and priced(landscape, np.array([0.0, 1, 1, 0, 0]))[1] > 0


def test_explain_says_what_each_family_of_variables_means():
    model = ps.LinearModel(
        [1, 1, 1, 5, 2, 1],
        [[2, 3, 0, 1, 0, 0], [0, 2, 3, 0, -1, 1], [3, 0, 2, 0, -1, 2], [1, 2, 1, 0, -1, -1]],
        [4, -np.inf, -np.inf, -np.inf],
        [np.inf, 0, 0, 0],
        column_upper=[1, 1, 1, np.inf, np.inf, 7],
        integer=[1, 1, 1, 0, 0, 1],
        column_names=["x[0]", "x[1]", "x[2]", "short", "peak", "crates"],
    )
    explanation = ps.explain(model)
    assert explanation.variables == {
        "decision": {"x": 3},
        SLACK: {"short": 1},
        "maximum": {"peak": 1},
        "count": {"crates": 1},
    }
    assert "1 maximum: peak (1)" in str(explanation)
