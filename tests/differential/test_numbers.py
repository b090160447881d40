"""Plain models whose numbers are awkward, each with the right answer worked out by hand."""

import sys
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_submod as ps


@pytest.fixture(params=[True, False], ids=["with HiGHS", "without"])
def solve(request):
    common = {"iteration_limit": 600, "exact_cores": request.param}
    return lambda model, **options: ps.solve(model, **(common | options))


def vector(model, values):
    return np.array([values.get(name, 0.0) for name in model.column_names])


def single(number):
    return float(np.float32(number))


@pytest.mark.parametrize("parts", [10, 3, 7, 70])
def test_bounds_that_meet_at_a_fraction_do_not_creep_past_each_other(solve, parts):
    rows = [[parts, 0], [parts / 2, -1.5 * parts], [-1, 1]]
    result = solve(
        ps.LinearModel([parts, parts], rows, [1, -1, 0], column_upper=1e3, integer=False)
    )
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize("loose", [1e8, 2**31 - 1, 1e15, sys.maxsize, 1e20])
def test_a_loose_bound_leaves_no_trace_in_the_values(solve, loose):
    bounds = {"column_lower": [0, 2], "column_upper": [loose, 2]}
    assert solve(ps.LinearModel([1, 0], [[1, 1]], 5, **bounds, integer=[0, 1])).objective == 3


def test_a_bound_of_1e20_is_none_unless_it_is_the_side_of_a_big_m_row(solve):
    growing = ps.LinearModel([1, 1], [[1, -1]], -1e20, 3, column_upper=1e20, maximize=True)
    assert solve(growing).status == "unbounded"
    either = ps.LinearModel([1, 3], [[1, 1e20]], -inf, 1e20, column_upper=[2, 1], maximize=True)
    assert solve(either).objective == 3


@pytest.mark.parametrize(("rate", "count"), [(0.07, 10**7), (1 / 60, 10**9), (0.1, 12_345_678)])
def test_a_decimal_times_a_large_count_meets_its_side(solve, rate, count):
    side = round(rate * count, 9)
    assert solve(ps.LinearModel([1], [[rate]], side, side, column_upper=inf)).objective == count


def test_a_budget_with_large_sides_keeps_its_last_step(solve):
    sides = [1234567.8, -inf], [inf, 1234567.9]
    rows = [[0.1, 0], [0.1, 0.1]]
    model = ps.LinearModel([0, 26000], rows, *sides, column_upper=[inf, 1], maximize=True)
    assert solve(model).objective == 26000


@pytest.mark.parametrize("big", [1e9, 1e15, 1e16, sys.maxsize])
@pytest.mark.parametrize("integer", [True, False])
def test_a_closed_site_ships_nothing_whatever_the_m(solve, big, integer):
    kinds = {"column_upper": [5, 5, 1], "integer": [integer, integer, True]}
    closed_at_zero = ps.LinearModel([-3, -3, 100], [[1, 1, -big]], row_upper=0, **kinds)
    result = solve(closed_at_zero)
    assert (result.objective, result.values) == (0, {})
    closed_at_one = ps.LinearModel([-3, -3, -100], [[1, 1, big]], row_upper=big, **kinds)
    assert solve(closed_at_one).values == {"x2": 1}


def test_a_side_of_1e20_is_none_beside_a_smaller_m(solve):
    rows = [[sys.maxsize, 1, 1], [1, 1, 1]]
    result = solve(ps.LinearModel([9, 2, 3], rows, [2, -inf], [1e20, 2]))
    assert (result.status, result.objective) == ("optimal", 5)


def test_an_m_in_a_side_with_a_fraction_excuses_no_more_than_its_last_digit(solve):
    bounds = {"column_upper": [9, 1], "integer": [0, 1], "column_lower": [2, 0]}
    model = ps.LinearModel([0, -1], [[0.5, 1e15]], row_upper=1e15 + 0.5, **bounds)
    assert solve(model).objective == 0


