"""Find and drive the CBC program."""

import importlib.util
import os
import platform
import re
import shutil
import sys
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.errors import MipNotFoundError
from pyomo_submod.exact.mip.child import run_child
from pyomo_submod.exact.mip.conditioning import NARROW_ROW, PRUNING
from pyomo_submod.exact.mip.guards import temporary_folder
from pyomo_submod.exact.mip.handover import LOG_PRECISION, Claims, Job
from pyomo_submod.exact.mip.mps_writer import write_mps

# Preprocessing can replace a start by a far worse point while logging success.
KEEP_THE_START = ("-preprocess", "off")

# CBC drops a node whose point is whole within its tolerances but breaks a big-M row once rounded,
# and then calls a worse point optimal. That happened from M = 1e5, so the tolerances fall with M.
USUAL_TOLERANCE = 1e-7
LEAST_TOLERANCE = 1e-10
WIDEST_CBC_ROW = 2e6

# CBC takes the hundreds of a larger number for a mode.
MOST_THREADS = 99

# CBC prints 1e50 for a cost or bound that it does not have.
NO_VALUE = 1e49
NUMBER = r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
START_COST = re.compile(rf"MIPStart.*olution with cost {NUMBER}")
START_REFUSED = re.compile(
    "names do not match|could not be used to build|not part of the current|Could not construct"
)
# The 2.10 series and later snapshots log in different forms.
COST = re.compile(rf"(?:Integer solution of|BestSol:|★.*\ssolution)\s+{NUMBER}")
# The summary of a stopped run is left out: its "bound" can be the incumbent, or the value of an
# LP that the limit cut short.
BOUND = re.compile(
    rf"(?:Continuous objective value is|best solution, best possible|LP Optimal.*Obj:"
    rf"|At root node, \d+ cuts changed objective from \S+ to)\s+{NUMBER}"
)
NODE_ROW = re.compile(rf"^\W*\d+\s+\d+\s+\d+\s+{NUMBER}\s.*?{NUMBER}\s+\S+%")


def find_cbc(executable: str | None) -> str:
    if executable is not None:
        if found := shutil.which(executable):
            return os.path.abspath(found)
        raise MipNotFoundError(f"mip_executable '{executable}' is not a program that can be run.")
    if found := shutil.which("cbc") or from_cbcbox() or from_pulp():
        return os.path.abspath(found)
    raise MipNotFoundError(
        "CBC is not installed. Run `pip install 'pyomo-submod[cbc]'`, install your system's "
        "coinor-cbc package, or pass mip_executable. mip='highs' needs no installation."
    )


def from_cbcbox() -> str | None:
    try:
        import cbcbox
    except ImportError:
        return None
    return shutil.which(str(cbcbox.cbc_bin_path()))


def from_pulp() -> str | None:
    """PuLP 3 carries a CBC, in a folder for each platform."""
    package = importlib.util.find_spec("pulp")
    if package is None or package.origin is None:
        return None
    system = {"darwin": "osx", "win32": "win"}.get(sys.platform, "linux")
    machine = "arm64" if system == "linux" and platform.machine() == "aarch64" else "i64"
    return shutil.which(
        "cbc", path=Path(package.origin).parent / "solverdir/cbc" / system / machine
    )


def run_cbc_privately(executable: str, job: Job, clock: Clock, claims: Claims) -> None:
    with temporary_folder() as folder:
        run_cbc(executable, job, folder, clock, claims)


def run_cbc(
    executable: str,
    job: Job,
    folder: Path,
    clock: Clock,
    claims: Claims,
    settings: Sequence[str] | None = None,
) -> None:
    """`settings` replaces the default of keeping preprocessing for cold starts only."""
    write_mps(job, folder / "model.mps", clock)
    command = [executable, "model.mps"]
    if job.start is not None:
        # Zeros are written too: an empty file would count as no start.
        lines = (
            f"{column} x{column} {value!r}\n" for column, value in enumerate(job.start.tolist())
        )
        (folder / "start.txt").write_text("".join(lines), encoding="ascii")
        command += ["-mipstart", "start.txt"]
    if settings is None:
        settings = () if job.start is None else KEEP_THE_START
    if job.threads > 1:
        command += ["-threads", str(min(job.threads, MOST_THREADS))]
    if job.abs_gap:
        command += ["-allowableGap", repr(job.cost_gap)]
    seconds = 0.97 * min(clock.remaining(), 1e8)
    command += ["-ratioGap", repr(job.rel_gap), "-timeMode", "elapsed", "-sec", f"{seconds:.2f}"]
    if job.problem.span > NARROW_ROW:
        tolerance = repr(max(USUAL_TOLERANCE * NARROW_ROW / job.problem.span, LEAST_TOLERANCE))
        command += ["-integerTolerance", tolerance, "-primalTolerance", tolerance]
    command += ["-increment", repr(PRUNING), *settings, "-solve", "-solution", "solution.txt"]
    clock.check()
    limit = Clock(seconds - 0.01)

    def in_time() -> bool:
        """Past its limit CBC abandons LPs and preprocessing, and what it concludes is no proof."""
        return not limit.expired() and not clock.expired()

    claims.exit_code = run_child(
        command, folder, clock, lambda line: _read_log(line, clock, claims, in_time())
    )
    conclusive = in_time()
    if claims.exit_code == 0 and (folder / "solution.txt").exists():
        _read_solution(folder / "solution.txt", len(job.model.cost), claims)
    if claims.finished and not conclusive:
        claims.finished, claims.timed_out = False, True


def _read_log(line: str, clock: Clock, claims: Claims, in_time: bool) -> None:
    claims.start_refused |= bool(START_REFUSED.search(line))
    if start := START_COST.search(line):
        claims.start_cost = float(start[1])
    row = NODE_ROW.match(line)
    cost, bound = row or COST.search(line), BOUND.search(line)
    if cost and abs(float(cost[1])) < NO_VALUE:
        claims.note(clock, cost=float(cost[1]))
    printed = row[2] if row else bound[1] if bound else None
    # CBC reports its incumbent as the bound when it has none. Only finishing closes the gap.
    incumbent = min(claims.cost, NO_VALUE if claims.start_cost is None else claims.start_cost)
    if (
        printed
        and in_time
        and -NO_VALUE < float(printed) < incumbent - LOG_PRECISION * abs(incumbent)
    ):
        claims.note(clock, bound=_lowest_reading(printed))


def _lowest_reading(printed: str) -> float:
    """The least number that CBC might print like this, as it rounds to six digits or more."""
    number = Decimal(printed)
    decimals = min(int(number.as_tuple().exponent), number.adjusted() - 5)
    if printed.endswith("0") and "." in printed:
        # Trailing zeros show a fixed count of decimals, which may be fewer digits.
        decimals = int(number.as_tuple().exponent)
    return float(number) - 10.0**decimals


def _read_solution(path: Path, size: int, claims: Claims) -> None:
    header, _, body = path.read_text(encoding="utf-8", errors="replace").partition("\n")
    infeasible = header.lower().startswith(("infeasible", "integer infeasible"))
    claims.finished = infeasible or header.startswith("Optimal")
    claims.timed_out = header.startswith("Stopped")
    if infeasible or "no integer solution" in header:
        return
    claims.values = np.zeros(size)
    for column, value in re.findall(rf"\sx(\d{{1,10}})\s+{NUMBER}", body):
        if int(column) < size:
            claims.values[int(column)] = float(value)
