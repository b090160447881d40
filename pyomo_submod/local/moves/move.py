"""The interface of a move."""

from pyomo_submod.core.rng import Random
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData


class Move:
    """A way to change the state. The walk repairs what it violates, and keeps or undoes it all."""

    def __init__(self, data: WalkData) -> None:
        """Build whatever arrays `propose` needs."""

    @staticmethod
    def applies(data: WalkData) -> bool:
        """Tell, once and before the move is built, whether it is of use on this model."""
        return True

    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        """Make a few changes and return True, or make none and return False.

        Changes go through `state.change`, `repairs.push` or `repairs.repair`.
        """
        return False
