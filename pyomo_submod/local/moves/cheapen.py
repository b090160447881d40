"""Move a column that has a cost in the direction that lowers the cost."""

import numpy as np

from pyomo_submod.core.rng import Random
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData


class Cheapen(Move):
    def __init__(self, data: WalkData) -> None:
        self.priced = np.flatnonzero(data.landscape.cost).astype(np.int32)

    @staticmethod
    def applies(data: WalkData) -> bool:
        return bool(data.landscape.cost.any())

    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        # Most columns are at their cheap bound already, so several are drawn.
        for _ in range(8):
            column = self.priced[random.below(len(self.priced))]
            if repairs.push(column, -1.0 if state.columns[column].gradient > 0 else 1.0):
                return True
        return False
