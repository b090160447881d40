"""Solve a case and have it judged."""

import random
import traceback
import warnings
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from unittest import mock

import pyomo_submod as ps
from differential.referee import faults
from differential.routines import watching
from pyomo_submod.search import opening, portfolio
from pyomo_submod.search.strategies import finish
from pyomo_submod.search.strategies.learning import LEARNING
from pyomo_submod.search.strategies.relaxation import RELAXATION

# Effort before the complete searches begin. They would settle a model before a bound had its turn.
LATE_START = 0.008


@dataclass(frozen=True)
class Trial:
    status: str
    faults: list
    routines: set


def try_case(case):
    ran = set()
    handicap = _provers_only(case) if case.provers_only else nullcontext()
    # HiGHS would prove these models in this process before it got one of its own.
    small = finish.SMALL_ENTRIES if case.options["iteration_limit"] else 0
    apart = mock.patch.object(finish, "SMALL_ENTRIES", small)
    try:
        with watching(ran), handicap, apart, warnings.catch_warnings():
            warnings.simplefilter("ignore", ps.SubmodWarning)
            result = ps.solve(case.model, **case.options)
    except Exception:
        return Trial("exception", [traceback.format_exc()], ran)
    return Trial(result.status, faults(case, result), ran)


@contextmanager
def _provers_only(case):
    """Skip the opening tree, and give the proving strategies equal turns."""
    rng = random.Random(case.name)
    provers = [
        (replace(one, delay=lambda _, late=one is LEARNING or one.uses_highs: LATE_START * late), 1)
        for one, _ in portfolio.PORTFOLIO
        if one.proves or one.name in ("learning", "thresholds")
        if one is RELAXATION or rng.random() < case.provers_only
    ]
    with (
        mock.patch.object(portfolio, "PORTFOLIO", provers),
        mock.patch.object(opening, "TINY_ENTRIES", 0),
        mock.patch.object(opening, "solve_by_tree", lambda *_: iter(())),
    ):
        yield
