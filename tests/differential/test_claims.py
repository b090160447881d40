"""No claim about a disguised model is false and no value unclean. `make soak` tries thousands."""

from dataclasses import replace
from fractions import Fraction

import pytest
from differential.cases import LARGEST, PLAIN_TURNS, SMALLEST, Case, is_small, make_case
from differential.disguises import Disguised
from differential.exact import ExactModel, Row
from differential.families import FAMILIES
from differential.referee import faults
from differential.trial import PROVERS, REDUCTIONS, try_case

import pyomo_submod as ps
from pyomo_submod.result import Guarantee

TURNS = 2
SMALL_TURNS = 10
# The turns at full size within which every prover and reduction must have run.
MOST_TURNS = 30


def tried(family, turn, largest):
    case = make_case(family, turn, largest)
    trials = [try_case(case, exact_cores) for exact_cores in (False, True)]
    assert [fault for trial in trials for fault in trial.faults] == [], case.name
    return trials[0].ran | trials[1].ran


@pytest.mark.parametrize("family", FAMILIES)
def test_no_claim_is_false(family):
    for turn in range(PLAIN_TURNS, PLAIN_TURNS + (SMALL_TURNS if is_small(family) else TURNS)):
        tried(family, turn, SMALLEST)


@pytest.mark.slow
def test_every_prover_and_reduction_runs():
    missed = PROVERS | REDUCTIONS
    for turn in range(MOST_TURNS):
        for family in FAMILIES:
            if not missed:
                return
            missed -= tried(family, turn, LARGEST)
    assert not missed


def shipping():
    """Ship 3 units at 1 each through a site that costs 10 to open, or buy them at 4 each."""
    rows = [Row({0: 1, 1: 1}, 3, 3), Row({0: 1, 2: -(10**16)}, -float("inf"), 0)]
    exact = ExactModel([1.0, 4.0, 10.0], [0] * 3, [9, 9, 1], [False, False, True], rows)
    meaning = Disguised(exact, [0, Fraction(3), 0], True, None)
    return Case("shipping (plain)", exact.in_floats(), meaning, "kOptimal", {}, 0)


@pytest.mark.parametrize(
    ("lie", "complaint"),
    [
        ({"objective": 13, "values": {"x0": 3, "x2": 1}}, "called optimal"),
        ({"bound": 12.00001}, "the bound"),
        ({"objective": 12.00000001}, "the objective is"),
        ({"guarantee": Guarantee(1.1, "greedy")}, "the ratio"),
        ({"values": {"x0": 3}, "objective": 3}, "breaks r1"),
        ({"values": {"x0": 2e-7, "x1": 3 - 2e-7}}, "breaks r1"),
        ({"values": {"x1": 2.9999999999999996}}, "unclean"),
        ({"values": {"x1": 3, "x2": 1e-17}}, "the integer"),
        ({"status": "infeasible", "values": {}, "objective": None}, "called infeasible"),
        ({"status": "unbounded"}, "called unbounded"),
    ],
)
def test_the_referee_catches_a_lie(lie, complaint):
    case = shipping()
    honest = ps.solve(case.model)
    assert (honest.objective, faults(case, honest)) == (12, [])
    assert complaint in " ".join(faults(case, replace(honest, **lie)))
