"""Lower a decision that is in use. Where few are, a random flip would seldom meet one."""

from pyomo_submod.core.rng import Random
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState


class Drop(Move):
    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        if state.active.count == 0:
            return False
        return repairs.push(state.active.members[random.below(state.active.count)], -1.0)
