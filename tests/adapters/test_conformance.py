"""The same cases through every front end."""

import math

import pytest
from specs import FRONT_ENDS, INF, QUICK, Spec, check, random_packing, random_partition, row

import pyomo_submod as ps

TRIANGLE = [row(4, pair, upper=1) for pair in ({0, 1}, {1, 2}, {0, 2}, {2, 3})]
CASES = {
    "conflicts": Spec([4, 5, 6, 3], TRIANGLE),
    "minimise a negative": Spec([-4, -5, -6, -3], TRIANGLE, maximize=False),
    "constant": Spec([4, 5, 6, 3], TRIANGLE, offset=-100),
    "zero and negative weights": Spec([0, -5, 6, 3], TRIANGLE),
    "scaled capacity": Spec([1, 2, 3, 4, 5, 6, 7], [([8] * 7, -INF, 40)]),
    "tiny scale": Spec([1, 2, 3], [([1e-8] * 3, -INF, 1e-8)]),
    "negated": Spec([1, 2, 3], [([-2, -2, -2], -4, INF)]),
    "fractional side": Spec([1, 2, 3], [([1, 1, 1], -INF, 2.7)]),
    "rounding at the limit": Spec([1, 2, 2.5], [([0.1, 0.2, 0.25], -INF, 0.3)]),
    "one-variable rows": Spec([5, -1, 3], [([2, 0, 0], -INF, 1), ([0, 3, 0], 1, INF)]),
    "duplicate rows": Spec([1, 2, 3], [([1, 1, 1], -INF, 2), ([3, 3, 3], -INF, 3)] * 2),
    "fixed": Spec([4, 5, 6, 3], TRIANGLE, fixed={0: 1, 3: 0}),
    "no rows": Spec([1, -2, 3], []),
    "no objective": Spec([0, 0, 0], [row(3, {0, 1}, 1, 1), row(3, {1, 2}, 1, 1)]),
    "range": Spec([3, 1, 2, 5], [row(4, {0, 1, 2, 3}, 2, 3)], maximize=False),
    "covering": Spec([3, 2, 4], [row(3, pair, 1) for pair in ({0, 1}, {1, 2}, {0, 2})], False),
    "knapsack": Spec([6, 5, 4, 3], [([5, 4, 3, 2], -INF, 7)]),
    "big M": Spec([1, 1, -1.5], [([1, 1, -1e9], -INF, 0)]),
    "big M hides no unit": Spec([1, 5], [([1, 1e12], -INF, 1e12)]),
    "flow balance": Spec([2, -1, 3, -5], [([1, -1, 1, -1], 0, 0)]),
    "wide weights": Spec(
        [1e-9, 1e12, 1, 3e-9, 2], [row(5, {0, 3}, upper=1), row(5, {2, 4}, upper=1)]
    ),
    "odd cycle of equalities": Spec([1, 1, 1], [row(3, p, 1, 1) for p in ({0, 1}, {1, 2}, {0, 2})]),
    "contradicting rows": Spec([1, 1], [([1, 1], 2, INF), ([1, 1], -INF, 1)]),
    "violated by fixing": Spec([1, 1, 1], [([1, 1, 0], -INF, 1)], fixed={0: 1, 1: 1}),
    "packing": random_packing(1, 13, 9, capacity=2),
    "partition": random_partition(2, 13, 7),
}


@pytest.fixture(params=FRONT_ENDS)
def solve(request, tmp_path):
    return lambda spec, **options: FRONT_ENDS[request.param](spec, tmp_path, QUICK | options)


@pytest.mark.parametrize("case", CASES)
def test_small_models_are_proven(solve, case):
    spec = CASES[case]
    check(spec, *solve(spec, exact_cores=False), spec.optimum())


def test_values_are_exact_floats_without_a_negative_zero(solve):
    _, values = solve(CASES["conflicts"])
    assert values == [0.0, 1.0, 0.0, 1.0]
    assert all(type(value) is float and math.copysign(1, value) == 1 for value in values)


def test_an_unproven_solution_is_only_feasible(solve):
    spec = random_packing(0, 150, 50)
    result, values = solve(spec, algorithm="greedy", improve=False)
    assert (result.status, result.stop_reason) == ("feasible", "completed")
    assert spec.allows(values)
    assert result.gap == pytest.approx((result.bound - result.objective) / result.objective)
    assert result.guarantee == ps.Guarantee(3, "greedy")


def test_no_solution_names_the_rows_and_leaves_the_variables(solve):
    result, values = solve(random_partition(0, 80, 30), algorithm="greedy", improve=False)
    assert result.status == "no_solution"
    assert result.violated_rows[0] in result.message
    assert values == [None] * 80


def test_a_continuous_variable_in_a_knapsack_takes_a_fraction(solve):
    result, values = solve(Spec([4, 5, 3], [([2, 3, 2], -INF, 6)], continuous={2}))
    assert (result.status, result.objective, values) == ("optimal", 10.5, [1, 1, 0.5])


def test_a_pure_lp_goes_to_highs_and_the_result_says_so(solve):
    spec = Spec([4, 5, 3], [([2, 3, 2], -INF, 6)], continuous={0, 1, 2})
    result, values = solve(spec, exact_cores=False)
    assert (result.status, values) == ("optimal", [1, 1, 0.5])
    assert (result.mip.solver, result.history[-1].phase) == ("highs", "HiGHS LP")


def test_a_continuous_variable_in_no_row_takes_its_best_bound(solve):
    result, values = solve(Spec([1, 2, 7], [([1, 1, 0], -INF, 1)], continuous={2}))
    assert (result.objective, values) == (9, [0, 1, 1])


def test_an_unknown_option_suggests_the_nearest(solve):
    with pytest.raises(ps.InputError, match="Did you mean 'algorithm'"):
        solve(CASES["conflicts"], algoritm="greedy")


@pytest.mark.parametrize("bad", [{"time_limit": -1}, {"alpha": 1}, {"threads": 1.5}, {"seed": 0.5}])
def test_a_bad_value_names_its_option(solve, bad):
    with pytest.raises(ps.InputError, match=next(iter(bad))):
        solve(CASES["conflicts"], **bad)


def test_it_is_silent_unless_asked(solve, capfd):
    solve(CASES["packing"])
    assert capfd.readouterr() == ("", "")
    solve(CASES["packing"], tee=True)
    log = capfd.readouterr().out
    assert all(part in log for part in ("recognised: packing", "seconds", "greedy", "optimal"))
