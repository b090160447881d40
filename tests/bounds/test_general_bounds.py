"""The bounds of the dual simplex method and of propagated cutoffs."""

import numpy as np
import pytest
from scipy.optimize import linprog
from small_instances import INF, instance_of

from pyomo_submod.bounds.dual_simplex import dual_simplex
from pyomo_submod.bounds.objective_propagation import propagated_bounds
from pyomo_submod.core.clock import Clock


@pytest.mark.parametrize("seed", range(3))
def test_the_dual_simplex_method_ends_at_the_lp_bound_and_never_passes_it(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 9, (300, 500)) * (rng.random((300, 500)) < 0.03)
    weight = rng.integers(1, 30, 500)
    instance = instance_of(weight, [(-INF, row, 20) for row in matrix], [(0, 3, "i")] * 500)
    optimum = -linprog(-weight, matrix, [20] * 300, bounds=(0, 3)).fun
    stages = list(dual_simplex(instance, Clock()))
    assert len(stages) > 1 and all(stage.dual.bound >= optimum - 1e-7 for stage in stages)
    assert stages[-1].dual.bound == pytest.approx(optimum) == weight @ stages[-1].lp_solution


def test_cutoffs_find_what_a_big_m_hides_from_the_relaxation():
    """Two tasks of length 5 on one machine end at 10, and the relaxation says 5."""
    rows = [(5, [1, -1, 0, 100], INF), (-95, [-1, 1, 0, -100], INF)]
    rows += [(5, [-1, 0, 1, 0], INF), (5, [0, -1, 1, 0], INF)]
    instance = instance_of([0, 0, -1, 0], rows, [(0, 50, "c")] * 3 + ["b"])
    bounds = [bound for bound, _ in propagated_bounds(instance, -30.0, -5.0)]
    assert bounds == sorted(bounds, reverse=True) and -10 <= bounds[-1] < -9.9
