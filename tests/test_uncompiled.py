"""The kernels as plain Python, where an index out of range raises."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyomo_submod

SCRIPT = """
import sys, warnings, pytest
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", RuntimeWarning)
    import pyomo_submod.core.row_lists as rows
assert rows.__file__.endswith(".py")
assert sum("pip install" in str(each.message) for each in caught) == 1
sys.exit(pytest.main(["-q", "-x", "-p", "no:cacheprovider", *sys.argv[1:]]))
"""


@pytest.mark.slow
def test_the_kernel_tests_pass_uncompiled(tmp_path):
    source, tests = Path(pyomo_submod.__file__).parent, Path(__file__).parent
    shutil.copytree(
        source, tmp_path / "pyomo_submod", ignore=shutil.ignore_patterns("*.so", "*.pyd")
    )
    files = "local", "paper/test_paper.py", "core/test_propagation.py", "exact/test_learning.py"
    gains = "oracle/test_functions.py::test_gains_match_a_recount_as_members_come_and_go"
    # The replay of every kind of constraint would take minutes, and packings run the same loops.
    chosen = "not broken and not tolerance_of_a_row and (not every_swap or packing)"
    targets = [*(tests / name for name in (*files, gains)), "-k", chosen]
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *targets], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
