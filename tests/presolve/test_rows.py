"""Each reduction of rows as a pair, before and after, and the look-alikes that it must leave."""

import itertools

import numpy as np
from reductions import declines, reduced_by, spelled
from small_instances import INF

from pyomo_submod.presolve.rows.cliques import merge_cliques
from pyomo_submod.presolve.rows.coefficients import tighten_coefficients
from pyomo_submod.presolve.rows.dominated import drop_dominated_rows
from pyomo_submod.presolve.rows.parallel import merge_parallel_rows
from pyomo_submod.presolve.rows.redundant import drop_redundant_rows
from pyomo_submod.presolve.rows.whole import round_whole_rows

FLOW = (0, 4.5, "c")


def behind(reduced, row):
    return sorted(reduced.record.rows_behind(np.array([row])))


def test_sides_that_the_bounds_satisfy_are_dropped():
    rows = [(-INF, [1, 1], 5.5), (0, [1, 1], 5)]
    reduced = reduced_by(drop_redundant_rows, [1, 1], rows, ["b", FLOW])
    assert spelled(reduced.instance) == [(-INF, [1, 1], 5)] and behind(reduced, 0) == [1]
    assert declines(drop_redundant_rows, [1, -1], [(-INF, [1, 1], 1e9)], ["b", (0, INF, "c")])


def test_a_row_out_of_reach_refutes_unless_the_tolerance_covers_it():
    rows = [(1, [1, 1], INF), (6, [1, 1], INF)]
    assert behind(reduced_by(drop_redundant_rows, [1, 1], rows, ["b", FLOW]), 0) == [1]
    assert declines(drop_redundant_rows, [1, 1], [(5.5 + 1e-7, [1, 1], INF)], ["b", FLOW])


def test_integer_rows_are_divided_and_rounded():
    rows = [(-INF, [4, 6, 0], 9), (-1.2, [-0.5, -0.5, -0.5], INF)]
    after = reduced_by(round_whole_rows, [1, 1, 1], rows).instance
    assert spelled(after) == [(-INF, [2, 3, 0], 4), (-INF, [1, 1, 1], 2)]
    assert reduced_by(round_whole_rows, [1, 1], [(3, [2, 2], 3)]).instance.size == 0
    assert declines(round_whole_rows, [1, 1], [(-INF, [2, 2], 3)], ["b", FLOW])
    assert declines(round_whole_rows, [1, 1], [(-INF, [1, 1.5], 1.7)])


def test_a_big_m_shrinks_to_the_load_under_it():
    rows = [(-INF, [1, 1, -1000], 0), (-1000, [-2, -1, -999], INF)]
    after = reduced_by(tighten_coefficients, [1, 1, -2], rows, ["b", FLOW, "b"]).instance
    assert spelled(after) == [(-INF, [1, 1, -5.5], 0), (-6.5, [-2, -1, -5.5], INF)]


def test_a_coefficient_stays_in_a_range_on_a_continuous_column_or_over_an_open_one():
    assert declines(tighten_coefficients, [1, 1], [(-50, [1, -100], 0)])
    assert declines(tighten_coefficients, [1, 1], [(-INF, [1, -100], 0)], ["b", FLOW])
    assert declines(tighten_coefficients, [1, 1], [(-INF, [1, -100], 0)], [(0, INF, "c"), "b"])


def test_parallel_rows_become_one_range():
    rows = [(-INF, [1, 2], 7), (-INF, [1, 3], 9), (-INF, [-2, -4], -3)]
    reduced = reduced_by(merge_parallel_rows, [1, 1], rows, ["b", FLOW])
    assert spelled(reduced.instance) == [(1.5, [1, 2], 7), (-INF, [1, 3], 9)]
    assert behind(reduced, 0) == [0, 2]
    nearly = [(-INF, [1, 2], 7), (-INF, [1, 2 + 1e-9], 6)]
    assert declines(merge_parallel_rows, [1, 1], nearly, ["b", FLOW])
    crossing = [(-INF, [1, 2], 3), (3.1, [1, 2], INF)]
    assert declines(merge_parallel_rows, [1, 1], crossing, ["b", FLOW])


def test_counts_that_others_imply_are_dropped():
    rows = [
        (-INF, [1, 0, -1, 0], 0),
        (-INF, [1, 1, -1, 0], 0),
        (1, [1, 1, 0, 1], INF),
        (1, [0, 1, 0, 1], 1),
    ]
    after = reduced_by(drop_dominated_rows, [1, 2, -1, 1], rows).instance
    assert spelled(after) == [rows[1], rows[3]]


def test_a_count_stays_if_it_only_overlaps_has_two_sides_or_has_another_sign():
    for rows in (
        [(-INF, [1, 1, 0], 1), (-INF, [1, 0, 1], 1)],
        [(1, [1, 1, 0], 1), (-INF, [1, 1, 1], 1)],
        [(-INF, [1, -1, 0], 0), (-INF, [1, 1, 1], 1)],
    ):
        assert declines(drop_dominated_rows, [1, 1, 1], rows)
    wider = [(-INF, [1, 1, 1, 0, 0], 1), (-INF, [1, 1, 1, 1, 0], 2.0)]
    reduced = reduced_by(drop_dominated_rows, [1] * 5, wider, [*"bbbb", FLOW])
    assert spelled(reduced.instance) == wider[:1]


def pairs_among(columns, size):
    lines = (np.isin(range(size), pair) * 1 for pair in itertools.combinations(columns, 2))
    return [(-INF, line.tolist(), 1) for line in lines]


def test_pairs_among_other_rows_merge_into_a_clique():
    other = (-INF, [1, 2, 0, 0, -1], 1)
    rows = [other, *pairs_among(range(4), 5)]
    reduced = reduced_by(merge_cliques, [1, 2, 3, 1, -1], rows, [*"bbbb", FLOW])
    assert spelled(reduced.instance) == [(-INF, [1, 1, 1, 1, 0], 1), other]
    assert (behind(reduced, 0), behind(reduced, 1)) == ([1, 2, 3, 4, 5, 6], [0])


def test_pairs_stay_in_a_cycle_or_with_a_continuous_member():
    cycle = [row for pair in [(0, 1), (1, 2), (2, 3), (0, 3)] for row in pairs_among(pair, 4)]
    assert declines(merge_cliques, [1] * 4, [*cycle, (1, [1, 1, 1, 1], INF)])
    assert declines(merge_cliques, [1] * 3, pairs_among(range(3), 3), [*"bb", (0, 1, "c")])


def test_the_pairs_of_a_packing_merge_and_name_their_rows():
    rows = [(-INF, [1, 1, 0, 1], 2), *pairs_among(range(3), 4)]
    reduced = reduced_by(merge_cliques, [1, 2, 3, 1], rows)
    assert spelled(reduced.instance) == [(-INF, [1, 1, 1, 0], 1), rows[0]]
    assert (behind(reduced, 0), behind(reduced, 1)) == ([1, 2, 3], [0])


def test_a_packing_row_inside_a_no_larger_capacity_is_dropped():
    rows = [(-INF, [1, 1, 0], 1), (-INF, [1, 1, 1], 1)]
    assert behind(reduced_by(drop_dominated_rows, [1, 2, 3], rows), 0) == [1]
    assert declines(drop_dominated_rows, [1, 2, 3], [rows[0], (-INF, [1, 1, 1], 2)])
