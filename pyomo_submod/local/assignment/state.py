"""Where the tokens are, which cells they block, and what it costs to move some of them."""

from typing import TYPE_CHECKING

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.local.assignment.rows import TrialRows

if TYPE_CHECKING:
    from pyomo_submod.local.assignment.tables import AssignmentTables

NONE = -1
UNAFFORDABLE = float("inf")
# The most tokens in one move.
LONGEST_MOVE = 12


class AssignmentState:
    """A move is a list of tokens, each with a target cell and perhaps a preferred option there.

    `clashes` counts the tokens that conflict with a cell. `rivals` is the exclusive or of their
    numbers, and so names the token if there is just one; `holder` and `occupant` do the same for
    the tokens in a cell and in a room. These tables only guide the moves: the rows price them.

    `greatest_gain` and `greatest_own_gain` record the most that a trial gained in its cells' rows
    and by leaving one option. A move is dropped if a gain of `own_hope` could not save it.
    """

    def __init__(self, tables: "AssignmentTables", choice: Indices) -> None:
        self.rows = TrialRows(tables.rows, tables.excess(choice))
        self.cell, self.first_option, self.room = tables.cell, tables.first_option, tables.room
        self.option_cost, self.least_cost = tables.cost, tables.least_cost
        self.neighbour_start, self.neighbour = tables.conflicts.indptr, tables.conflicts.indices
        cell_count = len(tables.least_cost)
        self.option_node = len(tables.rows.integer)
        self.cell_node = self.option_node + len(tables.cost)
        self.conflict_node = self.cell_node + cell_count
        self.choice, self.vacancy = choice.copy(), tables.capacity.copy()
        self.clashes, self.rivals, self.held, self.holder = np.zeros((4, cell_count), np.int32)
        self.occupant = np.zeros(len(tables.rows.price), dtype=np.int32)
        self.mover, self.target, self.landing = np.zeros((3, LONGEST_MOVE), np.int32)
        self.size, self.work, self.options_cost = 0, 0, 0.0
        self.greatest_gain, self.greatest_own_gain, self.own_hope = 0.0, 0.0, UNAFFORDABLE
        for token in range(len(choice)):
            self.vacancy[self.choice[token]] -= 1
            self.note_option(token, 1)
            self.note_cell(token, 1)

    def cost(self) -> float:
        """The cost of the settled state, without penalties and the model's constant."""
        cost: float = self.options_cost + self.rows.cost
        return cost

    def add(self, token: int, cell: int, option: int) -> None:
        """Add a token to the move. It takes the best free option if `option` is taken or NONE."""
        self.mover[self.size], self.target[self.size], self.landing[self.size] = token, cell, option
        self.size += 1

    def like_option(self, option: int, cell: int) -> int:
        """Return the option that has the same place in `cell` as `option` has in its own."""
        like: int = self.first_option[cell] + option - self.first_option[self.cell[option]]
        return min(like, self.first_option[cell + 1] - 1)

    def attempt(self, threshold: float, penalty: float, in_conflict: bool) -> bool:
        """Make the move if it raises the cost, penalties included, by at most `threshold`.

        The rows are priced in stages, so that most bad moves stop early. Unless a mover is
        `in_conflict` now, the conflict rows can only add, about `penalty`, and come last.
        """
        rise, least = self.shift_cells(self.cell_node), 0.0
        if in_conflict:
            rise += self.shift_cells(self.conflict_node)
            penalty = 0.0
        self.greatest_gain = max(self.greatest_gain, 0.0 if in_conflict else -rise)
        for place in range(self.size):
            rise -= self.option_cost[self.choice[self.mover[place]]]
            least += self.least_cost[self.target[place]]
        if rise + least + penalty > threshold + self.own_hope:
            self.rows.undo()
            return False
        for place in range(self.size):
            saved = -self.rows.shift(self.option_node + self.choice[self.mover[place]], -1.0)
            self.greatest_own_gain = max(self.greatest_own_gain, saved)
            rise -= saved
        if rise + least + penalty > threshold:
            self.rows.undo()
            return False
        rise += self.land(threshold - rise - penalty)
        if not in_conflict and rise + penalty <= threshold:
            rise += self.shift_cells(self.conflict_node)
            penalty = 0.0
        if rise + penalty <= threshold:
            self.commit()
            return True
        for place in range(self.size):
            self.vacancy[self.choice[self.mover[place]]] -= 1
            if self.landing[place] != NONE:
                self.vacancy[self.landing[place]] += 1
        self.rows.undo()
        return False

    def shift_cells(self, first_node: int) -> float:
        rise = 0.0
        for place in range(self.size):
            source, target = self.cell[self.choice[self.mover[place]]], self.target[place]
            if source != target:
                rise += self.rows.shift(first_node + source, -1.0)
                rise += self.rows.shift(first_node + target, 1.0)
        return rise

    def land(self, allowed: float) -> float:
        """Give each mover an option, and return the rise in cost, or infinity if it is too much.

        Afterwards `landing` holds the options taken, and NONE for the movers that took none.
        """
        for place in range(self.size):
            self.vacancy[self.choice[self.mover[place]]] += 1
        rise, least = 0.0, 0.0
        for place in range(self.size):
            if self.landing[place] != NONE and self.is_free(self.landing[place]):
                rise += self.take(self.landing[place])
            else:
                self.landing[place] = NONE
                least += self.least_cost[self.target[place]]
        if rise + least > allowed:
            return UNAFFORDABLE
        for place in range(self.size):
            if self.landing[place] == NONE:
                self.landing[place] = self.best_option(self.target[place])
                if self.landing[place] == NONE:
                    return UNAFFORDABLE
                rise += self.take(self.landing[place])
        return rise

    def is_free(self, option: int) -> bool:
        free: bool = self.vacancy[option] > 0 and self.rows.excess[self.room[option]] < 0
        return free

    def take(self, option: int) -> float:
        self.vacancy[option] -= 1
        rise: float = self.option_cost[option] + self.rows.shift(self.option_node + option, 1.0)
        return rise

    def best_option(self, cell: int) -> int:
        """Return the cheapest option in a free room, or NONE. Ties go to a rotating place."""
        first = self.first_option[cell]
        count = self.first_option[cell + 1] - first
        best, least, option = NONE, UNAFFORDABLE, first + self.work % count
        for _ in range(count):
            option = option + 1 if option + 1 < first + count else first
            if self.option_cost[option] < least and self.is_free(option):
                rise = self.option_cost[option] + self.rows.shift(self.option_node + option, 1.0)
                self.rows.shift(self.option_node + option, -1.0)
                if rise < least:
                    best, least = option, rise
        self.work += 1 + 3 * count
        return best

    def commit(self) -> None:
        self.rows.commit()
        for place in range(self.size):
            token = self.mover[place]
            leaves = self.cell[self.choice[token]] != self.target[place]
            self.note_option(token, -1)
            if leaves:
                self.note_cell(token, -1)
            self.choice[token] = self.landing[place]
            self.note_option(token, 1)
            if leaves:
                self.note_cell(token, 1)

    def note_option(self, token: int, step: int) -> None:
        option = self.choice[token]
        self.options_cost += step * self.option_cost[option]
        self.occupant[self.room[option]] ^= token

    def note_cell(self, token: int, step: int) -> None:
        cell = self.cell[self.choice[token]]
        self.held[cell] += step
        self.holder[cell] ^= token
        first, last = self.neighbour_start[cell], self.neighbour_start[cell + 1]
        for entry in range(first, last):
            other = self.neighbour[entry]
            self.clashes[other] += step
            self.rivals[other] ^= token
        self.work += 10 + last - first
