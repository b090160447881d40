"""Solve a derived model quietly, within a part of the call's time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.finding import Finding
from pyomo_submod.model import LinearModel
from pyomo_submod.options import DEFAULT_SECONDS, Options

Pipeline: TypeAlias = Callable[[LinearModel, Floats | None, Options, Clock], Finding]


class Subclock(Clock):
    """Starts at zero, and expires after a share of the time left on `outer`, or when that does."""

    def __init__(self, outer: Clock, share: float = 1.0) -> None:
        super().__init__(share * outer.remaining())
        self._outer = outer

    def remaining(self) -> float:
        return min(super().remaining(), self._outer.remaining())


@dataclass(frozen=True)
class Attempts:
    """The pipeline, with those of the user's options that apply to any model."""

    pipeline: Pipeline
    options: Options

    def solve(
        self,
        model: LinearModel,
        clock: Clock,
        iterations: int | None,
        start: Floats | None = None,
        first_only: bool = False,
        seed: int = 0,
    ) -> Finding:
        """Search for `iterations`, or with None until progress stalls."""
        options = Options(
            iteration_limit=iterations,
            rel_gap=math.inf if first_only else 0.0,
            seed=self.options.seed + seed,
            exact_cores=self.options.exact_cores,
        )
        own = Subclock(clock)
        if iterations is None:
            own.limit = min(own.limit, DEFAULT_SECONDS)
        return self.pipeline(model, start, options, own)


def is_refuted(finding: Finding) -> bool:
    return finding.values is None and finding.stop_reason == "proven"
