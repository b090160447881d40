"""No claim about a seeded model is refuted by HiGHS's point. `make soak` tries thousands more."""

from dataclasses import replace
from functools import cache

import pytest
from differential.cases import make_case
from differential.families import FAMILIES
from differential.referee import faults
from differential.routines import ROUTINES
from differential.trial import try_case

import pyomo_submod as ps

TURNS = 4
# A routine that the first turns miss is looked for in further ones.
MOST_TURNS = 20


@cache
def tried(family, turn):
    return try_case(make_case(family, turn))


@pytest.mark.parametrize("turn", range(TURNS))
@pytest.mark.parametrize("family", FAMILIES)
def test_no_claim_is_false(family, turn):
    assert tried(family, turn).faults == []


def test_every_proving_routine_runs():
    missed = set(ROUTINES)
    for turn in range(MOST_TURNS):
        for family in FAMILIES:
            if not missed:
                return
            assert tried(family, turn).faults == [], (family, turn)
            missed -= tried(family, turn).routines
    assert not missed


@pytest.mark.parametrize(
    ("lie", "complaint"),
    [
        (lambda result: {"status": "optimal"}, "called optimal"),
        (lambda result: {"bound": result.objective}, "the bound"),
        (lambda result: {"objective": result.objective + 1}, "the objective is"),
        (lambda result: {"guarantee": replace(result.guarantee, ratio=1)}, "the ratio"),
        (lambda result: {"values": {f"x{column}": 1 for column in range(40)}}, "breaks"),
        (
            lambda _: {"status": "infeasible", "values": {}, "objective": None, "guarantee": None},
            "called infeasible",
        ),
    ],
)
def test_the_referee_catches_a_lie(lie, complaint):
    model = ps.LinearModel([3, 4, 2] + [0] * 37, [[1, 1, 0] + [0] * 37, [0, 1, 1] + [0] * 37])
    model = ps.LinearModel(model.cost, model.matrix, row_upper=1, maximize=True)
    case = replace(make_case("set_packing", 0), model=model, twin=model, referee_cost=-model.cost)
    greedy = ps.solve(model, algorithm="greedy", improve=False)
    assert (greedy.objective, faults(case, greedy)) == (4, [])
    assert complaint in " ".join(faults(case, replace(greedy, **lie(greedy))))
