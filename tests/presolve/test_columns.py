"""Each reduction of columns as a pair, before and after, and the look-alikes it must leave."""

import numpy as np
import pytest
from reductions import declines, reduced_by, spelled
from small_instances import INF, feasible_points, instance_of, random_integer_instance

from pyomo_submod.core.clock import Clock
from pyomo_submod.presolve.columns.bounds import propagate_bounds
from pyomo_submod.presolve.columns.choices import narrow_choices
from pyomo_submod.presolve.columns.components import solve_components
from pyomo_submod.presolve.columns.dominated import fix_dominated_columns
from pyomo_submod.presolve.columns.forcing import force_continuous_columns
from pyomo_submod.presolve.columns.integers import declare_integers
from pyomo_submod.presolve.columns.one_way import fix_one_way_columns
from pyomo_submod.presolve.columns.probing import probe

FLOW = (0, 4.5, "c")
SLACK = (0, INF, "c")


def kept(reduced):
    return reduced.record.columns_behind(np.arange(reduced.instance.size)).tolist()


def test_bounds_travel_through_a_continuous_column_and_leave_it_alone():
    rows = [(-INF, [1, -1, 0], 0), (-INF, [0, 2, 10], 7)]
    reduced = reduced_by(propagate_bounds, [1, 0, 1], rows, [(0, INF, "i"), SLACK, "b"])
    assert kept(reduced) == [0, 1] and reduced.instance.box.upper.tolist() == [3, INF]
    assert declines(propagate_bounds, [1, 1], [(-INF, [1, 1], 1 - 1e-7)], ["b", FLOW])


def test_a_conflict_names_the_rows_that_lead_to_it():
    rows = [(-INF, [0, 1, 1], 2), (2, [1, 1, 0], INF), (-INF, [1, 0, 1], 1), (0, [0, -1, 1], INF)]
    reduced = reduced_by(propagate_bounds, [1, 1, 1], rows)
    assert sorted(reduced.record.rows_behind(np.array([0]))) == [1, 2, 3]


def test_single_terms_bound_and_forcing_rows_fix_continuous_columns():
    rows = [(-6, [-2, 0, 0], INF), (-INF, [0, 1, -1], -4.5)]
    reduced = reduced_by(force_continuous_columns, [1, 1, -1], rows, [SLACK, FLOW, FLOW])
    assert reduced.record.up(reduced.instance.box.upper).tolist() == [3, 0, 4.5]
    assert declines(force_continuous_columns, [1, 1], [(-INF, [1, -1], -4.49)], [FLOW, FLOW])


def test_a_column_that_nothing_pulls_back_goes_to_its_bound():
    rows = [(-INF, [1, -1, 1], 2)]
    reduced = reduced_by(fix_one_way_columns, [-1, 0, 1], rows, [FLOW, (0, 3, "i"), SLACK])
    assert reduced.record.up(np.array([5.0])).tolist() == [0, 3, 5]
    assert kept(reduced_by(fix_one_way_columns, [-1, 0, 1], [(-INF, [1, -1, 3], 2)])) == [2]
    assert declines(fix_one_way_columns, [-1, -1], [(1, [1, -1], 1)], [FLOW, "b"])
    assert declines(fix_one_way_columns, [1, 0], [(-INF, [1, -1], 0)], ["b", SLACK])


def test_probing_fixes_what_fails_and_what_holds_either_way():
    rows = [
        (-INF, [1, -1, 0, 0, 0], 0),
        (-INF, [1, 1, 0, 0, 0], 1),
        (0, [0, 0, -1, 1, 0], INF),
        (1, [0, 0, 1, 1, 0], INF),
        (-INF, [0, 1, 1, 0, 1], 1),
    ]
    reduced = reduced_by(probe, [1, 1, 1, -1, 1], rows)
    assert reduced.record.up(np.zeros(3)).tolist() == [0, 0, 0, 1, 0]
    assert declines(probe, [1, 1, 1], [(1, [1, 1, 1], 1)])


def test_probing_merges_a_cycle_of_implications_and_not_a_chain():
    rows = [(-INF, [1, -1, 0], 0), (-INF, [0, 1, -1], 0), (-INF, [-1, 0, 1], 0)]
    assert reduced_by(probe, [1, -3, 4], rows).instance.weight.tolist() == [2]
    assert declines(probe, [1, -3, 4], rows[:2])


@pytest.mark.parametrize("seed", range(15))
def test_probing_loses_no_point(seed):
    before = random_integer_instance(np.random.default_rng(seed), feasible=seed % 3 > 0)
    if reduced := probe(before, Clock(), 10_000_000):
        left = [reduced.record.up(point).tolist() for point in feasible_points(reduced.instance)]
        assert sorted(left) == feasible_points(before).tolist()


