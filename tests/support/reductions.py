"""Check a reduction as a pair of instances, with HiGHS as the referee."""

import numpy as np
import pytest
from scipy import optimize
from small_instances import INF, instance_of

from pyomo_submod.core.clock import Clock


def reduce(reduction, instance):
    return reduction(instance, Clock(), 10_000_000)


def spelled(instance):
    """The rows of an instance, as `instance_of` takes them. Tolerances are rounded away."""
    lower, upper = np.round(instance.lower, 5).tolist(), np.round(instance.upper, 5).tolist()
    return list(zip(lower, np.round(instance.rows.toarray(), 5).tolist(), upper, strict=True))


def optimum(instance, weight=None):
    """Return a best point, or None if there is none."""
    box = instance.box
    if not instance.size:
        return None if len(instance.violated(np.zeros(0))) else np.zeros(0)
    found = optimize.milp(
        -(instance.weight if weight is None else weight),
        constraints=optimize.LinearConstraint(instance.columns, instance.lower, instance.upper),
        integrality=box.integer,
        bounds=optimize.Bounds(box.lower, box.upper),
        options={"presolve": False, "mip_rel_gap": 0, "node_limit": 100_000},
    )
    assert found.status in (0, 2), found.message
    return None if found.x is None else box.nearest(found.x)


def breach(instance, point):
    activity, box = instance.columns @ point, instance.box
    rows = np.maximum(activity - instance.upper, instance.lower - activity)
    return max(rows.max(initial=0), np.abs(point - box.nearest(point)).max(initial=0))


def check_pair(before, reduced, tries=2):
    """The optimum is kept, and points go up at their value and come down no worse."""
    after, record, rng = reduced.instance, reduced.record, np.random.default_rng(0)
    best, best_after = optimum(before), optimum(after)
    assert (best is None) == (best_after is None)
    assert set(record.rows_behind(np.arange(after.row_count))) <= set(range(before.row_count))
    behind = record.columns_behind(np.arange(after.size))
    if best is None:
        return
    assert after.value(best_after) == pytest.approx(before.value(best), abs=1e-4)

    def some_points(instance, first):
        # Unbounded columns keep their weights, so that there is still a best point.
        bounded = np.isfinite(instance.box.upper - instance.box.lower)
        noise = (bounded * rng.normal(0, 9, instance.size) for _ in range(tries))
        return [first, *(optimum(instance, instance.weight + each) for each in noise)]

    for point in some_points(after, best_after):
        whole = record.up(point)
        assert breach(before, whole) < 1e-4 and np.array_equal(whole[behind], point)
        assert before.value(whole) == pytest.approx(after.value(point), abs=1e-4)
    for point in some_points(before, best):
        part = record.down(point)
        assert breach(after, part) < 1e-4 and after.value(part) >= before.value(point) - 1e-4


def reduced_by(reduction, *description):
    """Reduce the instance described, check the pair, and return what the reduction gave."""
    before = instance_of(*description)
    reduced = reduce(reduction, before)
    check_pair(before, reduced, tries=1)
    return reduced


def declines(reduction, *description):
    return reduce(reduction, instance_of(*description)) is None


def random_mixed_instance(rng):
    """A bounded instance, mostly feasible, with rows of the shapes that reductions look for."""
    size = int(rng.integers(4, 11))
    kinds = [(0, 1, "i"), (-2, 4, "i"), (0, 9, "i"), (0, 1, "c"), (-3, 7.5, "c"), (0, INF, "c")]
    shares = rng.dirichlet([4, 0.4, 0.4, 0.4, 0.4, 0.4])
    domains = [kinds[kind] for kind in rng.choice(len(kinds), size, p=shares)]
    point = np.array([rng.integers(low, min(high, 3) + 1) for low, high, _ in domains])
    integer, rows = np.array([kind == "i" for *_, kind in domains]), []
    for _ in range(rng.integers(2, 9)):
        sizes = [[1], [1], [1, -1], [1, -1], [1, 1, -20], [2, -3, 4, 6], [0.1, 1, -2.5]]
        line = np.zeros(size)
        members = rng.choice(size, rng.choice([1, 2, 2, 2, 3, 3, 4]), replace=False)
        line[members] = rng.choice(sizes[rng.integers(len(sizes))], len(members))
        if rows and rng.random() < 0.1:
            line = rows[-1][1] * rng.choice([-1, 2])
        at = line @ point + (rng.random() < 0.03)
        below, above = [(0, 0), (INF, 0), (0, INF), (INF, 1), (1, INF), (1, 2)][rng.integers(6)]
        # As in translation, a row of fractions over integers has its tolerance in its bounds.
        spare = 1e-9 * (np.any(line % 1) and np.all(integer[line != 0]))
        rows.append((at - below - spare, line, at + above + spare))
    weight = rng.choice([-3, -1, 0, 0, 1, 2.5], size)
    uncapped = np.array([high == INF for _, high, _ in domains])
    return instance_of(np.where(uncapped, -np.abs(weight), weight), rows, domains)
