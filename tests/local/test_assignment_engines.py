"""The annealer's and the tabu search's running totals against a recount."""

import numpy as np
import pytest

from pyomo_submod.local.assignment.annealer import AssignmentAnnealer
from pyomo_submod.local.assignment.tables import AssignmentTables
from pyomo_submod.local.colouring.palette import Palette, with_one_closed
from tests.support.assignment_models import (
    TIMETABLES,
    balance,
    colouring,
    planted_graph,
    seating,
    structure_of,
    timetable,
)

MODELS = {spelling: timetable(spelling=spelling) for spelling in TIMETABLES}
MODELS |= {"range": balance(), "mean": balance(measure="mean"), "seating": seating()}


@pytest.mark.parametrize("name", MODELS)
def test_the_annealer_agrees_with_a_recount(name):
    instance, found = structure_of(MODELS[name].model())
    model, tables = found.model, AssignmentTables(found.model, found.cells)
    annealer = AssignmentAnnealer(tables, tables.random_choice(np.random.default_rng(0)), 0)
    for temperature in np.geomspace(30, 0.3, 30):
        annealer.run(20_000, temperature)
        state, choice = annealer.state, np.array(annealer.state.choice)
        values = model.values(tables.options[choice])
        assert np.asarray(state.rows.settled) == pytest.approx(tables.excess(choice), abs=1e-7)
        assert np.array_equal(state.rows.excess, state.rows.settled)
        assert state.rows.violated == model.violated(values).sum()
        cost = model.constant + state.rows.cost + tables.cost[choice].sum()
        assert cost == pytest.approx(model.objective(values))
        taken = np.bincount(choice, minlength=len(tables.cost))
        assert np.array_equal(state.vacancy, tables.capacity - taken)
        assert np.min(state.vacancy) >= 0
        assert np.array_equal(model.item[tables.options[choice]], model.token_item)
        held = np.bincount(tables.cell[choice], minlength=len(tables.least_cost))
        assert np.array_equal(state.clashes, (tables.conflicts > 0) @ held)
    assert annealer.changed > 20
    best = model.point(tables.options[annealer.best])
    assert not len(instance.violated(best))
    assert instance.value(best) == pytest.approx(-model.constant - annealer.best_cost)


@pytest.mark.parametrize("spelling", [{}, {"most": 7}, {"symmetry": "sizes"}], ids=str)
def test_the_tabu_search_agrees_with_a_recount(spelling):
    built = colouring(planted_graph(24, 5, 0.6), 4, **spelling)
    found, rng = structure_of(built.model(), presolved=False)[1].colouring, np.random.default_rng(0)
    palette = Palette(found, np.ones(4, bool), np.ones(len(found.side_limit), bool))
    tabu = palette.search_from(np.full(24, -1), rng)
    for _ in range(20):
        assert not tabu.run(3000)
        taken = np.bincount(tabu.choice, minlength=len(palette.item))
        clashes = (found.conflicts > 0) @ taken
        assert np.array_equal(tabu.clashes, clashes)
        assert tabu.conflicts == clashes @ taken / 2
        assert tabu.troubled_count == np.count_nonzero(clashes * taken)
        excess = palette.rows @ taken - palette.limit
        assert np.asarray(tabu.excess) == pytest.approx(excess, abs=1e-9)
        assert tabu.violated_count == np.count_nonzero(excess > 0)


@pytest.mark.parametrize("usage", ["links", "largest", "largest switch"])
def test_closing_a_colour_saves_its_price_and_leaves_the_others_open(usage):
    built = colouring(planted_graph(16, 4, 0.9), 7, conflicts="pairs", usage=usage)
    found, rng = structure_of(built.model(), presolved=False)[1].colouring, np.random.default_rng(0)
    everything = Palette(found, np.ones(len(found.price), bool), np.zeros(0, bool))
    chosen = np.array(everything.search_from(np.full(16, -1), rng).choice)
    used = found.model.objective(found.model.values(chosen))
    palette = Palette(found, with_one_closed(found, chosen, 0.0, rng), np.zeros(0, bool))
    assert np.diff(palette.open_start).tolist() == [used - 1] * 16
