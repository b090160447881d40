"""Colourings, timetables and allocations are recognised in any spelling, and look-alikes not."""

import numpy as np
import pytest

from tests.support.assignment_models import (
    COLOURINGS,
    INF,
    TIMETABLES,
    Builder,
    balance,
    colouring,
    planted_graph,
    seating,
    structure_of,
    timetable,
)

GRAPH = planted_graph(16, 4, 0.5)


@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize("spelling", COLOURINGS, ids=str)
def test_colourings_are_recognised(spelling, presolved):
    _, found = structure_of(colouring(GRAPH, 7, **spelling).model(), presolved)
    assert found.explains
    assert found.colouring.price.sum() >= 3


@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize("spelling", TIMETABLES)
def test_a_timetable_has_a_cell_for_each_course_in_each_period(spelling, presolved):
    _, found = structure_of(timetable(spelling=spelling).model(), presolved)
    assert found.explains
    assert len(found.model.tokens) == found.model.row_items == 10
    assert np.bincount(found.cells.period[found.cells.period >= 0]).tolist() == [10] * 9


@pytest.mark.parametrize(
    "built", [timetable(), timetable(spelling="exact"), balance(), balance(measure="mean")]
)
def test_the_restated_model_has_the_instances_values_and_violations(built):
    instance, found = structure_of(built.model())
    model, rng = found.model, np.random.default_rng(0)
    for _ in range(30):
        chosen = model.first_options(rng.random(model.option_count))
        values, point = model.values(chosen), model.point(chosen)
        is_feasible = np.allclose(instance.as_point(point), point)
        is_feasible = is_feasible and not len(instance.violated(point))
        assert model.violated(values).any() != is_feasible
        if is_feasible:
            assert -model.objective(values) == pytest.approx(instance.value(point))
        assert sorted(model.options_in(point)) == sorted(chosen)


def test_guests_are_assigned_to_tables_and_not_the_other_way():
    _, found = structure_of(seating(guests=15, tables=3).model())
    assert found.model.tokens.tolist() == [1] * 15
    assert np.bincount(found.cells.period).tolist() == [15] * 3


def test_lessons_are_assigned_to_hours_even_if_every_hour_is_full():
    built, classes, subjects, hours = Builder(), range(3), range(4), range(8)
    for c in classes:
        for s in subjects:
            built.row([("x", c, s, h) for h in hours], (), 2, 2)
            built.cost |= {("x", c, s, h): (c + s * h) % 5 for h in hours}
        for h in hours:
            built.row([("x", c, s, h) for s in subjects], (), 1, 1)
    for s in subjects:
        for h in hours:
            built.row([("x", c, s, h) for c in classes], upper=1)
    assert structure_of(built.model())[1].model.tokens.tolist() == [2] * 12


def allocation(items=12, places=5):
    built, rng = Builder(), np.random.default_rng(0)
    for i in range(items):
        built.row([("x", i, p) for p in range(places)], (), 1, 1)
        built.cost |= {("x", i, p): rng.integers(1, 30) for p in range(places)}
    return built, rng.integers(2, 9, items)


def test_linear_costs_under_capacities_are_left_to_other_searches():
    built, size = allocation()
    for p in range(5):
        built.row({("x", i, p): size[i] for i in range(12)}, upper=size.sum() // 4)
    assert structure_of(built.model())[1] is None


def test_choosing_sites_is_left_to_other_searches():
    built, distance = allocation()
    built.domain["radius"], built.cost["radius",] = (INF, False), 100
    built.row([("site", p) for p in range(5)], (), 2, 2)
    for i in range(12):
        built.row({("x", i, p): distance[i] + p for p in range(5)}, [("radius",)], upper=0)
        for p in range(5):
            built.row([("x", i, p)], [("site", p)], upper=0)
    assert structure_of(built.model(), presolved=False)[1] is None


def test_a_continuous_decision_is_declined():
    built = seating()
    built.domain["flow"] = (5, False)
    built.row([("flow", 0), ("flow", 1), ("x", 0, 0)], lower=3)
    built.row({("flow", 0): 2, ("flow", 1): -1, ("x", 1, 0): 1}, (), 1, 4)
    built.cost |= {("flow", 0): 1, ("flow", 1): 2}
    assert structure_of(built.model(), presolved=False)[1] is None


def test_a_makespan_over_conflicting_jobs_is_not_a_colouring():
    built = balance()
    for m in range(4):
        built.row([("x", 0, m), ("x", 1, m)], upper=1)
    found = structure_of(built.model())[1]
    assert found.colouring is None
    assert found.cells is not None
