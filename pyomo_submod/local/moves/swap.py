"""Swap two assignments: a job moves to another machine, and a job from there takes its place."""

from pyomo_submod.core.rng import Random
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData


class Swap(Move):
    @staticmethod
    def applies(data: WalkData) -> bool:
        return bool(data.columns["capacity_row"].max(initial=-1) >= 0)

    def propose(self, state: WalkState, repairs: Repairs, random: Random) -> bool:
        entering = state.decisions[random.below(len(state.decisions))]
        machine = state.columns[entering].capacity_row
        if machine < 0 or state.columns[entering].value > 0 or not state.is_free(entering):
            return False
        group = 2 * machine if state.active_count[2 * machine] else 2 * machine + 1
        if state.active_count[group] == 0:
            return False
        slot = state.group_start[group] + random.below(state.active_count[group])
        leaving = state.slot_column[slot]
        other_job = state.columns[leaving].assignment_row
        if other_job < 0 or other_job == state.columns[entering].assignment_row:
            return False
        state.change(entering, 1.0)
        slot = state.slot_at(other_job, state.vacated)
        opposite = state.slot_column[slot] if slot >= 0 else entering
        if state.is_free(opposite) and state.columns[opposite].value == 0:
            state.change(opposite, 1.0)
        elif state.is_free(leaving):
            # The other job cannot go to the vacated machine, so a repair has to place it.
            state.change(leaving, -1.0)
        return True
