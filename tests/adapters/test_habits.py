"""What users of other solvers expect to keep working inside their programs."""

import copy
import gc
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pulp
import pyomo.core.base.constraint
import pyomo.core.base.objective
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from specs import INF, IS_PULP_4, Spec, as_pulp

import pyomo_submod as ps
from pyomo_submod import adapters
from pyomo_submod.adapters import pyomo_model

PICK = Spec([5, 4, 2], [([1, 1, 0], -INF, 1), ([1, 1, 1], -INF, 3), ([2, 0, 3], 1, INF)])


def pairs(count):
    """Its optimum is `count`."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), range(2), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    model.once = pyo.Constraint(range(count), rule=lambda m, i: (m.x[i, 0] + m.x[i, 1]) / 2 <= 0.5)
    return model


def test_models_are_solved_on_several_threads_at_once():
    counts, interval = range(100, 108), sys.getswitchinterval()
    models = list(map(pairs, counts))
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda model: ps.solve(model, iteration_limit=100), models))
    finally:
        sys.setswitchinterval(interval)
    assert [result.objective for result in results] == list(counts)
    assert [pyo.value(model.gain) for model in models] == list(counts)
    assert gc.isenabled()


def test_ctrl_c_during_reading_harms_nothing(monkeypatch):
    model = pairs(5)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pyomo_model, "assemble", lambda *_: signal.default_int_handler(2, None))
        ps.solve(model)
    assert {variable.value for variable in model.x.values()} == {None}
    assert gc.isenabled()
    assert ps.solve(model).objective == 5


def test_templated_rows_and_objectives_are_read(monkeypatch):
    monkeypatch.setattr(pyomo.core.base.constraint, "TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr(pyomo.core.base.objective, "TEMPLATIZE_OBJECTIVES", True)
    model = pyo.ConcreteModel()
    model.I = pyo.RangeSet(3)
    model.x = pyo.Var(model.I, model.I, domain=pyo.Binary)
    model.w = pyo.Param(model.I, model.I, initialize=lambda _, i, j: i * j + (i != j) * i)
    model.gain = pyo.Objective(
        rule=lambda m: sum(m.w[i, j] * m.x[i, j] for i in m.I for j in m.I), sense=pyo.maximize
    )
    model.row = pyo.Constraint(model.I, rule=lambda m, i: sum(m.x[i, j] for j in m.I) <= 1)
    model.column = pyo.Constraint(model.I, rule=lambda m, j: (0, sum(m.x[i, j] for i in m.I), 1))
    model.total = pyo.Constraint(rule=lambda m: sum(m.x[i, i] for i in m.I) <= 2)
    assert all(hasattr(part, "template_expr") for part in (model.row[1], model.gain, model.total))
    assert ps.solve(model).objective == pyo.value(model.gain) == 18


def test_scaled_and_nested_terms_are_multiplied_out():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.p = pyo.Param(initialize=3, mutable=True)
    x = model.x
    model.part = pyo.Expression(expr=x[0] - 2 * (x[1] + 1))
    model.row = pyo.Constraint(expr=-(model.p * model.part) * 2 + (x[2] + 4) / model.p * 6 <= 30)
    read = adapters.read(model).model
    row = dict(zip(read.column_names, read.matrix.toarray()[0], strict=True))
    assert (row, read.row_upper.tolist()) == ({"x[0]": -6, "x[1]": 12, "x[2]": 2}, [10])


def test_the_new_interface_keeps_pyomos_conventions():
    model, solver = pairs(1), NewSolverFactory("submod")
    assert "optimal" in solver.solve(model).solver_log
    results = solver.solve(model, load_solutions=False)
    assert model.x[0, 0].stale
    results.solution_loader.load_vars()
    assert not model.x[0, 0].stale
    model.both = pyo.Constraint(expr=sum(model.x.values()) == 2)
    for kind in (util.NoFeasibleSolutionError, util.NoOptimalSolutionError, util.NoSolutionError):
        with pytest.raises(kind):
            solver.solve(model)


def test_results_pickle_whatever_the_model_and_options(capsys):
    model, solver = pairs(3), NewSolverFactory("submod")
    with ThreadPoolExecutor(1) as pool:
        solver.config.executor = pool
        results = solver.solve(model, tee=True, time_limit=50, solver_options={"seed": 4})
    again = pickle.loads(pickle.dumps(results))
    assert (again.incumbent_objective, again.extra_info.result) == (3, results.extra_info.result)
    assert again.termination_condition == results.termination_condition
    assert again.solver_config.solver_options.seed == 4
    assert results.solver_config.tee == [sys.stdout]
    with pytest.raises(ps.SubmodError, match=r"extra_info\.result\.values"):
        again.solution_loader.load_vars()
    assert sum(copy.deepcopy(results).solution_loader.get_vars().values()) == 3


@pytest.mark.parametrize("factory", [pyo.SolverFactory, NewSolverFactory])
def test_pyomo_takes_other_solvers_options(factory):
    solver = factory("submod")
    with pytest.warns(ps.SubmodWarning, match="'MIPFocus'"):
        results = solver.solve(pairs(2), solver_options={"sec": 50, "Seed": 7, "MIPFocus": 1})
    result = solver.result if factory is pyo.SolverFactory else results.extra_info.result
    assert (result.objective, result.seed) == (2, 7)


@pytest.mark.parametrize("tee", [False, True])
def test_the_log_goes_to_a_file(tee, tmp_path, capsys):
    path = tmp_path / "solve.log"
    for solve in (
        lambda: as_pulp(PICK)[0].solve(ps.SUBMOD(logPath=str(path), msg=tee)),
        lambda: pyo.SolverFactory("submod").solve(pairs(2), logfile=path, tee=tee),
    ):
        solve()
        assert "optimal" in path.read_text()
        assert capsys.readouterr().out == (path.read_text() if tee else "")
        path.unlink()


def test_a_log_that_cannot_be_written_costs_a_warning(tmp_path):
    solver = ps.SUBMOD(logPath=str(tmp_path / "missing" / "solve.log"))
    with pytest.warns(ps.SubmodWarning, match="missing"):
        as_pulp(PICK)[0].solve(solver)
    assert solver.result.objective == 7


@pytest.mark.parametrize(
    "options",
    [
        ["sec 50", "randomSeed 7"],
        ["sec 50 randomSeed 7"],
        ["-sec", "50", "-randomSeed", "7"],
        ["--tmlim", "50", "--seed", 7],
        ["time_limit = 50", "random_seed=7"],
        [("TimeLimit", 50), ("Seed", 7)],
        {"seed": 7},
    ],
)
def test_pulps_lists_of_options(options):
    solver = ps.SUBMOD(options=options, keepFiles=False, timeMode="elapsed", gapAbs=0.1)
    as_pulp(PICK)[0].solve(solver.copy())
    as_pulp(PICK)[0].solve(solver)
    assert (solver.result.objective, solver.result.seed) == (7, 7)


@pytest.mark.parametrize(
    "keywords",
    [{"keepFiles": True}, {"maxNodes": 9}, {"path": "cbc"}, {"options": ["--cuts", "--seed", "0"]}],
)
def test_pulps_other_keywords_cost_one_warning(keywords):
    solver = ps.SUBMOD(**keywords)
    with pytest.warns(ps.SubmodWarning, match="means nothing") as caught:
        as_pulp(PICK)[0].solve(solver)
    assert (
        len([w for w in caught if w.category is ps.SubmodWarning]),
        solver.result.objective,
    ) == (1, 7)


def test_pulps_rows_get_their_slack():
    problem, _ = as_pulp(PICK)
    problem.solve(ps.SUBMOD())
    assert [row.slack for row in problem.constraints()] == [0, 1, -4]


def test_through_pulp_our_errors_are_pulps_too():
    special, x = as_pulp(PICK)
    x[1] = special.add_variable("unbounded", 0)
    if IS_PULP_4:
        special.add_sos_group(pulp._rustcore.SosKind.Sos1, "group", {x[0]: 1, x[1]: 2})
    else:
        special.sos1["group"] = {x[0]: 1, x[1]: 2}
    for kind, fail in (
        (ps.InputError, lambda: ps.SUBMOD(sead=1)),
        (ps.UnsupportedModelError, lambda: special.solve(ps.SUBMOD())),
        (ps.MipNotFoundError, lambda: as_pulp(PICK)[0].solve(ps.SUBMOD("cbc", path="/no/cbc"))),
    ):
        with pytest.raises(pulp.PulpSolverError) as caught:
            fail()
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), kind)


def test_pulps_mip_flag_asks_for_the_relaxation():
    problem, x = as_pulp(Spec([4, 5, 3], [([2, 3, 2], -INF, 6)]))
    problem.solve(ps.SUBMOD(mip=False).copy())
    assert [variable.varValue for variable in x] == [1, 1, 0.5]
    problem.solve(ps.SUBMOD())
    assert [variable.varValue for variable in x] == [1, 1, 0]
