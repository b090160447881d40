"""How the scheduler divides the time, shown on strategies that only pretend to search."""

import numpy as np
import pytest
from specs import as_arrays, instance_of, random_packing

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.options import Options
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.scheduler import Worker
from pyomo_submod.search.selection import Arm, Selection
from pyomo_submod.search.strategy import WAIT, Context, Strategy
from pyomo_submod.structure.structure import Structure

INSTANCE = instance_of(as_arrays(random_packing(0, 900, 300, k=6)))


def idle(_context):
    while True:
        yield BATCH


def waiting(_context):
    while True:
        yield WAIT


def gaining(context):
    for column in np.argsort(INSTANCE.weight):
        context.offer(np.arange(INSTANCE.size) == column)
        yield from [BATCH] * 5


def shares(*strategies, turns=3000):
    context = Context(Incumbent(INSTANCE), Options(iteration_limit=10**9), Clock())
    worker = Worker(context, [(strategy, 1.0) for strategy in strategies])
    for _ in range(turns):
        worker.step()
    return {name: tally.work / context.effort.work for name, tally in context.best.tallies.items()}


def test_a_strategy_that_gains_gets_more_time():
    assert shares(Strategy("idle", idle), Strategy("gaining", gaining))["gaining"] > 0.75


def test_a_strategy_that_explains_the_model_starts_with_most_of_the_time():
    others = [Strategy(f"other {count}", idle) for count in range(10)]
    special = Strategy("special", idle, explains=lambda _: True)
    assert shares(*others, special, turns=100)["special"] > 0.8
    assert shares(Strategy("gaining", gaining), special, turns=300)["special"] < 0.65


def test_gains_win_no_time_from_a_run_that_will_overtake_them():
    def catching_up(context):
        context.catching_up = context.mid_run = True
        yield from idle(context)

    special = Strategy("special", catching_up, explains=lambda _: True)
    assert shares(Strategy("gaining", gaining), special, turns=300)["special"] > 0.85


def test_many_tiny_gains_earn_less_than_a_few_large_ones():
    selection = Selection([Arm("tiny"), Arm("large")])
    for _ in range(2000):
        selection.charge(arm := selection.next(), 0.01)
        if arm.choice == "tiny" or round(100 * arm.spent) % 10 == 0:
            selection.reward(arm, 1.0 if arm.choice == "tiny" else 100.0)
    tiny, large = selection.arms
    assert large.spent > 2 * tiny.spent


def test_searches_that_wait_for_prices_lend_their_time_to_the_relaxation():
    def pricing(context):
        context.mid_run = True
        yield from idle(context)

    others = Strategy("idle", idle), Strategy("prices", pricing, proves=True)
    assert shares(*others, Strategy("waits", waiting))["prices"] > 1.3 * shares(*others)["prices"]


def test_bounds_have_their_budget_however_many_strategies_look_for_solutions():
    prover = Strategy("prover", idle, proves=True)
    few, many = (
        shares(prover, *(Strategy(str(place), idle) for place in range(count)))["prover"]
        for count in (1, 12)
    )
    assert few == pytest.approx(many, abs=0.01) and few > 0.03


def test_a_finder_of_first_solutions_gets_more_time_only_until_there_is_one():
    finder = Strategy("finder", idle, urgency=10)
    assert shares(Strategy("idle", idle), finder)["finder"] > 0.8
    assert shares(Strategy("gaining", gaining), finder)["finder"] < 0.25


def test_a_cooling_run_is_not_judged_midway():
    def cooling(context):
        for _ in context.progress(100.0):
            yield BATCH

    assert shares(Strategy("idle", idle), Strategy("cooling", cooling))["cooling"] > 0.7


def test_a_budget_whose_strategies_wait_takes_no_time():
    assert shares(Strategy("idle", idle), Strategy("waits", waiting, proves=True))["waits"] < 0.03


def test_strategies_set_up_one_after_another():
    slow = [Strategy(str(place), idle, set_up=10**5) for place in range(3)]
    assert list(shares(*slow, turns=10)) == ["0"]
    assert list(shares(*slow)) == ["0", "1", "2"]


def test_a_detector_runs_once():
    calls, structure = [], Structure(INSTANCE)
    assert structure.find(calls.append) is structure.find(calls.append) is None
    assert calls == [INSTANCE]