def test_a_fixed_amount_is_not_lost_beside_an_m_in_the_side(solve):
    bounds = {"column_lower": [1, 0], "column_upper": 1}
    assert solve(ps.LinearModel([0, -1], [[1, 1e16]], row_upper=1e16, **bounds)).objective == 0


def test_a_row_too_wide_for_highs_is_kept_from_it(solve):
    rows = [[1e-8, 1, -1e9, 0], [1, 0, 0, -1e16], [1e-6, 1, 0, 0]]
    bounds = {"column_upper": [inf, inf, 1, 1], "integer": [0, 0, 1, 1]}
    result = solve(ps.LinearModel([1, 2, 5, 7], rows, [-inf, -inf, 3], [0, 0, inf], **bounds))
    assert result.objective == 11


def lot_sizing(big):
    """Make, stock and set-ups for three periods. The data are whole and form a network."""
    make, stock = np.eye(3), np.array([[-1, 0], [1, -1], [0, 1]])
    rows = np.block([[make, stock, 0 * make], [make, 0 * stock, -big * make]])
    demand = [60, 20, 30]
    return ps.LinearModel(
        [5, 1, 1, 1, 2, 210, 400, 250],
        rows,
        demand + [-inf] * 3,
        demand + [0] * 3,
        column_upper=[inf] * 5 + [1] * 3,
        integer=[0] * 5 + [1] * 3,
    )


def assert_clean(model, solution):
    values = vector(model, solution.values)
    totals = model.matrix @ values
    assert np.array_equal(values, np.round(values)) and solution.objective == model.cost @ values
    assert np.all((model.row_lower <= totals) & (totals <= model.row_upper))


@pytest.mark.parametrize("big", [200, 1e9, 1e16])
def test_every_solution_shown_or_pooled_is_clean(solve, big):
    model, shown = lot_sizing(big), []
    result = solve(model, on_solution=shown.append, solutions=3)
    assert result.objective == 870 == result.history[-1].objective and len(result.solutions) == 3
    for solution in (*shown, *result.solutions):
        assert_clean(model, solution)


def test_a_start_that_leaks_through_a_switch_is_cleaned(solve):
    model = lot_sizing(1e9)
    leaking = [110 - 6e-7, 3e-7, 3e-7, 50 - 6e-7, 30 - 3e-7, 1, 1e-9, 0]
    result = solve(model, start=dict(zip(model.column_names, leaking, strict=True)), improve=False)
    assert result.objective == 870
    assert_clean(model, result.solutions[0])


def test_the_answer_of_a_mip_solver_is_cleaned():
    model = lot_sizing(1e6)
    result = ps.solve(model, mip="highs", improve=False, iteration_limit=1, exact_cores=False)
    assert result.objective == 870
    assert_clean(model, result.solutions[0])


