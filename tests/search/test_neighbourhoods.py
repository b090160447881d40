"""The parts that HiGHS is given, and how their size follows its success."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from specs import as_arrays, instance_of, milp_optimum, random_partition

import pyomo_submod as ps
from pyomo_submod.arrays import by_column, mask_of
from pyomo_submod.bounds.relaxing import relax
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.exact.mip.subproblem import solve_small
from pyomo_submod.options import Options
from pyomo_submod.search.elite import EliteSet
from pyomo_submod.search.parts import chooser
from pyomo_submod.search.parts.fixing import Fixer
from pyomo_submod.search.parts.regions import REGIONS, ColumnRanker
from pyomo_submod.search.parts.repartition import Repartition
from pyomo_submod.search.strategies import neighbourhoods
from pyomo_submod.search.strategy import Context

JOBS, MACHINES = 40, 5


def overtime(shift=0):
    """Each job goes to one machine, whose load beyond its hours is paid for."""
    rng = np.random.default_rng(0)
    once = np.kron(np.eye(JOBS), np.ones(MACHINES))
    load = np.kron(rng.uniform(2, 9, JOBS), np.eye(MACHINES))
    integer = np.arange(JOBS * MACHINES + MACHINES) < JOBS * MACHINES
    model = ps.LinearModel(
        np.append(rng.uniform(1, 30, JOBS * MACHINES), np.full(MACHINES, 3.0)),
        np.block([[once, np.zeros((JOBS, MACHINES))], [load, -np.eye(MACHINES)]]),
        [1] * JOBS + [-np.inf] * MACHINES,
        [1] * JOBS + [40] * MACHINES,
        column_upper=np.where(integer, 1, np.inf),
        integer=integer,
    )
    start = np.append(
        np.tile(np.roll(np.eye(MACHINES), shift, 0).ravel(), JOBS // MACHINES), np.zeros(MACHINES)
    )
    start[~integer] = np.maximum(load @ start[integer] - 40, 0)
    columns = model.matrix.tocsc()
    domains = Domains(model.column_lower, model.column_upper, integer)
    sides = model.row_lower, model.row_upper
    leeway = np.append(np.zeros(JOBS), np.full(MACHINES, 1e-7))
    service = no_service(len(start))
    instance = Instance(
        -model.cost, by_column(columns), *sides, service, 0.0, None, domains, leeway
    )
    incumbent = Incumbent(instance)
    assert incumbent.offer(start, "start")
    list(relax(incumbent, 1e-4))
    return incumbent


@pytest.mark.parametrize("region", REGIONS, ids=lambda region: region.name)
def test_each_kind_improves_a_poor_point_and_proves_nothing(region, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "REGIONS", (region,))
    monkeypatch.setattr(chooser, "FIRST_ENTRIES", 100)
    incumbent = overtime()
    value, bound = incumbent.value, incumbent.bound
    options = Options(iteration_limit=10**6)
    context, other = Context(incumbent, options, Clock()), overtime(shift=1)
    context.elite.add(other.point)
    list(itertools.islice(neighbourhoods.NEIGHBOURHOODS.run(context), 5))
    assert incumbent.value > value and incumbent.bound == bound


def test_a_part_holds_the_best_point_before_there_are_prices(monkeypatch):
    monkeypatch.setattr(chooser, "FIRST_ENTRIES", 100)
    incumbent = overtime()
    incumbent.dual = incumbent.lp_solution = None
    parts = chooser.PartChooser(incumbent, EliteSet(incumbent.instance), np.random.default_rng(0))
    part = parts.choose(chooser.PartSize(REGIONS[-1]), 10**6)
    assert part.instance.size < incumbent.instance.size
    assert np.array_equal(part.lift(incumbent.point[part.kept]), incumbent.point)


def test_an_infeasible_point_is_mended():
    incumbent = Incumbent(instance := overtime().instance)
    assert not incumbent.offer(np.zeros(instance.size), "dive")
    context = Context(incumbent, Options(iteration_limit=10**6), Clock())
    list(itertools.islice(neighbourhoods.NEIGHBOURHOODS.run(context), 30))
    assert incumbent.has_value and incumbent.nearest is None


def test_fixing_a_job_removes_its_other_machines():
    incumbent = overtime()
    fixer, held = Fixer(incumbent.instance), np.flatnonzero(incumbent.point[: JOBS * MACHINES])
    for released in (3, 7):
        part = fixer.part(held[released:], incumbent.point)
        assert part.instance.size == (released + 1) * MACHINES
        assert part.instance.value(incumbent.point[part.kept]) == pytest.approx(incumbent.value)


def test_of_conflicting_fixings_the_earlier_hold():
    instance = overtime().instance
    part = Fixer(instance).part(np.array([2, 0, 6, 1, 5]), np.ones(instance.size))
    assert np.flatnonzero(part.fixed).tolist() == [2, 6]


def test_heat_stays_in_its_own_component():
    instance = instance_of(as_arrays(random_partition(0, 30, 9)))
    twice = Instance(
        np.tile(instance.weight, 2),
        by_column(sparse.block_diag((instance.columns, instance.columns))),
        np.tile(instance.lower, 2),
        np.tile(instance.upper, 2),
        no_service(2 * instance.size),
    )
    incumbent = Incumbent(twice)
    incumbent.point = np.ones(twice.size, dtype=np.bool_)
    rank = ColumnRanker(incumbent, EliteSet(twice), np.random.default_rng(0)).connected(
        incumbent.point, 10
    )
    assert len(set(np.argsort(-rank)[:10] // instance.size)) == 1


def test_a_walk_among_partitions_stays_feasible_and_reaches_the_optimum():
    spec = random_partition(0, 400, 18)
    incumbent = Incumbent(instance := instance_of(as_arrays(spec)))
    list(relax(incumbent, 1e-4))
    worst = solve_small(replace(instance, weight=-instance.weight), -np.inf, 1, True, 0, Clock())
    walk = Repartition(instance, incumbent.dual, np.random.default_rng(0))
    walk.chosen, values = np.flatnonzero(worst.point), []
    for _ in range(150):
        walk.step(5.0, np.inf)
        point = mask_of(walk.chosen, instance.size)
        assert not len(instance.violated(point))
        values.append(instance.value(point))
    assert max(values) == -milp_optimum(spec) and values != sorted(values)


def test_parts_grow_when_they_are_solved_and_shrink_when_they_are_not():
    easy, hard, gaining = (chooser.PartSize(REGIONS[0]) for _ in range(3))
    easy.adapt(False, True, 0.1, 10)
    hard.adapt(False, False, 1.0, 10)
    gaining.adapt(True, True, 0.9, 10)
    assert hard.released < gaining.released < easy.released


def test_the_elite_set_keeps_the_better_of_two_close_points_and_both_of_two_distant_ones():
    near, far = overtime(), overtime(shift=1)
    elite, padded = EliteSet(near.instance), near.point.copy()
    padded[-1] += 1
    for point in padded, near.point, far.point, padded:
        elite.add(point)
    assert [member.value for member in elite.members] == sorted([near.value, far.value])[::-1]
    assert np.array_equal(elite.others(near.point), [far.point])
