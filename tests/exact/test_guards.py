"""Nothing that a solve starts outlives the process, however that ends."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pyomo_submod.exact.mip import guards

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# The stand-in is a script that starts the real program, as cbcbox's `cbc` is.
STAND_IN = """#!/bin/sh
trap "" INT TERM
sleep 600 &
echo $$ $! > "$0.part"
mv "$0.part" "$0.ids"
wait
"""
SOLVE = """
import os, sys, threading, time
import numpy as np
import pyomo_submod as ps

rng = np.random.default_rng(0)
model = ps.LinearModel(rng.random(99), rng.random((40, 99)) < 0.1, row_upper=1, maximize=True)
options = dict(mip="cbc", mip_executable=sys.argv[1], algorithm="greedy", improve=False)
solving = threading.Thread(target=ps.solve, args=[model], kwargs=options | {"time_limit": 600})
solving.start()
while not os.path.exists(sys.argv[1] + ".ids"):
    assert solving.is_alive()
    time.sleep(0.01)
if os.fork():
    print("ready", flush=True)
sys.stdin.read()
os._exit(0)
"""


def is_running(pid):
    try:
        return bool(Path("/proc", pid, "cmdline").read_bytes())
    except OSError:
        return False


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
@pytest.mark.slow
def test_a_killed_process_leaves_no_solver_and_no_folder(ending, tmp_path):
    """The solve is on a thread, and a forked copy of the process lives on."""
    program, scratch = tmp_path / "stand-in", tmp_path / "scratch space"
    program.write_text(STAND_IN)
    program.chmod(0o755)
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", SOLVE, program],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as parent:
        assert parent.stdout.readline() == b"ready\n"
        solvers = (tmp_path / "stand-in.ids").read_text().split()
        assert is_running(solvers[0]) and list(scratch.glob("submod-*/model.mps"))
        parent.send_signal(signal.Signals[ending])
        assert parent.wait() == -signal.Signals[ending]
        for _ in range(3000):
            left = [*filter(is_running, solvers), *scratch.iterdir()]
            if not left:
                break
            time.sleep(0.01)
    assert left == []


def test_a_guard_ends_with_its_work():
    descriptors = set(os.listdir("/proc/self/fd"))
    with guards.temporary_folder() as folder, guards.process_group() as group:
        assert folder.stat().st_mode & 0o777 == 0o700
        assert os.getpgid(group) == group
    assert not folder.exists() and not Path("/proc", str(group)).exists()
    assert set(os.listdir("/proc/self/fd")) <= descriptors
