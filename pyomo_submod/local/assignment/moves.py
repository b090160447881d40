"""The moves: relocate a token, swap two, change a room, or exchange a Kempe chain."""

from typing import TYPE_CHECKING

from pyomo_submod.core.rng import Random
from pyomo_submod.local.assignment.state import AssignmentState

if TYPE_CHECKING:
    from pyomo_submod.local.assignment.tables import AssignmentTables

NONE = -1
# Of 256 moves to a cell with rivals, this many follow a Kempe chain of up to so many tokens.
CHAIN_MOVES = 60
LONGEST_CHAIN = 8
# Of 256 moves to a cell without, this many swap with the occupant of the same room there.
OCCUPANT_SWAPS = 70


class Moves:
    """Each move tells whether it was made, which it is if it costs at most `threshold`.

    The conflict table turns most moves down before any row is read: those whose new conflicts,
    at the penalty `weight`, and dearer options cost more than the rows can `hope` to gain.
    """

    def __init__(self, tables: "AssignmentTables", state: AssignmentState, random: Random) -> None:
        self.state, self.random = state, random
        self.token_item, self.first_cell = tables.token_item, tables.first_cell
        self.period, self.cell_at = tables.period, tables.cell_at
        self.conflicts_with_itself = tables.conflicts_with_itself
        self.weight, self.hope = 0.0, 0.0

    def change_period(self, token: int, threshold: float) -> bool:
        """Send a token to a random cell, and whatever is in its way there to the period it left."""
        item = self.token_item[token]
        first, last = self.first_cell[item], self.first_cell[item + 1]
        target = first + self.random.below(last - first - 1)
        target += target >= self.cell_of(token)
        if target == last or (self.state.held[target] and self.conflicts_with_itself[target]):
            return False
        kind, clashes, partner = self.random.below(256), self.state.clashes[target], NONE
        if clashes > 0 and kind < CHAIN_MOVES:
            return self.exchange_chain(token, target, threshold)
        if clashes == 1 and kind < 250:
            partner = self.state.rivals[target]
        elif clashes == 0 and kind < OCCUPANT_SWAPS:
            partner = self.occupant(self.state.like_option(self.state.choice[token], target))
        if partner == NONE or partner == token:
            return self.relocate(token, target, threshold)
        return self.swap(token, target, partner, threshold)

    def swap_periods(self, token: int, partner: int, threshold: float) -> bool:
        target = self.cell_at[self.token_item[token], self.period[self.cell_of(partner)]]
        if target == NONE or self.period[target] == self.period[self.cell_of(token)]:
            return False
        return self.swap(token, target, partner, threshold)

    def flip(self, token: int, threshold: float) -> bool:
        """Flip a binary in no assignment row. Only a gain makes it take its dearer value.

        Such binaries are mostly penalties, and so many that heat alone would turn hundreds on.
        """
        target = 2 * self.first_cell[self.token_item[token]] + 1 - self.cell_of(token)
        return self.relocate(
            token, target, 0.0 if self.least_rise(token, target) > 0 else threshold
        )

    def has_rooms(self, token: int) -> bool:
        cell = self.cell_of(token)
        options: int = self.state.first_option[cell + 1] - self.state.first_option[cell]
        return options > 1

    def change_room(self, token: int, threshold: float) -> bool:
        """Take another option in the same cell. Its occupant moves to the best free room."""
        option, cell = self.state.choice[token], self.cell_of(token)
        first = self.state.first_option[cell]
        wanted = first + self.random.below(self.state.first_option[cell + 1] - first)
        partner = self.occupant(wanted)
        if wanted == option or partner == token:
            return False
        rise = self.state.option_cost[wanted] - self.state.option_cost[option]
        self.state.add(token, cell, wanted)
        if partner != NONE:
            rise += self.least_rise(partner, self.cell_of(partner))
            self.state.add(partner, self.cell_of(partner), NONE)
        return rise <= threshold + self.hope and self.state.attempt(threshold, 0.0, False)

    def relocate(self, token: int, target: int, threshold: float) -> bool:
        before, after = self.conflicts_of(token), self.conflicts_at(target, token, token)
        if self.least_rise(token, target) + self.weight * (after - before) > threshold + self.hope:
            return False
        self.send(token, target)
        return self.state.attempt(threshold, self.weight * after, before > 0)

    def swap(self, token: int, target: int, partner: int, threshold: float) -> bool:
        """Send `token` to `target`, and `partner` to the period that `token` leaves."""
        item = self.token_item[partner]
        away = self.cell_at[item, self.period[self.cell_of(token)]]
        if away == NONE or item == self.token_item[token]:
            return False
        before = self.conflicts_of(token) + self.conflicts_of(partner)
        after = self.conflicts_at(target, token, partner) + self.conflicts_at(away, token, partner)
        rise = self.least_rise(token, target) + self.least_rise(partner, away)
        if rise + self.weight * (after - before) > threshold + self.hope:
            return False
        self.send(token, target)
        self.send(partner, away)
        return self.state.attempt(threshold, self.weight * after, before > 0)

    def exchange_chain(self, token: int, target: int, threshold: float) -> bool:
        """Move a token, its rivals in the new period to the old one, and so on."""
        both_periods = self.period[target] + self.period[self.cell_of(token)]
        self.send(token, target)
        place, rise, in_conflict = 0, 0.0, False
        while place < self.state.size:
            token, target = self.state.mover[place], self.state.target[place]
            rise += self.least_rise(token, target)
            in_conflict |= self.conflicts_of(token) > 0
            first, last = self.state.neighbour_start[target], self.state.neighbour_start[target + 1]
            self.state.work += 20 + 2 * (last - first)
            for entry in range(first, last):
                other = self.state.neighbour[entry]
                if self.state.held[other] == 1 and not self.is_moving(self.state.holder[other]):
                    rival = self.state.holder[other]
                    away = self.cell_at[self.token_item[rival], both_periods - self.period[target]]
                    if away == NONE or self.state.size == LONGEST_CHAIN:
                        return False
                    self.send(rival, away)
            place += 1
        return rise <= threshold + self.hope and self.state.attempt(threshold, 0.0, in_conflict)

    def is_moving(self, token: int) -> bool:
        for place in range(self.state.size):
            if self.state.mover[place] == token:
                return True
        return False

    def send(self, token: int, cell: int) -> None:
        """Add a token to the move. It keeps its room if that is free."""
        self.state.add(token, cell, self.state.like_option(self.state.choice[token], cell))

    def cell_of(self, token: int) -> int:
        cell: int = self.state.cell[self.state.choice[token]]
        return cell

    def occupant(self, option: int) -> int:
        """Return the token that has the option's room to itself, or NONE."""
        room = self.state.room[option]
        token: int = self.state.occupant[room]
        return token if self.state.rows.settled[room] == 0 else NONE

    def least_rise(self, token: int, cell: int) -> float:
        rise: float = self.state.least_cost[cell] - self.state.option_cost[self.state.choice[token]]
        return rise

    def conflicts_of(self, token: int) -> int:
        cell = self.cell_of(token)
        count: int = self.state.clashes[cell] - self.conflicts_with_itself[cell]
        return count

    def conflicts_at(self, cell: int, token: int, partner: int) -> int:
        """Estimate the conflicts at a cell once these two tokens have left their places."""
        count: int = self.state.clashes[cell]
        rivals = self.state.rivals[cell]
        if count == 1 and (rivals == token or rivals == partner):
            return 0
        if count == 2 and rivals == token ^ partner:
            return 0
        return count - 1 if count > 1 and token != partner else count
