"""What a reduction is, and how its compiled part is run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.postsolve import Postsolve, Record

BATCH = 2_000_000


@dataclass(frozen=True)
class Reduced:
    """A smaller instance with the same optimum, and the record that leads back from it."""

    instance: Instance
    record: Record

    def then(self, later: "Reduced") -> "Reduced":
        return Reduced(later.instance, Postsolve((self.record, later.record)))


# Takes a clock and a budget of work; may stop early with what it has. None is no change.
Reduction: TypeAlias = Callable[[Instance, Clock, int], Reduced | None]


class Batched(Protocol):
    def run(self, work: int) -> bool: ...


def run_in_batches(kernel: Batched, clock: Clock, budget: int) -> None:
    for _ in range(max(budget // BATCH, 1)):
        if kernel.run(BATCH) or clock.expired():
            return
