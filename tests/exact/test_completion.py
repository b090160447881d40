"""The LP that gives a point its continuous values."""

import numpy as np
import pytest

import pyomo_submod as ps
from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.exact.mip.cleaning import Cleaner
from pyomo_submod.exact.mip.completion import Completion


def plants(scale):
    """Three plants, at most two open, make up to 4, 5 and 6 at unit costs 1, 2, 3. Demand is 8."""
    capacity = np.hstack((-np.diag([4.0, 5, 6]), np.eye(3)))
    matrix = np.vstack((scale * capacity, [0, 0, 0, scale, scale, scale], [1, 1, 1, 0, 0, 0]))
    return Instance(
        -np.array([9.0, 9, 9, 1, 2, 3]),
        by_column(matrix),
        np.array([-np.inf] * 3 + [8 * scale, -np.inf]),
        np.array([0, 0, 0, 8 * scale, 2]),
        no_service(6),
        domains=Domains(np.zeros(6), np.array([1] * 3 + [np.inf] * 3), np.arange(6) < 3),
        tolerance=np.array([1e-7 * scale] * 4 + [0]),
    )


@pytest.mark.parametrize("scale", [1, 1e-10])
def test_one_lp_completes_one_point_after_another(scale):
    completion = Completion(plants(scale), Clock())
    for opened, made in (
        ([1, 1, 0], [4, 4, 0]),
        ([1, 0, 0], None),
        ([0, 1, 1], [0, 5, 3]),
        ([1, 1, 1], None),
        ([1, 0, 1], [4, 0, 4]),
    ):
        completed = completion.complete(np.array([*opened, 7.0, 7.0, 7.0]))
        assert completed is None if made is None else completed == pytest.approx(opened + made)


def test_nothing_is_completed_after_the_deadline():
    assert Completion(plants(1), Clock(0)).complete(np.array([1.0, 1, 0, 0, 0, 0])) is None


def test_a_large_model_gives_way_only_in_the_rows_that_can_bind():
    """Three parts of 0.3333333 make 1, beside thousands of rows whose switches are off."""
    idle = np.tile([1.0, 1, 1, -10], (1500, 1)) * np.linspace(1, 2, 1500)[:, None]
    rows = np.vstack(([1, 1, 1, 0], idle))
    sides = np.append(1, np.full(1500, -np.inf)), np.append(1, np.zeros(1500))
    bounds = {"column_upper": [0.3333333] * 3 + [1], "integer": [0, 0, 0, 1]}
    cleaned = Cleaner(ps.LinearModel([1, 1, 1, 0], rows, *sides, **bounds)).clean(
        np.array([0.333333, 0.333333, 0.333333, 1])
    )
    assert cleaned == pytest.approx([0.3333333] * 3 + [1], abs=1e-9)
