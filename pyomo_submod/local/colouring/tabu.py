"""Tabu search for an assignment without conflicts, after Hertz and de Werra's TabuCol."""

from typing import TYPE_CHECKING

import cython
import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.rng import Random

if TYPE_CHECKING:
    from pyomo_submod.local.colouring.palette import Palette

NONE = -1


class Tabu:
    """Each step makes the best move of a token in trouble, and forbids its return for a while.

    `clashes` counts the chosen options that conflict with each option, and `troubled` lists the
    tokens whose own count is not 0. A side row costs its `weight` for each unit of `excess`, and
    gets heavier while it stays in `violated`.
    """

    def __init__(self, palette: "Palette", choice: Indices, seed: int) -> None:
        self.random = Random(seed)
        self.token_item, self.item, self.first_token = (
            palette.token_item,
            palette.item,
            palette.first_token,
        )
        self.open_start, self.open_option = palette.open_start, palette.open_option
        self.neighbour_start, self.neighbour = palette.conflicts.indptr, palette.conflicts.indices
        self.column_start, self.entry_row = palette.columns.indptr, palette.columns.indices
        self.row_start, self.entry_option = palette.rows.indptr, palette.rows.indices
        self.coefficient, self.row_coefficient = palette.columns.data, palette.rows.data
        self.excess, self.unit, self.weight = -palette.limit, palette.unit, palette.unit.copy()
        self.vacancy, self.choice = palette.vacancy.copy(), choice.copy()
        self.clashes = np.zeros(len(palette.item), dtype=np.int32)
        self.holder = np.full(len(palette.item), NONE, dtype=np.int32)
        self.tabu_until = np.zeros(len(palette.item), dtype=np.int64)
        self.troubled, self.place = np.full((2, len(choice)), NONE, dtype=np.int32)
        self.violated, self.row_place = np.full((2, len(palette.limit)), NONE, dtype=np.int32)
        self.troubled_count, self.violated_count, self.conflicts = 0, 0, 0
        self.steps, self.work, self.tenure = 0, 0, 0.6
        for row in range(len(self.excess)):
            self.note_row(row)
        for token in range(len(self.choice)):
            if self.choice[token] != NONE:
                self.enter(token, self.choice[token])
        self.best, self.fewest = choice.copy(), 2**30

    def place_greedily(self, tokens: Indices) -> None:
        """Give each of these unplaced tokens, in turn, the first of its best open options."""
        for place in range(len(tokens)):
            item, chosen, least = self.token_item[tokens[place]], NONE, 1e300
            for entry in range(self.open_start[item], self.open_start[item + 1]):
                option = self.open_option[entry]
                rise = self.clashes[option] + self.side_rise(option, 1.0)
                if self.vacancy[option] > 0 and rise < least:
                    chosen, least = option, rise
            self.enter(tokens[place], chosen)

    def run(self, work: int) -> bool:
        """Search for this much work, and tell whether no conflict and no violated row is left."""
        limit = self.work + work
        with cython.nogil:
            while self.work < limit and self.troubled_count + self.violated_count:
                self.step()
        return self.troubled_count + self.violated_count == 0

    def step(self) -> None:
        self.steps += 1
        self.work += 30
        self.move_token, self.move_rise, self.ties = NONE, 1e300, 0
        if len(self.excess):
            self.compare_with_side_rows()
        else:
            self.compare_conflicts()
        if self.move_token == NONE:
            return
        if self.move_rise >= 0:
            for place in range(self.violated_count):
                self.weight[self.violated[place]] += 0.1 * self.unit[self.violated[place]]
        trouble = self.troubled_count + self.violated_count
        tenure = self.random.below(10) + cython.cast(cython.int, self.tenure * trouble)
        self.tabu_until[self.choice[self.move_token]] = self.steps + 1 + tenure
        self.leave(self.move_token)
        self.enter(self.move_token, self.move_option)
        if self.conflicts + self.violated_count <= self.fewest:
            self.fewest = self.conflicts + self.violated_count
            for token in range(len(self.choice)):
                self.best[token] = self.choice[token]
            self.work += len(self.choice) // 2

    def compare_conflicts(self) -> None:
        """Find the best move where there are no side rows. This loop takes most of the time."""
        least = 2**30
        for place in range(self.troubled_count):
            token = self.troubled[place]
            item, own = self.token_item[token], self.clashes[self.choice[token]]
            first, last = self.open_start[item], self.open_start[item + 1]
            for entry in range(first, last):
                option = self.open_option[entry]
                rise = self.clashes[option] - own
                if rise <= least and self.consider(token, option, rise):
                    least = rise
            self.work += 8 + last - first

    def compare_with_side_rows(self) -> None:
        """Try the tokens in conflict, and the moves that help one violated row."""
        for place in range(self.troubled_count):
            self.compare_options(self.troubled[place], NONE)
        if self.violated_count:
            row = self.violated[self.random.below(self.violated_count)]
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                option = self.entry_option[entry]
                if self.row_coefficient[entry] > 0 and self.holder[option] != NONE:
                    self.compare_options(self.holder[option], NONE)
                elif self.row_coefficient[entry] < 0 and self.vacancy[option] > 0:
                    first = self.first_token[self.item[option]]
                    count = self.first_token[self.item[option] + 1] - first
                    self.compare_options(first + self.random.below(count), option)
            self.work += 2 * (self.row_start[row + 1] - self.row_start[row])

    def compare_options(self, token: int, only: int) -> None:
        """Consider moving a token to the option `only`, or to any open one if that is NONE."""
        item, own = self.token_item[token], self.choice[token]
        leaving = self.side_rise(own, -1.0) - self.clashes[own]
        self.shift_rows(own, -1.0)
        if only != NONE:
            self.consider(token, only, leaving + self.clashes[only] + self.side_rise(only, 1.0))
        else:
            for entry in range(self.open_start[item], self.open_start[item + 1]):
                option = self.open_option[entry]
                rise = leaving + self.clashes[option]
                self.consider(token, option, rise + self.side_rise(option, 1.0))
        self.shift_rows(own, 1.0)

    def consider(self, token: int, option: int, rise: float) -> bool:
        """Keep the move if it is allowed and among the best, and tell whether it was among them.

        A tabu move is allowed if it leads to fewer conflicts than ever.
        """
        if rise > self.move_rise or self.vacancy[option] <= 0 or option == self.choice[token]:
            return False
        if self.tabu_until[option] > self.steps and (
            self.violated_count or self.conflicts + rise >= self.fewest
        ):
            return False
        self.ties = self.ties + 1 if rise == self.move_rise else 1
        self.work += 8
        if self.ties == 1 or self.random.below(self.ties) == 0:
            self.move_token, self.move_option, self.move_rise = token, option, rise
        return True

    def side_rise(self, option: int, step: float) -> float:
        rise = 0.0
        for entry in range(self.column_start[option], self.column_start[option + 1]):
            row = self.entry_row[entry]
            after = self.excess[row] + step * self.coefficient[entry]
            rise += self.weight[row] * (max(after, 0.0) - max(self.excess[row], 0.0))
        self.work += 4 + 3 * (self.column_start[option + 1] - self.column_start[option])
        return rise

    def shift_rows(self, option: int, step: float) -> None:
        for entry in range(self.column_start[option], self.column_start[option + 1]):
            self.excess[self.entry_row[entry]] += step * self.coefficient[entry]

    def leave(self, token: int) -> None:
        self.holder[self.choice[token]] = NONE
        self.spread(self.choice[token], -1)

    def enter(self, token: int, option: int) -> None:
        self.choice[token], self.holder[option] = option, token
        self.spread(option, 1)
        self.note_token(token)

    def spread(self, option: int, step: int) -> None:
        """Count a token in or out of an option, in the conflict table and in the side rows."""
        self.vacancy[option] -= step
        self.conflicts += step * self.clashes[option]
        first, last = self.neighbour_start[option], self.neighbour_start[option + 1]
        for entry in range(first, last):
            other = self.neighbour[entry]
            self.clashes[other] += step
            if self.holder[other] != NONE:
                self.note_token(self.holder[other])
        self.work += 10 + 2 * (last - first)
        self.shift_rows(option, step)
        for entry in range(self.column_start[option], self.column_start[option + 1]):
            self.note_row(self.entry_row[entry])

    def note_token(self, token: int) -> None:
        is_troubled = self.clashes[self.choice[token]] > 0
        if is_troubled and self.place[token] == NONE:
            self.troubled[self.troubled_count], self.place[token] = token, self.troubled_count
            self.troubled_count += 1
        elif not is_troubled and self.place[token] != NONE:
            self.troubled_count -= 1
            last = self.troubled[self.troubled_count]
            self.troubled[self.place[token]], self.place[last] = last, self.place[token]
            self.place[token] = NONE

    def note_row(self, row: int) -> None:
        if self.excess[row] > 0 and self.row_place[row] == NONE:
            self.violated[self.violated_count], self.row_place[row] = row, self.violated_count
            self.violated_count += 1
        elif self.excess[row] <= 0 and self.row_place[row] != NONE:
            self.violated_count -= 1
            last = self.violated[self.violated_count]
            self.violated[self.row_place[row]], self.row_place[last] = last, self.row_place[row]
            self.row_place[row] = NONE
