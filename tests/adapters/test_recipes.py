"""Each recipe of docs/recipes.md is run as it stands, and its answer checked by other means."""

import inspect
import itertools
import re
from pathlib import Path

import pulp
import pyomo.environ as pyo
import pytest
from specs import IS_PULP_4, QUICK, as_pulp, as_pyomo, milp_optimum, random_packing

PAGE = (Path(__file__).parents[2] / "docs/recipes.md").read_text()
RECIPES = {
    section.partition("\n")[0]: "".join(re.findall(r"(?ms)^```python\n(.*?)^```", section))
    for section in PAGE.split("\n## ")[1:]
}
NEEDS_PULP_3 = pytest.mark.skipif(IS_PULP_4, reason="the package is written for PuLP 3")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def follow(title):
    names = {}
    exec(compile(RECIPES[title], title, "exec"), names)
    return names


def test_no_recipe_goes_untested():
    source = Path(__file__).read_text()
    assert [title for title in RECIPES if f'follow("{title}")' not in source] == []


@NEEDS_PULP_3
def test_spopt_opens_the_best_centres():
    pytest.importorskip("spopt")
    names = follow("spopt")
    distance = names["distance"]
    radii = {
        sites: distance[:, sites].min(axis=1).max() for sites in itertools.combinations(range(8), 3)
    }
    assert radii[tuple(names["opened"])] == min(radii.values())
    assert names["solver"].result.objective == pytest.approx(min(radii.values()))
    assert all(names["centres"].cli2fac)


@NEEDS_PULP_3
def test_kep_solver_reaches_the_levels_that_highs_does():
    pytest.importorskip("kep_solver")
    names = follow("kep_solver")
    exact = names["SolvingOptions"](solver=pulp.HiGHS(msg=False, gapRel=0))
    expected, _ = names["programme"].solve_single(names["pool"], solvingOptions=exact)
    assert names["solution"].values == expected.values
    assert min(expected.values) > 0


@NEEDS_PULP_3
def test_pydfs_lists_the_lineups_that_highs_does():
    pytest.importorskip("pydfs_lineup_optimizer")
    names = follow("pydfs-lineup-optimizer")
    assert names["Submod"].LP_SOLVER.result.objective is not None
    names["Submod"].LP_SOLVER = pulp.HiGHS(msg=False, gapRel=0)
    ours, expected = (
        [lineup.fantasy_points_projection for lineup in lineups]
        for lineups in (names["lineups"], names["optimizer"].optimize(n=3))
    )
    assert ours == pytest.approx(expected)


def test_a_solver_chosen_by_name_or_by_default_solves(monkeypatch):
    for module in (pulp, inspect.getmodule(pulp.LpProblem)):
        monkeypatch.setattr(module, "LpSolverDefault", module.LpSolverDefault)
    names = follow("Packages that choose a solver by name")
    spec = random_packing(0, 12, 8)
    names["for_pyomo"].solve(as_pyomo(spec), options=QUICK)
    as_pulp(spec)[0].solve()
    for solver in (names["for_pyomo"], names["for_pulp"]):
        assert solver.result.objective == milp_optimum(spec)


def test_a_script_that_insists_on_optimal_gets_a_proof():
    names = follow("Scripts that insist on `optimal`")
    model, problem = names["model"], names["results"].problem
    assert pyo.value(model.gain) == problem.lower_bound == pytest.approx(problem.upper_bound)


def test_a_loop_traces_the_frontier():
    names = follow("Re-solving in a loop")
    totals = [
        [sum(itertools.compress(names[amounts], chosen)) for amounts in ("cost", "worth")]
        for chosen in itertools.product((0, 1), repeat=6)
    ]
    assert names["frontier"] == {
        budget: max(worth for cost, worth in totals if cost <= budget) for budget in (5, 10, 15, 20)
    }