def test_a_choice_gives_way_to_one_that_is_no_worse_anywhere():
    rows = [(1, [1, 1, 1, 1], 1), (-INF, [3, 2, 1, 2], 2)]
    reduced = reduced_by(fix_dominated_columns, [4, 5, 1, 5], rows)
    assert kept(reduced) == [2, 3]
    assert reduced.record.down(np.array([0.0, 1, 0, 0])).tolist() == [0, 1]


def test_a_choice_stays_if_both_can_be_taken_or_a_row_needs_it():
    assert declines(fix_dominated_columns, [4, 5, 9], [(-INF, [1, 1, 1], 2)])
    assert declines(fix_dominated_columns, [4, 5], [(1, [1, 1], 1), (2, [3, 2], 2.5)])


def test_an_uncapped_column_takes_over_a_dearer_one_of_its_kind():
    rows = [(7.5, [1, 1, 1], INF)]
    domains = [SLACK, FLOW, (0, 9, "i")]
    assert kept(reduced_by(fix_dominated_columns, [-1, -2, -0.5], rows, domains)) == [0, 2]
    assert declines(fix_dominated_columns, [-1, -2], [(7.5, [1, 1], INF)], [(0, INF, "i"), FLOW])
    assert declines(fix_dominated_columns, [-1, -2], [(7.5, [1, 1], INF)], [FLOW, SLACK])


def test_a_column_of_a_packing_gives_way_to_a_heavier_one_in_fewer_rows():
    rows = [(-INF, [1, 1, 0], 1), (-INF, [0, 1, 1], 1)]
    reduced = fix_dominated_columns(instance_of([3, 2, 1], rows), Clock(), 10_000_000)
    assert kept(reduced) == [0, 2]
    assert declines(fix_dominated_columns, [3, 5, 1], rows)


def test_sums_slacks_and_maxima_of_whole_numbers_are_whole():
    rows = [
        (0, [2, 3, -1, 0, 0, 0, 0], 0),
        (1, [0, 1, 1, -1, 0, 0, 0], 1),
        (4, [2, 6, 0, 0, 2, -2, 0], 4),
        (-INF, [5, 1, 0, 0, 0, 0, -1], 0),
        (-INF, [1, 4, 0, 0, 0, 0, -1], 0),
    ]
    domains = [*"bb", FLOW, FLOW, SLACK, SLACK, SLACK]
    reduced = reduced_by(declare_integers, [3, 3, 0, 0, -1, -1, -1], rows, domains)
    assert reduced.instance.box.integer.all() and reduced.instance.box.upper[2] == 4
    start = np.array([1, 0, 2, 1, 1.5, 0.5, 5.7])
    assert reduced.record.down(start).tolist() == [1, 0, 2, 1, 1, 0, 5]


def test_a_column_stays_continuous_beside_a_fraction_or_another_flow():
    assert declines(declare_integers, [1, -1], [(-INF, [3, -2], 0)], ["b", SLACK])
    assert declines(declare_integers, [1, -1], [(-INF, [3, -1], 0.5)], ["b", SLACK])
    assert declines(declare_integers, [1, 1], [(-INF, [1, 1], 5)], ["b", FLOW])
    cycle = [(-INF, line, 1) for line in ([1, 1, 0], [0, 1, 1], [1, 0, 1])]
    assert declines(declare_integers, [1, 1, 1], cycle, [SLACK] * 3)


def test_small_integer_parts_are_solved_and_the_rest_is_left():
    rows = [(-INF, [3, 4, 2, 0, 0], 7), (-INF, [0, 0, 0, 1, 1], 5)]
    domains = [*"bb", (-1, 3, "i"), "b", FLOW]
    reduced = reduced_by(solve_components, [4, 5, 3, 1, 1], rows, domains)
    assert kept(reduced) == [3, 4] and reduced.instance.constant == 10
    assert spelled(reduced.instance)[1] == (-INF, [1, 1], 5)
    assert declines(solve_components, [4, 5, 3], [(-INF, [3, 4, 2], 7)])


def test_precedences_narrow_time_windows_unless_a_task_may_be_left_out():
    times, tasks = np.arange(6), np.eye(3)
    order = [(2, np.kron(tasks[k + 1] - tasks[k], times), INF) for k in range(2)]
    once = [(1, np.kron(task, np.ones(6)), 1) for task in tasks]
    assert kept(reduced_by(narrow_choices, [1] * 18, once + order)) == [0, 1, 8, 9, 16, 17]
    assert declines(narrow_choices, [1] * 18, [(0, row, 1) for _, row, _ in once] + order)
