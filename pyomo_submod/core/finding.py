"""What the stages of a solve learn about the model, on the way to a `Result`."""

import math
from dataclasses import dataclass, field, replace

from pyomo_submod.arrays import Floats
from pyomo_submod.result import Guarantee, MipReport, Tally


@dataclass
class Finding:
    """What is known of the model. `bound` is for the objective as one to maximise."""

    stop_reason: str
    values: Floats | None = None
    bound: float = math.inf
    rows: list[int] = field(default_factory=list)
    cause: str = "No values satisfy the rows"
    guarantee: Guarantee | None = None
    mip: MipReport | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    # The rest of the pool, best first, each with the time at which it was found.
    alternatives: list[tuple[Floats, float]] = field(default_factory=list)

    def resumed_as(self, later: "Finding") -> "Finding":
        """Join this with what a search that started from its values has found."""
        tallies = self.tallies | {
            name: tally.plus(self.tallies.get(name, Tally()))
            for name, tally in later.tallies.items()
        }
        return replace(
            later,
            values=self.values if later.values is None else later.values,
            bound=min(self.bound, later.bound),
            guarantee=self.guarantee,
            mip=self.mip,
            tallies=tallies,
        )
