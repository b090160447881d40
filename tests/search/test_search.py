"""Stop rules, repeatability, threads, executors, and `explain`."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse, spatial
from specs import as_arrays, instance_of, random_packing, random_partition

import pyomo_submod as ps
from benchmarks.user_models import makespan
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.options import Options
from pyomo_submod.search import packing_rounds as cooling
from pyomo_submod.search import stopping
from pyomo_submod.search.portfolio import PORTFOLIO, WorkerIndex, table_for
from pyomo_submod.search.remote.boards import open_board
from pyomo_submod.search.remote.courier import Courier
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.structure.structure import Structure

HARD = as_arrays(random_packing(0, 900, 300, k=6))
PARTITION = as_arrays(random_partition(1, 1500, 90))


def unrelated_sets(count):
    rng, group = np.random.default_rng(0), count // 6
    rows = (rng.integers(group, size=(count, 3)) + group * np.arange(3)).ravel()
    matrix = sparse.coo_array((np.ones(3 * count), (rows, np.repeat(np.arange(count), 3))))
    return ps.LinearModel(rng.integers(50, 150, count), matrix, row_upper=1, maximize=True)


def map_labels(count):
    points = np.random.default_rng(0).random((count, 2)) * [count / 40, 10]
    pairs = spatial.KDTree(points).query_pairs(0.9, output_type="ndarray")
    matrix = sparse.csr_array((np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)))
    return ps.LinearModel(10 + np.arange(count) % 7, matrix, row_upper=1, maximize=True)


@pytest.mark.parametrize("model", [HARD, PARTITION], ids=["packing", "partition"])
@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_and_limit_give_the_same_answer(model, threads):
    first, second = (
        ps.solve(model, iteration_limit=4000, seed=5, threads=threads) for _ in range(2)
    )
    assert first.values and (first.values, first.bound) == (second.values, second.bound)


def test_two_solves_in_two_threads_do_not_interfere():
    def solve(model):
        return ps.solve(model, iteration_limit=4000).values

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, [HARD, PARTITION])) == [solve(HARD), solve(PARTITION)]


def test_the_history_only_improves():
    result = ps.solve(HARD, iteration_limit=3000)
    times, objectives, bounds, _ = zip(*result.history, strict=True)
    assert list(times) == sorted(times) and list(objectives) == sorted(objectives)
    known = [bound for bound in bounds if bound is not None]
    assert known == sorted(known, reverse=True)
    assert (objectives[-1], bounds[-1], result.stop_reason) == (
        result.objective,
        result.bound,
        "iteration_limit",
    )


def test_each_stop_rule_reports_itself(monkeypatch):
    assert ps.solve(HARD, time_limit=0).stop_reason == "time_limit"
    result = ps.solve(HARD, rel_gap=0.2, iteration_limit=100_000)
    assert result.stop_reason == "rel_gap" and 0 < result.gap <= 0.2
    monkeypatch.setattr(stopping, "PATIENCE_SECONDS", 0.0)
    assert ps.solve(HARD, exact_cores=False).stop_reason == "stalled"


def test_the_default_stop_waits_for_the_finish_and_for_a_closing_gap():
    incumbent, clock = Incumbent(instance_of(HARD)), Clock()
    incumbent.value, incumbent.bound = 100.0, 200.0
    stop = stopping.StopRule(incumbent, Options(), clock, True)
    assert stop() is None
    clock.started -= 10
    incumbent.bound = 150.0
    assert stop() is None
    clock.started -= 11
    incumbent.bound, incumbent.awaits_highs = 149.0, True
    assert stop() is None
    incumbent.awaits_highs = False
    assert stop() == "stalled"


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_returns_the_best_so_far(monkeypatch, threads):
    step, sent = Worker.step, []

    def step_then_interrupt(worker):
        if worker.context.rank == 0 and worker.context.effort.work > 10**7 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))
        return step(worker)

    monkeypatch.setattr(Worker, "step", step_then_interrupt)
    result = ps.solve(HARD, time_limit=600, threads=threads)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_threads_anneal_separate_regions_of_a_geometric_model(monkeypatch):
    region, regions = cooling._region, {}

    def recording(context, *arguments):
        return regions.setdefault(context.rank, region(context, *arguments))

    monkeypatch.setattr(cooling, "_region", recording)
    model = map_labels(8000)
    result = ps.solve(model, iteration_limit=20_000, threads=2, exact_cores=False)
    assert np.all(regions[0] ^ regions[1])
    assert result.objective > 1.1 * ps.solve(model, improve=False).objective


def test_rounds_stay_short_only_where_conflicts_are_local(monkeypatch):
    taken = []
    for name in ("_short_rounds", "_long_rounds"):
        monkeypatch.setattr(cooling, name, lambda *_, name=name: taken.append(name) or ())
    for model in (map_labels(8000), unrelated_sets(12_000)):
        ps.solve(model, iteration_limit=10_000, exact_cores=False)
    assert taken == ["_short_rounds", "_long_rounds"]


def test_one_row_holding_every_variable_stays_linear():
    size = 60_000
    pairs = sparse.kron(sparse.eye_array(size // 2), np.ones((1, 2)))
    weight = np.random.default_rng(0).integers(1, 1000, size)
    upper = [size // 6] + [1] * (size // 2)
    model = ps.LinearModel(
        weight, sparse.vstack((np.ones((1, size)), pairs)), row_upper=upper, maximize=True
    )
    best = np.sort(weight.reshape(-1, 2).max(axis=1))[-size // 6 :].sum()
    assert ps.solve(model, iteration_limit=100).objective == best


def test_an_executor_adds_searches():
    alone = ps.solve(HARD, iteration_limit=500)
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        helped = ps.solve(HARD, iteration_limit=500, executor=pool)
    assert helped.objective > alone.objective
    assert helped.history[-1].phase == "executor"


@pytest.mark.parametrize("begun", [False, True])
def test_searches_on_an_executor_stop_with_the_run(monkeypatch, begun):
    step, working, sent = Worker.step, threading.Event(), []

    def interrupt_the_caller(worker):
        if worker.context.best.is_helper:
            working.set()
        elif not sent and (not begun or working.is_set()):
            sent.append(signal.raise_signal(signal.SIGINT))
        return step(worker)

    monkeypatch.setattr(Worker, "step", interrupt_the_caller)
    with ThreadPoolExecutor(1) as pool:
        result = ps.solve(HARD, time_limit=120, executor=pool)
        assert pool.submit(str, "free").result(timeout=60) == "free"
    assert result.stop_reason == "interrupted"


@contextmanager
def executor_of(kind):
    if kind == "threads":
        with ThreadPoolExecutor(1) as pool:
            yield pool
        return
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 0, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **settings) as client:
        yield client


@pytest.mark.parametrize("kind", ["threads", "dask"])
def test_searches_on_an_executor_trade_points_both_ways(kind):
    instance = instance_of(HARD)
    caller, helper, clock = Incumbent(instance), Incumbent(instance), Clock()
    helper.is_helper = True
    light, heavy = (np.arange(instance.size) == k for k in np.argsort(instance.weight)[[0, -1]])
    with executor_of(kind) as executor:
        with open_board(executor) as board:
            here, there = Courier(board, caller, Clock(), True), Courier(board, helper, clock, True)
            for point, finder, sender, receiver in (
                (light, caller, here, there),
                (heavy, helper, there, here),
            ):
                finder.offer(point, "test")
                sender.make_round()
                receiver.make_round()
                receiver.deliver()
                assert min(caller.value, helper.value) >= instance.value(point)
            assert caller.phase == "executor" and not clock.expired()
        there.make_round()
    assert clock.expired()


def test_a_point_from_an_executor_arrives_while_the_run_goes_on(monkeypatch):
    step = Worker.step
    monkeypatch.setattr(Worker, "step", lambda one: one.context.best.is_helper and step(one))
    first = ps.solve(HARD, time_limit=0).objective
    with ThreadPoolExecutor(1) as pool:
        result = ps.solve(
            HARD,
            time_limit=120,
            algorithm="greedy",
            executor=pool,
            on_solution=lambda solution: solution.objective > 1.1 * first,
        )
    assert result.stop_reason == "callback"
    assert "executor" in {point.phase for point in result.history}


@pytest.mark.parametrize("threads", [2, 3, 20])
def test_threads_favour_different_strategies_and_leave_none_out(threads):
    structure = Structure(instance_of(makespan(0, 30, 4)))
    tables = [table_for(structure, rank, WorkerIndex(rank, threads)) for rank in range(threads)]
    own = [set(table) & set(PORTFOLIO) for table in tables]
    assert own[0] - own[1] and own[1] - own[0]
    assert set().union(*own) == set(PORTFOLIO)


def test_a_broken_executor_loses_only_its_help():
    pool = ProcessPoolExecutor(1, mp_context=get_context("spawn"), initializer=os.abort)
    with pool, pytest.warns(ps.SubmodWarning, match="lost"):
        result = ps.solve(HARD, iteration_limit=500, executor=pool)
    assert result.values == ps.solve(HARD, iteration_limit=500).values


@pytest.mark.slow
def test_a_dask_cluster_gets_the_instance_once_and_may_lose_a_worker(monkeypatch):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        submit, sent = client.submit, []

        def killing_a_worker(*arguments, **keywords):
            sent.append(any(isinstance(argument, Instance) for argument in arguments))
            if len(sent) == 3:
                os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
            return submit(*arguments, **keywords)

        monkeypatch.setattr(client, "submit", killing_a_worker)
        result = ps.solve(HARD, iteration_limit=500, executor=client)
    assert sent == [True, False, False]
    assert result.objective > ps.solve(HARD, iteration_limit=500).objective


def test_explain_groups_rows_under_their_names_and_shows_presolve():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    model.clash = pyo.Constraint(
        [(a, b) for a in range(5) for b in range(a)], rule=lambda m, a, b: m.x[a] + m.x[b] <= 1
    )
    model.loose = pyo.Constraint(expr=sum(model.x.values()) <= 9)
    found = ps.explain(model)
    assert found.rows == {"bound or redundant": {"loose": 1}, "packing": {"clash": 10}}
    assert (found.k, found.k_presolved, found.guarantee) == (4, 1, ps.Guarantee(1, "greedy"))
    assert "not matroid" in str(ps.explain(PARTITION))
    assert not ps.explain(42).supported


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [[1, 1, 1]]), "'cost' has shape"),
        (([1, 2], [[1, np.nan]]), "'r0' has nan on 'x1'"),
        (([1, 2], [1, 1]), "two dimensions"),
        ((["a", 2], [[1, 1]]), "must hold numbers"),
        (([1, 2], [[1, 1]], np.inf), "'r0' has a bound"),
        (([1, 2], sparse.csr_array(([1.0], [7], [0, 1]), shape=(1, 2))), "matrix cannot be used"),
        (([1], sparse.coo_array((2**31, 1))), "the limit is"),
    ],
)
def test_arrays_are_checked_before_compiled_code_sees_them(arguments, message):
    with pytest.raises(ps.InputError, match=message):
        ps.LinearModel(*arguments)
