"""The `pyomo-submod` command."""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import Any

from pyomo_submod import adapters, api
from pyomo_submod.adapters import run
from pyomo_submod.core.version import VERSION
from pyomo_submod.errors import InputError, SubmodError, UnsupportedModelError
from pyomo_submod.options import Options, canonical_name, overlay
from pyomo_submod.report.comparison import as_csv
from pyomo_submod.report.plot import new_figure, plot_histories
from pyomo_submod.result import VALUES_SHOWN, Result

EXIT_NO_SOLUTION = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
# These need objects or values that a file cannot supply.
NOT_FOR_FILES = ("executor", "warmstart", "on_solution")
FOR_DIAGNOSE = ("time_limit", "iteration_limit", "seed", "exact_cores")


def main(arguments: Sequence[str] | None = None) -> int:
    parsed, unknown = _parser().parse_known_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        if unknown:
            if unknown[0].startswith("--"):
                spelling = unknown[0][2:].partition("=")[0]
                if (ours := canonical_name(spelling).replace("_", "-")) != spelling.replace(
                    "_", "-"
                ):
                    raise InputError(f"'--{spelling}' is called '--{ours}' here.")
            raise InputError(f"'{parsed.command}' does not take '{unknown[0]}'.")
        given = {option.name: getattr(parsed, option.name, None) for option in fields(Options)}
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"warning: {message}", file=sys.stderr
            )
            code: int = parsed.handler(parsed, given)
        sys.stdout.flush()
    except (SubmodError, MemoryError) as error:
        print(f"error: {str(error) or 'Out of memory.'}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has left; keep Python from failing again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pyomo-submod",
        description="Local search for packing, assignment and coverage models (.mps, .lp).",
        epilog="Exit code: 0 with a solution, 1 without or if unbounded, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, handler, summary in (
        ("solve", _solve, "solve a model"),
        ("compare", _compare, "compare the heuristics with a MIP solver, cold and warm"),
        ("explain", _explain, "say what is recognised and which guarantee applies"),
        ("diagnose", _diagnose, "find rows that cannot all hold, and the closest plan"),
    ):
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(handler=handler)
        command.add_argument("files", metavar="FILE", nargs="+" if name == "compare" else 1)
        command.add_argument("--json", action="store_true", help="print JSON")
        if name == "compare":
            command.add_argument(
                "--csv", nargs="?", const="-", metavar="PATH", help="write or print CSV"
            )
            command.add_argument("--plot", metavar="PATH", help="save a plot of progress over time")
        if name == "explain":
            command.add_argument("--plot", metavar="PATH", help="save a picture of the matrix")
        if name in ("solve", "diagnose"):
            meaning = "the best solution so far" if name == "solve" else "the closest plan"
            command.add_argument("--solution-file", metavar="PATH", help=f"write {meaning} here")
        if name != "explain":
            _add_options(command, FOR_DIAGNOSE if name == "diagnose" else None)
    return parser


def _add_options(command: argparse.ArgumentParser, only: Sequence[str] | None) -> None:
    for option in fields(Options):
        if option.name in NOT_FOR_FILES or (only and option.name not in only):
            continue
        flag, rule = "--" + option.name.replace("_", "-"), option.metadata["rule"]
        meaning = option.metadata["meaning"]
        if option.default is not None:
            meaning += f" (default: {option.default})"
        if rule.is_flag:
            command.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)
        else:
            command.add_argument(flag, metavar="VALUE", help=f"{meaning}; {rule.expected}")


def _solve(parsed: argparse.Namespace, given: dict[str, Any]) -> int:
    with _solution_file(parsed) as keep:
        options = Options.parse(given | {"on_solution": keep})
        result = run(parsed.files[0], options, log=sys.stderr if parsed.json else None).result
        # A last write that fails must not take the answer with it.
        _print_result(result, parsed.json, options.tee)
    return EXIT_NO_SOLUTION if result.objective is None or result.status == "unbounded" else 0


def _print_result(result: Result, as_json: bool, is_logged: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict()))
    else:
        if not is_logged:
            print(result)
        for name, value in islice(result.values.items(), VALUES_SHOWN):
            print(f"  {name} = {value:.12g}")
        if len(result.values) > VALUES_SHOWN:
            print(f"  and {len(result.values) - VALUES_SHOWN} more non-zeros; --json lists all")


def _diagnose(parsed: argparse.Namespace, given: dict[str, Any]) -> int:
    with _solution_file(parsed) as keep:
        diagnosis = api.diagnose(parsed.files[0], **overlay(given))
        if keep and diagnosis.closest:
            keep(diagnosis.closest)
        print(json.dumps(diagnosis.to_dict()) if parsed.json else diagnosis)
    return 0 if diagnosis.feasible else EXIT_NO_SOLUTION


def _solution_file(parsed: argparse.Namespace) -> AbstractContextManager[Any]:
    if parsed.solution_file is None:
        return nullcontext()
    from pyomo_submod.adapters.formats.solution_writer import SolutionFile

    return SolutionFile(parsed.solution_file, parsed.files[0])


def _compare(parsed: argparse.Namespace, given: dict[str, Any]) -> int:
    # Whatever can fail does so before the minutes of solving.
    Options.parse(given)
    if parsed.plot:
        new_figure()
    for path in (parsed.plot, parsed.csv):
        if path and not Path(path).parent.is_dir():
            raise InputError(f"The folder of '{path}' does not exist.")
    models = [adapters.read(path).model for path in parsed.files]
    comparisons = []
    for model in models:
        comparisons.append(comparison := api.compare(model, **given))
        if not parsed.json and parsed.csv != "-":
            print(comparison, end="\n\n", flush=True)
        if any(result.stop_reason == "interrupted" for result in comparison.results.values()):
            break
    if parsed.json:
        data = [comparison.to_dict() for comparison in comparisons]
        print(json.dumps(data if len(models) > 1 else data[0]))
    if parsed.csv == "-":
        print(as_csv(comparisons), end="")
    elif parsed.csv:
        try:
            Path(parsed.csv).write_text(as_csv(comparisons), encoding="utf-8", newline="")
        except OSError as error:
            raise InputError(f"'{parsed.csv}' cannot be written: {error.strerror}.") from None
    if parsed.plot:
        plot_histories([(each.model, each.results) for each in comparisons], parsed.plot)
    solved = all(any(row["objective"] is not None for row in each.rows) for each in comparisons)
    return 0 if solved else EXIT_NO_SOLUTION


def _explain(parsed: argparse.Namespace, _given: dict[str, Any]) -> int:
    try:
        explanation = api.explain(adapters.read(parsed.files[0]).model)
    except UnsupportedModelError:
        explanation = api.explain(parsed.files[0])
    print(json.dumps(explanation.to_dict()) if parsed.json else explanation)
    if parsed.plot:
        explanation.plot(parsed.plot)
    return 0
