"""Run each method on one model under the same limit."""

import sys
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.bounds.rays import find_ray
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.core.journal import Journal
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.errors import MipNotFoundError
from pyomo_submod.exact.mip.solvers import MipSolver, find_mip_solver
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.paper.hybrid import why_not_hybrid
from pyomo_submod.report.comparison import Comparison
from pyomo_submod.report.log import Log
from pyomo_submod.report.outcome import as_result
from pyomo_submod.result import Result
from pyomo_submod.search.mip_continuation import continue_exactly
from pyomo_submod.solve import solve_model
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import Translation, translate

SECONDS_PER_METHOD = 10.0


def compare_methods(model: LinearModel, start: Floats | None, options: Options) -> Comparison:
    notes = []
    try:
        mip = find_mip_solver(options.mip or "cbc", options.mip_executable)
    except MipNotFoundError:
        if options.mip or options.mip_executable:
            raise
        mip = find_mip_solver("highs", None)
        notes.append("CBC is not installed, so the MIP solver is HiGHS.")
    limit = SECONDS_PER_METHOD if options.time_limit is None else options.time_limit
    plain = replace(options, time_limit=limit, mip=None)
    translation: Translation | None
    try:
        with np.errstate(all="ignore"):
            translation = translate(model, row_tolerance(model))
    except Contradiction:
        translation = None
    if translation is None or find_ray(model, Clock(limit)) is not None:
        result = solve_model(model, None, plain, Clock(limit), Log(False))[0]
        return Comparison(model.name, model.maximize, {"heuristic": result}, [result.message])

    algorithms = ["greedy", "ordered"] + (
        [] if why_not_hybrid(translation.instance) else ["hybrid"]
    )
    firsts = {name: replace(plain, algorithm=name, improve=False) for name in algorithms}
    # The paper's algorithms are for binaries.
    if not translation.instance.is_binary:
        firsts = {"first solution": replace(plain, improve=False)}
    methods: dict[str, Options | None] = {
        **firsts,
        "heuristic": plain,
        "MIP cold": None,
        "MIP warm": replace(plain, mip=mip.name),
    }
    results = {}
    for place, (method, settings) in enumerate(methods.items(), 1):
        _announce(f"{model.name}: {method} ({place} of {len(methods)})", options.tee)
        clock = Clock(limit)
        with clock.catching_interrupts():
            if settings is None:
                results[method] = solve_cold(mip, model, translation, plain, clock)
            else:
                results[method] = solve_model(model, start, settings, clock, Log(False))[0]
        if results[method].mip:
            notes.append(f"{method}, {results[method].mip}.")
        if clock.interrupted:
            notes.append("Interrupted; the remaining methods were not run.")
            break
    _announce("", False)
    return Comparison(model.name, model.maximize, results, notes)


def solve_cold(
    mip: MipSolver, model: LinearModel, translation: Translation, options: Options, clock: Clock
) -> Result:
    """Run the MIP solver alone. The translation only serves to check and round its answer."""
    journal = Journal(model.sign, clock, lambda _: None)
    finding = Finding("completed")
    with np.errstate(all="ignore"):
        continue_exactly(mip, model, translation, finding, options, clock, journal)
    return as_result(model, finding, options, clock, journal)


def _announce(text: str, always: bool) -> None:
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
    elif always:
        print(text, file=sys.stderr, flush=True)
