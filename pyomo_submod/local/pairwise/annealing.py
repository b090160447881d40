"""Annealing kernels that keep every gain up to date: flips alone, and moves with swaps."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random

# Violations below this are rounding errors.
NEGLIGIBLE = 1e-9
LEAST_WEIGHT = 1e-3
GREATEST_WEIGHT = 1e6


class Flips:
    """`field` is what each binary adds when it is 1, and `direction` is +1 while it is 0.

    The caller fills the arrays. `value` counts from the start, and `best` holds the directions at
    `best_value`. `changes` counts the flips that changed the value.
    """

    def __init__(
        self, pairs: Any, field: Any, direction: Any, best: Any, draws: Any, seed: int
    ) -> None:
        self.start, self.neighbour, self.coupling = pairs.indptr, pairs.indices, pairs.data
        self.field, self.direction, self.best = field, direction, best
        self.draws = draws
        self.random = Random(seed)
        self.value = self.best_value = 0.0
        self.tries = self.changes = self.work = 0

    def run(self, work: int, temperature: float) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                self.sweep(temperature)
                if self.value > self.best_value:
                    self.best_value = self.value
                    for item in range(self.field.shape[0]):
                        self.best[item] = self.direction[item]

    def sweep(self, temperature: float) -> None:
        mask = self.draws.shape[0] - 1
        # The draws are shuffled, so an odd stride from a random place is as good as fresh ones.
        place = self.random.bits()
        stride = 2 * self.random.below(4) + 1
        for item in range(self.field.shape[0]):
            place += stride
            step = self.direction[item]
            gain = step * self.field[item]
            if gain + temperature * self.draws[place & mask] >= 0:
                self.direction[item] = -step
                self.value += gain
                self.changes += gain != 0
                first, end = self.start[item], self.start[item + 1]
                for entry in range(first, end):
                    self.field[self.neighbour[entry]] += step * self.coupling[entry]
                self.work += 10 + (end - first) // 2
        self.tries += self.field.shape[0]
        self.work += 10 + self.field.shape[0]


class PairwiseMoves:
    """A move is judged by its gain, less `penalty` times the weighted violation that it adds.

    `gain` is what each cell would add beside the other items as they stand. Most moves fail on
    that alone, so side rows and the pairs between two swapped items are looked at only after it.
    `value` counts from the start, and `best` holds the best groups that kept to the side rows.
    `state` has the arrays, as `annealers.MoveState` describes them.
    """

    def __init__(self, state: Any, draws: Any, seed: int) -> None:
        pairs, rows = state.pairs, state.side_rows
        self.start, self.neighbour, self.coupling = pairs.indptr, pairs.indices, pairs.data
        self.row_start, self.row, self.coefficient = rows.indptr, rows.indices, rows.data
        self.lower, self.upper, self.load = state.lower, state.upper, state.load
        self.gain, self.most_relief = state.gain, state.most_relief
        self.group, self.best = state.group, state.best
        self.members, self.place, self.size = state.members, state.place, state.size
        self.swaps, self.couples_groups = state.swaps, state.couples_groups
        self.item_count, self.group_count = len(state.group), len(state.size)
        self.penalty, self.curvature = state.penalty, state.curvature
        self.row_weight, self.rise, self.fall = state.row_weight, state.rise, state.fall
        self.draws = draws
        self.random = Random(seed)
        self.value, self.best_value = 0.0, float("-inf")
        self.tries = self.changes = self.work = 0
        self.adapt_weights()

    def run(self, work: int, temperature: float) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                self.sweep(temperature)
                self.adapt_weights()
            self.save_if_best()

    def sweep(self, temperature: float) -> None:
        groups = self.group_count
        for turn in range(self.item_count):
            # In a fixed order, swaps would take the items of a full group away before their turn.
            item = self.random.below(self.item_count) if self.swaps and self.violation else turn
            # The low 12 bits choose the draw, the next one breaks a tie, and the rest the group.
            bits = self.random.bits()
            source = self.group[item]
            target = source + 1 + (((bits >> 13) * (groups - 1)) >> 19)
            target -= groups if target >= groups else 0
            left, entered = item * groups + source, item * groups + target
            gain = self.gain[entered] - self.gain[left]
            allowance = temperature * self.draws[bits & 4095]
            # No move can do more for the side rows than end their violation.
            margin = gain + allowance + self.penalty * self.violation
            # Were every tie accepted, borders would drift in the direction of the sweep.
            if margin >= 0 and (gain != 0 or bits & 4096):
                added = self.shift_load(left, entered)
                if gain + allowance >= self.penalty * added:
                    self.accept(gain, added)
                    self.relocate(item, target)
                    continue
                self.shift_load(entered, left)
            if self.swaps and self.size[target]:
                other = self.members[target, self.random.below(self.size[target])]
                its_gain = self.gain[other * groups + source] - self.gain[other * groups + target]
                if margin + its_gain + self.most_relief[left] + self.most_relief[entered] >= 0:
                    self.try_swap(item, other, gain + its_gain, allowance)
        self.tries += self.item_count * (1 + self.swaps)
        self.work += self.item_count * (3 + 3 * self.swaps) + 10

    def try_swap(self, item: int, other: int, gain: float, allowance: float) -> None:
        source, target = self.group[item], self.group[other]
        left, entered = item * self.group_count + source, item * self.group_count + target
        its_left, its_entered = other * self.group_count + target, other * self.group_count + source
        added = self.shift_load(left, entered) + self.shift_load(its_left, its_entered)
        needed = self.penalty * added - allowance
        if gain + self.most_relief[left] + self.most_relief[entered] >= needed:
            # Each gain was counted with the other item where it stood.
            gain -= self.pair(entered, its_left) + self.pair(left, its_entered)
            if self.couples_groups:
                gain += self.pair(entered, its_entered) + self.pair(left, its_left)
            if gain >= needed:
                self.accept(gain, added)
                self.relocate(item, target)
                self.relocate(other, source)
                return
        self.shift_load(its_entered, its_left)
        self.shift_load(entered, left)

    def pair(self, cell: int, other: int) -> float:
        low, count = self.start[cell], self.start[cell + 1] - self.start[cell]
        if count == 0:
            return 0.0
        while count > 1:
            half = count // 2
            low += half if self.neighbour[low + half] <= other else 0
            count -= half
            self.work += 4
        return self.coupling[low] if self.neighbour[low] == other else 0.0

    def shift_load(self, left: int, entered: int) -> float:
        """Move an item's load from one cell to another; return the violation that this adds."""
        return self.add_load(left, -1.0) + self.add_load(entered, 1.0)

    def add_load(self, cell: int, step: float) -> float:
        added = 0.0
        for entry in range(self.row_start[cell], self.row_start[cell + 1]):
            row = self.row[entry]
            before = self.excess(row)
            self.load[row] += step * self.coefficient[entry]
            added += self.row_weight[row] * (self.excess(row) - before)
        self.work += 2 + 3 * (self.row_start[cell + 1] - self.row_start[cell])
        return added

    def excess(self, row: int) -> float:
        """Gains grow as a group does, so a linear penalty that lets one item in lets all in."""
        excess: float = max(self.load[row] - self.upper[row], self.lower[row] - self.load[row])
        return excess * (1 + self.curvature * excess) if excess > NEGLIGIBLE else 0.0

    def adapt_weights(self) -> None:
        """Make each broken row heavier and the others lighter, and recount the violation."""
        self.violation = 0.0
        for row in range(self.load.shape[0]):
            excess = self.excess(row)
            weight = self.row_weight[row] * (self.rise if excess else self.fall)
            self.row_weight[row] = min(max(weight, LEAST_WEIGHT), GREATEST_WEIGHT)
            self.violation += self.row_weight[row] * excess
        self.work += 2 * self.load.shape[0]

    def accept(self, gain: float, added: float) -> None:
        if gain < 0 or added > 0:
            self.save_if_best()
        self.value += gain
        self.changes += abs(gain) > NEGLIGIBLE * abs(self.value)
        self.violation = self.violation + added if self.violation + added > NEGLIGIBLE else 0.0

    def save_if_best(self) -> None:
        if self.violation == 0 and self.value > self.best_value:
            self.best_value = self.value
            for item in range(self.item_count):
                self.best[item] = self.group[item]
            self.work += self.item_count // 3

    def relocate(self, item: int, target: int) -> None:
        source = self.group[item]
        self.group[item] = target
        self.add_pairs(item * self.group_count + source, -1.0)
        self.add_pairs(item * self.group_count + target, 1.0)
        if self.swaps:
            self.size[source] -= 1
            last = self.members[source, self.size[source]]
            self.members[source, self.place[item]] = last
            self.place[last] = self.place[item]
            self.members[target, self.size[target]] = item
            self.place[item] = self.size[target]
            self.size[target] += 1

    def add_pairs(self, cell: int, step: float) -> None:
        first, end = self.start[cell], self.start[cell + 1]
        for entry in range(first, end):
            self.gain[self.neighbour[entry]] += step * self.coupling[entry]
        self.work += 8 + (end - first) // 2