@pytest.mark.parametrize("seed", range(3))
def test_our_own_plan_can_be_fixed_and_solved_again(solve, seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    demand, cost = rng.integers(2, 10, 9), rng.integers(1, 21, (4, 9))
    model.open = pyo.Var(range(4), domain=pyo.Binary)
    model.share = pyo.Var(range(4), range(9), bounds=(0, 1))
    shipping = sum(cost[at] * share for at, share in model.share.items())
    model.cost = pyo.Objective(expr=30 * sum(model.open.values()) + shipping)
    model.rows = pyo.ConstraintList()
    for client in range(9):
        model.rows.add(sum(model.share[:, client]) == 1)
    for site in range(4):
        load = sum(demand[client] * model.share[site, client] for client in range(9))
        model.rows.add(load <= 0.45 * demand.sum() * model.open[site])
    first = solve(model)
    model.share.fix()
    again = solve(model)
    assert again.status == "optimal" and again.objective <= first.objective + 1e-12


ROUNDED = [
    (0.3333333, 1, 3),
    (0.1666667, 1, 6),
    (0.1428571, 1, 7),
    (0.0833333, 1, 12),
    (33.33333, 100, 3),
    (single(7.4), 37, 5),
    (single(0.1), 1, 10),
    (single(740.3), 3701.5, 5),
    (single(7.4) * 60, 2220, 5),
]


@pytest.mark.parametrize(("size", "total", "count"), ROUNDED)
@pytest.mark.parametrize("named", [False, True], ids=["directly", "through a named total"])
def test_no_verdict_hangs_on_the_seventh_digit(solve, size, total, count, named):
    pieces = np.arange(15) < 14
    rows = [[size] * 14 + [-1], [0] * 14 + [1]] if named else [[size] * 14 + [0]]
    sides = [0, total] if named else [total]
    kinds = {"column_upper": np.where(pieces, 1, inf), "integer": pieces, "maximize": True}
    result = solve(ps.LinearModel(pieces, rows, sides, sides, **kinds))
    assert (result.status, result.objective) == ("optimal", count)


@pytest.mark.parametrize(("size", "total", "count"), ROUNDED[:7])
def test_a_rounded_total_still_fits_where_it_is_used_in_other_units(solve, size, total, count):
    # So many pieces that presolve and the bounds have their turn.
    worth = 1000 + np.arange(300) % 7
    rows = [[size] * 300 + [-1, 0], [0] * 300 + [60, -60 * total]]
    kinds = {"column_upper": [1] * 300 + [inf, 1], "integer": [1] * 300 + [0, 1]}
    result = solve(ps.LinearModel([*worth, 0, -1], rows, [0, -inf], 0, **kinds, maximize=True))
    assert result.bound >= 1006 * count - 1
    assert result.status != "optimal" or result.objective == 1006 * count - 1


@pytest.mark.parametrize(
    ("size", "room", "count"),
    [(333.3333, 1333.333, 4), (single(7.4), single(96.2), 13), (single(0.1), single(0.9), 9)],
)
def test_a_rounded_limit_on_a_named_total_keeps_its_last_piece(solve, size, room, count):
    rows = [[1] * 14 + [-1, 0], [0] * 14 + [size, -room]]
    kinds = {"column_upper": [1] * 14 + [inf, 1], "integer": [1] * 14 + [0, 1], "maximize": True}
    result = solve(ps.LinearModel([2] * 14 + [0, -1], rows, [0, -inf], 0, **kinds))
    assert (result.status, result.objective) == ("optimal", 2 * count - 1)


def test_the_largest_bounds_do_not_swallow_a_scaled_row(solve):
    rows, most = [[-1e5, 0, 0, 0], [1e-5, -15e-5, 1e-5, -1e-5]], sys.maxsize
    bounds = {"column_lower": [-most, -most, -4, 4], "column_upper": [most, 1000, -1, 1000]}
    sides = [3e5, -3e-4]
    result = solve(
        ps.LinearModel([0, 0, 1, -1], rows, sides, sides, **bounds, integer=[0, 0, 1, 1])
    )
    assert result.objective == -1004


def test_rounded_bounds_still_make_up_a_whole(solve):
    model = ps.LinearModel([1, 2, 3], [[1, 1, 1]], 1, 1, column_upper=0.3333333, integer=False)
    result = solve(model)
    assert result.status == "optimal" and result.objective == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize(
    ("sizes", "room"),
    [([12345.67, 87654.34], 100000), ([0.5, 0.500001], 1), ([5e-8, 6e-8], 1e-7), ([1e9, 1], 1e9)],
)
def test_exact_data_is_not_stretched(solve, sizes, room):
    assert solve(ps.LinearModel([1, 1], [sizes], row_upper=room, maximize=True)).objective == 1


@pytest.mark.parametrize(
    ("domain", "noisy"),
    [(pyo.Binary, 1.00000005), (pyo.NonNegativeReals, -3e-8), (pyo.Reals, 0.99999995)],
)
def test_a_value_that_another_solver_left_can_be_fixed_there(solve, domain, noisy):
    model = pyo.ConcreteModel()
    model.before, model.x = pyo.Var(domain=domain), pyo.Var(range(3), domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=model.before + sum(model.x.values()) >= 2 + round(noisy))
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    model.before.fix(noisy, skip_validation=True)
    assert solve(model).objective == 2


def test_a_value_well_outside_its_bounds_is_still_refused(solve):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.cost = pyo.Objective(expr=model.x)
    model.x.fix(1.0001, skip_validation=True)
    with pytest.raises(ps.InputError, match="outside its domain"):
        solve(model)


def test_noisy_bounds_of_an_integer_mean_the_whole_number(solve):
    bounds = {"column_lower": [1.00000005, 0], "column_upper": [1.00000005, 2.9999999]}
    assert solve(ps.LinearModel([1, 1], [[1, 1]], **bounds, maximize=True)).objective == 4


def test_a_cost_that_is_nearly_whole_counts_over_a_long_way(solve):
    rows = [[1, 1, 1], [2, 3, -5]]
    sizes = {"row_upper": [1e9, 3e9], "column_upper": inf}
    result = solve(ps.LinearModel([1, 1 + 5e-11, 0], rows, **sizes, maximize=True))
    assert result.bound >= 1e9 + 0.04


@pytest.mark.parametrize(
    ("cost", "rows", "demand", "best"),
    [
        ([12 / 60, 28 / 60], [[15, 3], [3, 7]], [1_127_939_731, 309_227_617], [72582246, 13068697]),
        ([8, 7, 26], [[15, 8, 8], [10, 8, 14]], [2_101_337_846, 2_330_896_962], [233089693, 4, 0]),
    ],
)
def test_counts_in_the_hundreds_of_millions_are_proven_to_the_last_unit(cost, rows, demand, best):
    result = ps.solve(ps.LinearModel(cost, rows, demand, column_upper=inf), iteration_limit=2000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(np.dot(cost, best), abs=1e-4)


def test_bounds_of_the_largest_int_do_not_cost_the_optimum():
    most, sides = 2**31 - 1, [6_000_004_000, 2_989_995 + 6 / 7]
    model = ps.LinearModel(
        [-28, 12, 0, -3, 0],
        [[1000, 2000, 0, 0, -7000], [0, 0, -1, 4, -3]],
        sides,
        sides,
        maximize=True,
        column_lower=[-1e6, -most, 10_005, 0, -most],
        column_upper=[most, 3, 10_007, 1, -999_999],
        integer=[1, 1, 1, 1, 0],
    )
    result = ps.solve(model, iteration_limit=2000)
    assert (result.status, result.objective) == ("optimal", 28_000_012)


def test_an_lp_whose_tightened_bounds_are_all_but_redundant_is_not_infeasible(solve):
    rows = [
        [0, 7 / 100, 0, 7 / 6000, 0],
        [-49 / 100, 0, -7 / 2000, -7 / 6000, 0],
        [0, 0, 1 / 60, 1 / 600, -1 / 200],
    ]
    model = ps.LinearModel(
        [-14, 15, 22 / 60, -0.35, 17 / 60],
        rows,
        [0.014, -490_000.539, -0.03],
        [0.014, inf, 0.27],
        column_lower=[999_997, -4, 0, -60, -inf],
        column_upper=[inf, 1, inf, 60_000, 60_000],
        integer=False,
        maximize=True,
    )
    result = solve(model)
    assert result.status == "optimal"
    assert vector(model, result.values) == pytest.approx([999_997, 1, 590, -48, 5870 / 3], abs=1e-6)


@pytest.mark.parametrize("first", [12_345_678, 12_345_680, 233_089_692])
def test_a_big_m_on_a_shifted_switch_keeps_its_row_where_the_product_rounds(solve, first):
    big = 2**31 - 1
    side = float(-big * (first + 1) + 1001)
    least = int(side) + big * (first + 1)
    bounds = {"column_lower": [least - 1, first], "column_upper": [least, first + 1]}
    result = solve(ps.LinearModel([1, -5], [[1, -big]], side, inf, **bounds))
    assert (result.status, result.objective) == ("optimal", least - 5 * (first + 1))
