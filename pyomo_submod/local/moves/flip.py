"""Flip a random binary, or move another random decision up or down."""

from pyomo_submod.core.rng import Random
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState


class Flip(Move):
    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        column = state.decisions[random.below(len(state.decisions))]
        if state.room(column, -1.0) <= 0:
            return repairs.push(column, 1.0)
        if state.room(column, 1.0) <= 0:
            return repairs.push(column, -1.0)
        return repairs.push(column, -1.0 if random.below(2) else 1.0)
