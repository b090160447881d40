"""Simulated annealing that relocates tokens, swaps them, and exchanges Kempe chains."""

from typing import TYPE_CHECKING

import cython
import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.rng import Random
from pyomo_submod.local.assignment.state import State
from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS

if TYPE_CHECKING:
    from pyomo_submod.local.assignment.layout import Layout

NONE = -1
TUNE = np.array([1.03, 0.9985, 0.3, 12, 0.5, 25, 20, 8, 200, 0, 128, 8, 0, 0, 0, 0])
# How many of the latest changes in cost are remembered, for choosing temperatures.
REMEMBERED = 2048


class Annealer:
    """Hard rows may be violated at a penalty, whose weight keeps the search near feasibility.

    `best` is the cheapest feasible choice of options seen, and costs `best_cost`.
    """

    def __init__(self, layout: "Layout", choice: Indices, seed: int) -> None:
        self.state, self.random, self.draws = State(layout, choice), Random(seed), EXPONENTIAL_DRAWS
        self.token_item, self.row_tokens = layout.token_item, layout.row_tokens
        self.first_cell, self.period, self.cell_at = (
            layout.first_cell,
            layout.period,
            layout.cell_at,
        )
        self.conflicts_with_itself = layout.conflicts_with_itself
        self.best, self.best_cost = choice.copy(), float("inf")
        self.moved, self.moved_count = choice.copy(), len(choice)
        self.changes = np.zeros(REMEMBERED)
        self.strictness, self.weight, self.hope = 5.0, 0.0, 0.0
        self.tried, self.changed = 0, 0
        self.tune = TUNE
        self.save_if_best()

    def run(self, work: int, temperature: float) -> int:
        """Try moves for about this much work, and return the work done."""
        self.state.work, self.state.rows.work = 0, 0
        with cython.nogil:
            while self.state.work + self.state.rows.work < work:
                self.sweep(temperature)
        done: int = self.state.work + self.state.rows.work
        return done

    def sweep(self, temperature: float) -> None:
        """Try some moves, and then adapt the penalties to how often the state was feasible."""
        self.weight = self.strictness * temperature
        self.state.rows.reweigh(self.weight, self.tune[0], self.tune[1])
        limit = (
            self.state.work
            + self.state.rows.work
            + 250_000
            + 10 * (self.state.rows.first_defining - self.state.rows.first_hard)
        )
        tried, feasible, cost = 0, 0, self.state.cost()
        while self.state.work + self.state.rows.work < limit:
            tried += 1
            feasible += self.state.rows.violated == 0
            self.state.work += 20
            if self.step(temperature):
                change, cost = self.state.cost() - cost, self.state.cost()
                if abs(change) > 1e-9 * abs(cost):
                    self.changes[self.changed % REMEMBERED] = change
                    self.changed += 1
                self.note_move()
        self.tried += tried
        self.feasible = feasible / cython.cast(cython.double, tried)
        self.strictness *= 1 + 0.02 * (self.tune[2] - self.feasible)
        self.strictness = min(max(self.strictness, 1.0), self.tune[3])
        self.hope = max(0.98 * self.hope, self.tune[4] * self.state.greatest_gain)
        self.state.greatest_gain = 0.0

    def step(self, temperature: float) -> bool:
        """Propose one move, and tell whether it was made."""
        bits = self.random.bits()
        threshold = temperature * self.draws[bits & 4095]
        kind = (bits >> 12) & 255
        # Binaries in no assignment row, however many, get one move in sixteen at most.
        token = self.random.below(self.row_tokens if (bits >> 20) & 15 else len(self.token_item))
        item = self.token_item[token]
        source = self.state.cell[self.state.choice[token]]
        self.state.size = 0
        if (
            kind < self.tune[5]
            and self.state.first_option[source + 1] - self.state.first_option[source] > 1
        ):
            return self.change_room(token, threshold)
        if kind >= 256 - self.tune[6]:
            partner = self.random.below(self.row_tokens)
            target = self.cell_at[item, self.period[self.state.cell[self.state.choice[partner]]]]
            return (
                target != NONE
                and target != source
                and self.swap(token, target, partner, NONE, threshold)
            )
        first = self.first_cell[item]
        target = first + self.random.below(self.first_cell[item + 1] - first - 1)
        target += target >= source
        if target == self.first_cell[item + 1]:
            return False
        kind = (bits >> 24) & 255
        partner, away = NONE, NONE
        if self.state.clashes[target] > 0 and kind < self.tune[7]:
            return self.exchange_chain(token, target, threshold)
        if self.state.clashes[target] == 1 and kind < self.tune[8]:
            partner = self.state.rivals[target]
            if kind < self.tune[9]:
                away = self.free_cell(partner)
        elif self.state.clashes[target] == 0 and kind < self.tune[10]:
            partner = self.occupant(self.state.like_option(self.state.choice[token], target))
        if partner == NONE or partner == token:
            return self.relocate(token, target, threshold)
        return self.swap(token, target, partner, away, threshold)

    def free_cell(self, token: int) -> int:
        """Look at a few of a token's cells for one without conflicts."""
        item = self.token_item[token]
        for _ in range(4):
            first = self.first_cell[item]
            cell: int = first + self.random.below(self.first_cell[item + 1] - first)
            if self.state.clashes[cell] == 0:
                return cell
        return NONE

    def occupant(self, option: int) -> int:
        """Return the token that has the option's room to itself, or NONE."""
        room = self.state.room[option]
        token: int = self.state.occupant[room]
        return token if self.state.rows.settled[room] == 0 else NONE

    def change_room(self, token: int, threshold: float) -> bool:
        """Take another option in the same cell. Its occupant moves to the best free room."""
        option = self.state.choice[token]
        cell = self.state.cell[option]
        first = self.state.first_option[cell]
        wanted = first + self.random.below(self.state.first_option[cell + 1] - first)
        rise, partner = (
            self.state.option_cost[wanted] - self.state.option_cost[option],
            self.occupant(wanted),
        )
        if wanted == option or partner == token:
            return False
        self.state.add(token, cell, wanted)
        if partner != NONE:
            cell = self.state.cell[self.state.choice[partner]]
            rise += self.state.least_cost[cell] - self.state.option_cost[self.state.choice[partner]]
            self.state.add(partner, cell, NONE)
        return rise <= threshold + self.hope and self.state.attempt(threshold, 0.0, False)

    def relocate(self, token: int, target: int, threshold: float) -> bool:
        before, after = self.conflicts_of(token), self.conflicts_at(target, token, token)
        rise = self.weight * (after - before) + self.least_rise(token, target)
        if rise > threshold + self.hope:
            return False
        self.send(token, target)
        return self.state.attempt(threshold, self.weight * after, before > 0)

    def swap(self, token: int, target: int, partner: int, away: int, threshold: float) -> bool:
        """Send `token` to `target`, and `partner` to `away` or else to the period it leaves."""
        item = self.token_item[partner]
        if away == NONE:
            away = self.cell_at[item, self.period[self.state.cell[self.state.choice[token]]]]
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
        """Move a token, its rivals in the new period to the old one, and so on: a Kempe chain."""
        periods = self.period[target] + self.period[self.state.cell[self.state.choice[token]]]
        self.send(token, target)
        place, rise, in_conflict = 0, 0.0, False
        while place < self.state.size:
            token, target = self.state.mover[place], self.state.target[place]
            rise += self.least_rise(token, target)
            in_conflict |= self.conflicts_of(token) > 0
            first, last = self.state.neighbour_start[target], self.state.neighbour_start[target + 1]
            self.state.work += 10 + last - first
            for entry in range(first, last):
                other = self.state.neighbour[entry]
                if self.state.held[other] == 1 and not self.is_moving(self.state.holder[other]):
                    rival = self.state.holder[other]
                    away = self.cell_at[self.token_item[rival], periods - self.period[target]]
                    if away == NONE or self.state.size >= self.tune[11]:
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
        self.state.add(token, cell, self.state.like_option(self.state.choice[token], cell))

    def least_rise(self, token: int, cell: int) -> float:
        rise: float = self.state.least_cost[cell] - self.state.option_cost[self.state.choice[token]]
        return rise

    def conflicts_of(self, token: int) -> int:
        cell = self.state.cell[self.state.choice[token]]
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

    def note_move(self) -> None:
        """List the tokens that have moved since the last save, until there are too many."""
        for place in range(self.state.size):
            if self.moved_count < len(self.moved):
                self.moved[self.moved_count] = self.state.mover[place]
                self.moved_count += 1
        self.save_if_best()

    def save_if_best(self) -> None:
        cost = self.state.cost()
        if self.state.rows.violated or cost + 1e-9 * abs(cost) >= self.best_cost:
            return
        for place in range(self.moved_count):
            token = self.moved[place] if self.moved_count < len(self.moved) else place
            self.best[token] = self.state.choice[token]
        self.state.work += self.moved_count
        self.best_cost, self.moved_count = cost, 0
