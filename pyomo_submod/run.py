"""One call, from the user's model to the values written back. Every front end comes here."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TextIO

from pyomo_submod import adapters
from pyomo_submod.adapters.source import Source
from pyomo_submod.arrays import Floats
from pyomo_submod.clock import Clock
from pyomo_submod.options import Options
from pyomo_submod.pipeline import solve_model
from pyomo_submod.report.log import Log
from pyomo_submod.result import Result


@dataclass(frozen=True)
class Run:
    """`values` has one verified number for each of the source's variables, or is None."""

    source: Source
    result: Result
    values: Floats | None

    def assignment(self) -> Iterator[tuple[Any, float]]:
        if self.values is not None:
            yield from zip(self.source.variables, self.values.tolist(), strict=True)

    def load(self) -> None:
        if self.values is not None and self.source.write_values:
            self.source.write_values(self.values)
        if self.source.write_status:
            self.source.write_status(self.result.status)


def run(model: Any, options: Options, load: bool = True, log: TextIO | None = None) -> Run:
    clock = Clock(options.deadline)
    with clock.phase("reading"):
        source = adapters.read(model)
    if isinstance(model, str | os.PathLike):
        clock = Clock(options.deadline)
    start = source.read_values() if options.warmstart and source.read_values else None
    printer = Log(options.tee, log)
    # Loading is covered too, so that Ctrl-C cannot leave half a solution on the model.
    with clock.catching_interrupts():
        solved = Run(source, *solve_model(source.model, start, options, clock, printer))
        if load:
            solved.load()
    solved = replace(solved, result=replace(solved.result, seconds=clock.elapsed()))
    printer.summary(solved.result)
    return solved
