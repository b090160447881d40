"""A finished solve, and the writing of its answer to the user's model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pyomo_submod.arrays import Floats
from pyomo_submod.core.source import Duals, Source
from pyomo_submod.report.names import Names
from pyomo_submod.result import Result, Status


def host_status(result: Result) -> Status:
    """Pyomo and PuLP call it optimal when a MIP solver proves the gap that was asked for."""
    reached_gap = result.status == "feasible" and result.stop_reason in ("rel_gap", "abs_gap")
    return "optimal" if reached_gap else result.status


@dataclass(frozen=True)
class Run:
    """`values` has one verified number for each of the source's variables, or is None."""

    source: Source
    result: Result
    values: Floats | None
    duals: Duals | None = None

    def assignment(self) -> Iterator[tuple[Any, float]]:
        if self.values is not None:
            own = self.values[: self.source.model.own_shape[1]]
            yield from zip(self.source.variables, own.tolist(), strict=True)

    def choose(self, place: int) -> "Run":
        """The same run, holding another of its solutions."""
        if place == 0:
            return self
        values, _ = self._names.vector(self.result.solutions[place].values, 0.0)
        return replace(self, values=values, duals=None)

    @cached_property
    def _names(self) -> Names:
        return Names(self.source.model)

    def load(self) -> None:
        if self.values is not None and self.source.write_values:
            self.source.write_values(self.values)
        if self.source.write_status:
            self.source.write_status(host_status(self.result))
