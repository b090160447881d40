"""A failure around the search costs a warning at most, and never the solution."""

import asyncio
import os
import subprocess
import sys

import pytest
from specs import as_arrays, as_pulp, random_packing

import pyomo_submod as ps

HARD = as_arrays(random_packing(0, 300, 100, k=6))


@pytest.mark.parametrize("error", [RuntimeError, asyncio.CancelledError])
@pytest.mark.parametrize("failing", ["done", "result", "cancel"])
def test_a_client_that_is_closed_during_the_run(failing, error):
    class Future:
        def __getattr__(self, name):
            def call():
                if name == failing:
                    raise error("closed")
                return (None, float("inf")) if name == "result" else True

            return call

    class Client:
        def submit(self, *_):
            return Future()

    with pytest.warns(ps.SubmodWarning, match="were lost"):
        assert ps.solve(HARD, executor=Client(), iteration_limit=20).status == "feasible"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full disk")
def test_a_log_on_a_full_disk():
    problem, x = as_pulp(random_packing(0, 9, 5))
    with pytest.warns(ps.SubmodWarning, match="No space left"):
        problem.solve(ps.SUBMOD(logPath="/dev/full"))
    assert any(variable.varValue == 1 for variable in x)


@pytest.mark.slow
def test_a_program_that_drops_its_packages_from_the_path():
    program = """
import sys
import pyomo_submod as ps
sys.path[:] = [folder for folder in sys.path if "-packages" not in folder]
model = ps.LinearModel([3, 2], [[2, 2]], row_upper=3, maximize=True, integer=False)
print(ps.solve(model).objective)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "4.0\n", done.stderr
