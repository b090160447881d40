"""Each substitution as a pair, before and after, and the look-alikes that it must leave."""

import numpy as np
from reductions import declines, reduced_by, spelled
from small_instances import INF

from pyomo_submod.presolve.substitution.defined_sums import substitute_defined_sums
from pyomo_submod.presolve.substitution.dependent_binaries import merge_dependent_binaries
from pyomo_submod.presolve.substitution.equal_binaries import merge_equal_binaries
from pyomo_submod.presolve.substitution.equalities import substitute_equalities

FLOW = (0, 4.5, "c")
SLACK = (0, INF, "c")
FREE = (-INF, INF, "c")


def test_equal_binaries_merge_and_opposite_ones_do_not():
    rows = [(0, [1, -1, 0, 0], 0), (0, [0, 1, -1, 0], 0), (1, [0, 0, 1, 1], 1)]
    after = reduced_by(merge_equal_binaries, [1, 2, -1, 1], rows).instance
    assert after.weight.tolist() == [2, 1] and spelled(after)[2] == (1, [1, 1], 1)
    assert declines(merge_equal_binaries, [1, 1], [(1, [1, 1], 1)])
    assert declines(merge_equal_binaries, [1, 1], [(0, [1, -1], 0)], ["b", FLOW])


def test_a_sum_that_equals_its_count_times_a_binary_is_all_one_binary():
    rows = [(0, [1, 2, -3, 0], 0), (-INF, [1, 0, 0, 1], 1)]
    assert reduced_by(merge_equal_binaries, [1, 2, -1, 1], rows).instance.weight.tolist() == [2, 1]
    for look_alike in (0, [1, 1, -1, -1], 0), (0, [1, 1, 1, -2], 0), (-1, [1, 1, 1, -3], 0):
        assert declines(merge_equal_binaries, [1, 1, 1, 1], [look_alike])


def test_free_members_follow_their_switch():
    rows = [(-INF, [1, 1, 0, -9, 0], 0), (-INF, [0, 0, 1, 0, -1], 0), (2, [1, 1, 1, 0, 0], INF)]
    reduced = reduced_by(merge_dependent_binaries, [0, 0, 1, -3, -2], rows)
    assert spelled(reduced.instance)[2] == (2, [1, 2], INF)
    assert reduced.record.up(np.array([0.0, 1])).tolist() == [1, 1, 0, 1, 0]


def test_members_stay_if_they_cost_share_a_capacity_or_are_held_elsewhere():
    cover = (1, [1, 1, 0], INF)
    assert declines(merge_dependent_binaries, [-1, -1, -3], [(-INF, [1, 1, -2], 0), cover])
    assert declines(merge_dependent_binaries, [0, 0, -3], [(-INF, [1, 1, -1], 0), cover])
    assert declines(
        merge_dependent_binaries, [0, 0, -3], [(-INF, [1, 1, -2], 0), (1, [1, 1, 0], 1)]
    )
    assert declines(merge_dependent_binaries, [0, 0, -3], [(-INF, [1, 1, -2], 1), cover])


def test_one_of_two_terms_is_substituted_and_its_bounds_stay_as_a_row():
    rows = [(1, [2, -3, 0], 1), (-INF, [1, 1, 1], 6)]
    reduced = reduced_by(substitute_equalities, [1, 1, 1], rows, [FLOW, (-9, 9, "i"), "b"])
    assert spelled(reduced.instance) == [(-1, [3, 0], 8), (-INF, [2.5, 1], 5.5)]
    assert sorted(reduced.record.rows_behind(np.array([1]))) == [0, 1]


def test_an_integer_is_not_written_as_a_fraction():
    assert declines(substitute_equalities, [1, 1], [(1, [2, -3], 1)], [(-9, 9, "i")] * 2)


def test_a_slack_with_no_price_turns_its_equality_into_a_limit():
    rows = [(4, [3, 2, 1], 4)]
    after = reduced_by(substitute_equalities, [1, 1, 0], rows, [*"bb", SLACK]).instance
    assert after.is_binary and spelled(after) == [(-4, [-3, -2], INF)]


def test_priced_slacks_and_binaries_stay_in_their_equalities():
    for reduction in (substitute_equalities, substitute_defined_sums):
        assert declines(reduction, [1, 1, -1], [(4, [3, 2, 1], 4)], [*"bb", SLACK])
        assert declines(reduction, [1, 1, -1, -2], [(4, [3, 2, 1, -1], 4)], [*"bb", SLACK, SLACK])
        rows = [(1, [1, 1, 1, 0], 1), (-INF, [1, 0, 0, 1], 2)]
        assert declines(reduction, [1, 1, 0, 1], rows, [*"bbb", FLOW])


def test_an_objective_defined_by_an_equality_becomes_the_weights():
    rows = [(2, [-3, -1.5, 1], 2), (2, [1, 1, 0], INF)]
    after = reduced_by(substitute_equalities, [0, 0, -1], rows, ["b", FLOW, FREE]).instance
    assert after.weight.tolist() == [-3, -1.5] and after.constant == -2


def test_a_running_balance_becomes_limits_on_the_sums_so_far():
    rows = [(5, [2, 0, 0, 1, 0, 0], 5), (0, [0, 3, 0, -1, 1, 0], 0), (1, [0, 0, 4, 0, -1, 1], 1)]
    reduced = reduced_by(substitute_defined_sums, [1, 2, 2, 0, 0, 0], rows, [*"bbb", *[SLACK] * 3])
    assert reduced.instance.is_binary
    assert spelled(reduced.instance)[2] == (-6, [-2, -3, -4], INF)
    assert reduced.record.up(np.array([1.0, 0, 1])).tolist() == [1, 0, 1, 3, 3, 0]


def test_a_long_sum_with_many_uses_stays():
    size = 300
    uses = [(-INF, [*line, 1], size) for line in np.eye(size)]
    rows = [(0, [*np.arange(1, size + 1), -1], 0), *uses]
    for reduction in (substitute_equalities, substitute_defined_sums):
        assert declines(reduction, [1] * size + [0], rows, [*"b" * size, SLACK])
