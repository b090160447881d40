"""Other solvers' spellings of the options, and `abs_gap`."""

import pytest
from specs import FRONT_ENDS, as_arrays, milp_optimum, random_packing

import pyomo_submod as ps
from pyomo_submod.cli import main
from pyomo_submod.options import Options, overlay

HARD = random_packing(0, 300, 100, k=6)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("time_limit", "sec seconds -sec --tmlim TimeLimit timelimit limits/time"),
        ("rel_gap", "ratio ratioGap mipgap MIPGap mip_rel_gap gapRel"),
        ("abs_gap", "gapAbs allow allowableGap MIPGapAbs mip_abs_gap"),
        ("threads", "Threads"),
        ("seed", "Seed randomSeed randomCbcSeed RandomS random_seed"),
    ],
)
def test_other_solvers_names_mean_ours(name, spellings):
    for spelling in spellings.split():
        assert Options.parse({spelling: "3"}) == Options(**{name: 3})


def test_other_solvers_ways_to_ask_for_the_default():
    given = {"Threads": 0, "randomSeed": "-1", "sec": -1}
    assert Options.parse(given) == Options.parse(overlay(given)) == Options()


@pytest.mark.parametrize("name", ["maxNodes", "MIPFocus", "presolve", "--cuts"])
def test_a_setting_without_meaning_is_ignored_with_a_warning(name):
    with pytest.warns(ps.SubmodWarning, match=f"'{name}' means nothing"):
        assert Options.parse(overlay({name: 1, "seed": 2})) == Options(seed=2)


@pytest.mark.parametrize(
    ("wrong", "right"), [("mipgapp", "rel_gap"), ("secs", "time_limit"), ("gapAbss", "abs_gap")]
)
def test_a_misspelling_is_still_an_error(wrong, right):
    with pytest.raises(ps.InputError, match=f"'{wrong}'. Did you mean '{right}'"):
        Options.parse({wrong: 1})


def test_the_command_points_to_its_own_flag(capsys):
    assert main(["solve", "model.lp", "--tmlim=5"]) == 2
    assert "'--tmlim' is called '--time-limit'" in capsys.readouterr().err


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_the_search_stops_at_the_absolute_gap(front_end, tmp_path):
    gap = 0.4 * ps.solve(as_arrays(HARD), improve=False).objective
    options = {"abs_gap": gap, "iteration_limit": 100_000}
    result, _ = FRONT_ENDS[front_end](HARD, tmp_path, options)
    assert (result.status, result.stop_reason) == ("feasible", "abs_gap")
    assert 0 < result.bound - result.objective <= gap


@pytest.mark.parametrize("mip", ["highs", "cbc"])
@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_mip_solver_stops_at_the_absolute_gap(mip, scale):
    spec = random_packing(3, 70, 30)
    model, optimum = as_arrays(spec), scale * milp_optimum(spec)
    model.cost *= scale
    gap = 0.1 * optimum
    try:
        result = ps.solve(model, abs_gap=gap, mip=mip, algorithm="greedy", improve=False)
    except ps.MipNotFoundError:
        pytest.skip("needs CBC")
    assert (result.stop_reason, result.mip.outcome) == ("abs_gap", "finished")
    assert result.objective <= optimum * (1 + 1e-12) <= result.bound <= result.objective + gap


@pytest.mark.parametrize("oracle", [False, True])
def test_maximize_stops_at_the_absolute_gap(oracle):
    covers = {e: {e, (3 * e + 1) % 60, (7 * e + 2) % 60, (e * e) % 60} for e in range(60)}
    objective = ps.objectives.Coverage(covers)
    if oracle:
        objective = ps.objectives.Oracle(lambda chosen: len(set().union(*map(covers.get, chosen))))
    result = ps.maximize(
        objective, ps.matroids.Uniform(covers, 16), abs_gap=30, iteration_limit=100_000
    )
    assert result.stop_reason == "abs_gap"
    assert 0 < result.bound - result.objective <= 30
