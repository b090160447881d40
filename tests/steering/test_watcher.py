"""`on_solution`."""

import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from listed_models import excess, lot_sizing, vector
from pyomo.contrib.solver.common.factory import SolverFactory
from specs import FRONT_ENDS, as_arrays, as_pyomo, random_packing

import pyomo_submod as ps
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.options import Options
from pyomo_submod.steering.watcher import Watcher
from pyomo_submod.translate.translation import translate

PACKING = random_packing(0, 300, 90)
BRIEF = {"iteration_limit": 500}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("model", [as_arrays(PACKING), lot_sizing()], ids=["binary", "mixed"])
def test_each_solution_is_feasible_and_better_and_the_last_is_the_result(model, threads):
    seen = []
    result = ps.solve(model, on_solution=seen.append, threads=threads, **BRIEF)
    assert np.all(np.diff([model.sign * solution.objective for solution in seen]) > 0)
    for solution in seen:
        assert excess(model, vector(model, solution)).max() < 1e-6
        assert solution.objective == pytest.approx(model.cost @ vector(model, solution))
    assert seen[-1].values == result.values == ps.solve(model, threads=threads, **BRIEF).values


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_a_true_return_ends_the_run_on_that_solution(front_end, tmp_path):
    seen = []
    options = {"on_solution": lambda solution: seen.append(solution) or True, "mip": "highs"}
    result, _ = FRONT_ENDS[front_end](PACKING, tmp_path, options)
    assert (result.status, result.stop_reason, len(seen)) == ("feasible", "callback", 1)
    assert result.values == seen[0].values
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_the_new_interface_calls_it_an_interruption():
    results = SolverFactory("submod").solve(as_pyomo(PACKING), on_solution=lambda _: True)
    assert results.termination_condition.name == "interrupted"


def test_an_exception_reaches_the_caller_and_leaves_nothing_behind():
    model, threads = as_pyomo(PACKING), threading.active_count()
    calls = []

    def fail_at_the_second(solution):
        calls.append(solution)
        if len(calls) == 2:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        ps.solve(model, on_solution=fail_at_the_second, threads=2, time_limit=600)
    assert len(calls) == 2
    assert threading.active_count() <= threads
    assert {variable.value for variable in model.component_data_objects(pyo.Var)} == {None}


def test_a_point_from_another_thread_waits_for_the_callers():
    model, clock, heard_on = as_arrays(PACKING), Clock(), []
    options = Options(on_solution=lambda _: heard_on.append(threading.get_ident()))
    listener = Watcher(model, options, clock).added_to(lambda *_: None)
    translation = translate(model, row_tolerance(model))
    best = Incumbent(translation.instance, listener, translation.postsolve)
    nothing = np.zeros(translation.instance.size, dtype=bool)
    finder = threading.Thread(target=lambda: best.offer(nothing, "test"))
    finder.start()
    finder.join()
    assert heard_on == []
    best.announce_again()
    assert heard_on == [threading.get_ident()]


def test_without_a_callback_the_search_keeps_its_own_listener():
    assert Watcher(as_arrays(PACKING), Options(), Clock()).added_to(print) is print


def test_a_lambda_is_not_sent_to_other_processes():
    seen = []
    with ProcessPoolExecutor(1) as executor:
        result = ps.solve(
            as_arrays(PACKING), executor=executor, on_solution=lambda s: seen.append(s), **BRIEF
        )
    assert seen[-1].objective == result.objective


def test_an_unbounded_model_shows_its_point_at_its_true_objective():
    model = ps.LinearModel([2, 1], [[1, -1]], 3, maximize=True, column_upper=np.inf)
    seen = []
    result = ps.solve(model, on_solution=seen.append, solutions=3, **BRIEF)
    assert result.status == "unbounded"
    assert seen == result.solutions
    assert seen[0].objective == result.objective >= 6


def test_compare_refuses_a_callback():
    with pytest.raises(ps.InputError, match="'on_solution' is for solve"):
        ps.compare(as_arrays(PACKING), on_solution=print)
