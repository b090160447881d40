"""The plain records, their stack, and those that translation leaves."""

import itertools

import numpy as np
import pytest

import pyomo_submod as ps
from pyomo_submod.arrays import by_row
from pyomo_submod.core.postsolve import CombinedRows, KeptColumns, KeptRows, Postsolve
from pyomo_submod.core.verify import is_feasible, row_tolerance
from pyomo_submod.translate.translation import translate

INF = np.inf


def test_a_stack_goes_down_in_order_and_comes_up_in_reverse():
    first = KeptColumns(np.array([0, 2, 3]), np.array([0, 7.0, 0, 0]))
    stack = Postsolve().push(first)
    deeper = stack.push(KeptColumns(np.array([1, 2]), np.array([5.0, 0, 0])))
    assert deeper.down(np.array([1.0, 2, 3, 4])).tolist() == [3, 4]
    assert deeper.up(np.array([3.0, 4])).tolist() == [5, 7, 3, 4]
    assert deeper.columns_behind(np.array([1, 0])).tolist() == [3, 2]
    assert stack.records == (first,) and first.values.tolist() == [0, 7, 0, 0]


def test_rows_behind_are_named_once_and_in_the_order_met():
    combined = CombinedRows(by_row(np.array([[1, 0, 1], [0, 1, 1]])))
    stack = Postsolve().push(KeptRows(np.array([4, 6, 9])), combined)
    assert stack.rows_behind(np.array([1, 0])).tolist() == [6, 9, 4]


def coverage(second_row=(0, -1, -1, 0, 1)):
    """Three sites, two clients worth 5 and 3, and room for one site."""
    matrix = [[-1, -1, 0, 1, 0], second_row, [1, 1, 1, 0, 0]]
    return ps.LinearModel([-1, -4, -1, 5, 3], matrix, row_upper=[0, 0, 1], maximize=True)


def facilities(room=2):
    """Two sites, and two clients that each take one; the first site serves `room` of them."""
    matrix = [
        [0, 0, 1, 1, 0, 0],
        [0, 0, 0, 0, 1, 1],
        [-room, 0, 1, 0, 1, 0],
        [0, -2, 0, 1, 0, 1],
    ]
    return ps.LinearModel([3, 2, 1, 4, 2, 6], matrix, [1, 1, -INF, -INF], [1, 1, 0, 0])


@pytest.mark.parametrize(
    ("model", "size"),
    [(coverage(), 3), (coverage([0, -1, -1, 1, 1]), 5), (facilities(), 2), (facilities(1), 6)],
)
def test_a_recognised_model_and_its_look_alike_keep_their_points(model, size):
    tolerance = row_tolerance(model)
    with np.errstate(all="ignore"):
        translation = translate(model, tolerance)
    instance, stack = translation.instance, translation.postsolve
    assert instance.size == size
    for values in np.array(list(itertools.product((0.0, 1.0), repeat=len(model.cost)))):
        if is_feasible(model, values, tolerance):
            point = instance.as_point(stack.down(values))
            assert not len(instance.violated(point))
            assert instance.value(point) >= model.sign * model.cost @ values
            whole = stack.up(point.astype(float))
            assert is_feasible(model, whole, tolerance)
            assert model.sign * model.cost @ whole == instance.value(point)
    assert stack.columns_behind(np.arange(size)).tolist() == list(range(size))
    assert len(stack.rows_behind(np.arange(instance.row_count))) >= 1
