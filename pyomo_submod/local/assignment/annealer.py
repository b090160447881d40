"""Simulated annealing over assignments, with penalties on hard rows that adapt as it goes."""

from typing import TYPE_CHECKING

import cython
import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.rng import Random
from pyomo_submod.local.assignment.moves import Moves
from pyomo_submod.local.assignment.state import AssignmentState
from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS

if TYPE_CHECKING:
    from pyomo_submod.local.assignment.tables import AssignmentTables

# The constants here and in `Moves` were set by factorial trials on course timetables.
# The work between two adaptations.
SWEEP_WORK = 250_000
# The penalty weight is this many times the temperature. It rises within that range while the
# state is feasible less often than this.
FEASIBLE_SHARE = 0.3
LEAST_STRICTNESS = 2.0
GREATEST_STRICTNESS = 40.0
# Of 256 moves, this many change a room, where there are rooms.
ROOM_MOVES = 12
# How many of the latest changes in cost are remembered, for choosing temperatures.
REMEMBERED = 2048
RELATIVE_NOISE = 1e-9


class AssignmentAnnealer:
    """`best` is the cheapest feasible choice of options seen, and costs `best_cost`.

    `tried` counts the moves proposed, and `changed` those that were made and changed the cost.
    """

    def __init__(self, tables: "AssignmentTables", choice: Indices, seed: int) -> None:
        self.state, self.random, self.draws = (
            AssignmentState(tables, choice),
            Random(seed),
            EXPONENTIAL_DRAWS,
        )
        self.moves = Moves(tables, self.state, self.random)
        self.row_tokens = tables.row_tokens
        self.best, self.best_cost = choice.copy(), float("inf")
        self.moved, self.moved_count = choice.copy(), len(choice)
        self.changes = np.zeros(REMEMBERED)
        self.strictness, self.tried, self.changed = 2 * LEAST_STRICTNESS, 0, 0
        self.swap_share, self.swap_success, self.other_success = 0.5, 0.0, 0.0
        self.save_if_best()

    def run(self, work: int, temperature: float) -> int:
        """Try moves for about this much work, and return the work done."""
        self.state.work, self.state.rows.work = 0, 0
        with cython.nogil:
            while self.spent() < work:
                self.sweep(temperature, min(work, SWEEP_WORK))
        return self.spent()

    def spent(self) -> int:
        work: int = self.state.work + self.state.rows.work
        return work

    def sweep(self, temperature: float, work: int) -> None:
        """Try some moves, and then adapt the penalties and the mix of moves to how they went."""
        self.moves.weight = self.strictness * temperature
        began = self.spent()
        self.state.rows.reweigh(self.moves.weight)
        limit = self.spent() + max(work, 10 * (self.spent() - began))
        tried, feasible, cost = 0, 0, self.state.cost()
        while self.spent() < limit:
            tried += 1
            feasible += self.state.rows.violated == 0
            self.state.work += 30
            bits = self.random.bits()
            swaps = bits >> 24 < 256 * self.swap_share
            if not self.step(bits, swaps, temperature * self.draws[bits & 4095]):
                continue
            change, cost = self.state.cost() - cost, self.state.cost()
            if abs(change) > RELATIVE_NOISE * abs(cost):
                self.changes[self.changed % REMEMBERED] = change
                self.changed += 1
            self.swap_success += swaps / self.swap_share
            self.other_success += (1 - swaps) / (1 - self.swap_share)
            self.note_move()
        self.tried += tried
        self.adapt(feasible / cython.cast(cython.double, tried))

    def adapt(self, feasible: float) -> None:
        self.strictness *= 1 + 0.02 * (FEASIBLE_SHARE - feasible)
        self.strictness = min(max(self.strictness, LEAST_STRICTNESS), GREATEST_STRICTNESS)
        # Swaps at random suit full tables and balanced machines, and seldom pass in a timetable.
        share = (self.swap_success + 1) / (self.swap_success + self.other_success + 2)
        self.swap_share = min(max(share, 0.02), 0.9)
        self.swap_success *= 0.98
        self.other_success *= 0.98
        self.moves.hope = max(0.8 * self.moves.hope, 0.7 * self.state.greatest_gain)
        self.state.own_hope = self.state.greatest_own_gain
        self.state.greatest_gain, self.state.greatest_own_gain = 0.0, 0.0

    def step(self, bits: int, swaps: bool, threshold: float) -> bool:
        """Propose one move, and tell whether it was made."""
        self.state.size = 0
        # Binaries in no assignment row, however many, get one move in sixteen at most.
        token = self.random.below(self.row_tokens if (bits >> 20) & 15 else len(self.best))
        if token >= self.row_tokens:
            return self.moves.flip(token, threshold)
        if swaps:
            return self.moves.swap_periods(token, self.random.below(self.row_tokens), threshold)
        if (bits >> 12) & 255 < ROOM_MOVES and self.moves.has_rooms(token):
            return self.moves.change_room(token, threshold)
        return self.moves.change_period(token, threshold)

    def note_move(self) -> None:
        """List the tokens that have moved since the last save, until there are too many."""
        for place in range(self.state.size):
            if self.moved_count < len(self.moved):
                self.moved[self.moved_count] = self.state.mover[place]
                self.moved_count += 1
        self.save_if_best()

    def save_if_best(self) -> None:
        cost = self.state.cost()
        if self.state.rows.violated or cost + RELATIVE_NOISE * abs(cost) >= self.best_cost:
            return
        for place in range(self.moved_count):
            token = self.moved[place] if self.moved_count < len(self.moved) else place
            self.best[token] = self.state.choice[token]
        self.state.work += self.moved_count
        self.best_cost, self.moved_count = cost, 0
