"""What a contestant is given."""

from collections.abc import Callable
from dataclasses import dataclass

from pyomo_submod import LinearModel
from pyomo_submod.arrays import Floats
from pyomo_submod.core.clock import Clock


@dataclass(frozen=True)
class Entry:
    """`send` takes `values` to be checked, the time `at` which they came, and `Trial`'s fields."""

    model: LinearModel
    seconds: float
    seed: int
    send: Callable[..., None]
    best: float | None = None

    @property
    def cost(self) -> Floats:
        """The objective as one to minimise, without its constant."""
        return -self.model.sign * self.model.cost

    def objective(self, cost: float) -> float:
        """Turn a total of `cost` back into the model's objective."""
        return self.model.offset - self.model.sign * cost

    def start(self) -> Callable[[], float]:
        """Start the watchdog, and return the stopwatch."""
        self.send(started=True)
        return Clock().elapsed
