"""Repair a random soft row that is being paid for."""

from pyomo_submod.core.rng import Random
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData


class RepairSoftRow(Move):
    @staticmethod
    def applies(data: WalkData) -> bool:
        return data.hard_count < len(data.rows)

    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        if state.violated_soft.count == 0:
            return False
        return repairs.repair(state.violated_soft.members[random.below(state.violated_soft.count)])
