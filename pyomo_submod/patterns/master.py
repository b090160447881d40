"""The master problem, solved by an augmented Lagrangian instead of the simplex method."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.core.rng import Random
from pyomo_submod.patterns.pricing.beam import Beam
from pyomo_submod.patterns.pricing.knapsacks import Knapsacks
from pyomo_submod.patterns.store import Found, Store

if not cython.compiled:
    LEAST, LOWER, UPPER, MOST, UNDER, OVER = range(6)

# The bias of an option that no longer fits a link, in typical prices.
BANNED = 1e7


class Master:
    """Give each block's patterns weights that add up to the copies that remain unfixed.

    A link's `price` is its `centre` plus `stiffness` times its shortfall, within the slopes of
    its penalty. A round prices each block once, then sweeps: it shifts weight between pairs of a
    block's patterns, and moves the centres towards the prices. A block that is `optional` keeps
    the empty pattern in its first slot. One that is `delegated` skips its next pricing, which
    another thread does.
    """

    def __init__(self, tables: Any, seed: int) -> None:
        self.option_start, self.switch, self.cost = tables.option_start, tables.switch, tables.cost
        self.is_knapsack, self.is_optional = tables.is_knapsack, tables.is_optional
        self.may_drop, self.limits, self.ceiling = (
            tables.may_drop,
            tables.limits.copy(),
            tables.ceiling,
        )
        links, options, blocks = tables.links.shape[0], len(tables.cost), len(tables.switch)
        self.store = Store(tables.links, tables.slot_start, tables.longest)
        self.found, self.random = Found(tables.longest), Random(seed)
        self.bias, self.reduced, self.usage = np.zeros((3, options))
        self.knapsacks = Knapsacks(tables.knapsacks, self.reduced, self.found)
        self.beam = Beam(tables.diagrams, self.reduced, self.found, seed + 1)
        self.activity, self.fixed, self.centre, self.price, self.marked = np.zeros((5, links))
        self.live = np.zeros(options, dtype=np.int32)
        self.live_end, self.remaining, self.order, self.idle = np.zeros((4, blocks), dtype=np.int32)
        self.delegated = np.zeros(blocks, dtype=np.int32)
        self.scale, self.stiffness, self.pull, self.sweeps, self.patience = 1.0, 1.0, 0.3, 20, 3
        self.active = self.step = self.rounds = self.own_work = 0

    def work(self) -> int:
        return self.own_work + self.store.work + self.knapsacks.work + self.beam.work

    def restart(self) -> None:
        """Forget all patterns and biases. The caller has set `remaining`, `fixed` and `centre`."""
        for block in range(self.remaining.shape[0]):
            self.store.size[block] = self.idle[block] = self.delegated[block] = 0
            self.live_end[block] = self.option_start[block + (self.remaining[block] > 0)]
            for option in range(self.option_start[block], self.live_end[block]):
                self.live[option], self.bias[option] = option, 0.0
            if self.remaining[block]:
                self.ban_options(block)
                if self.is_optional[block]:
                    self.admit(block, 0, 0.0)

    def load(self, blocks: Any, start: Any, options: Any, penalties: Any, weights: Any) -> None:
        """Add patterns with these weights, less the options that are banned."""
        for k in range(blocks.shape[0]):
            if self.remaining[blocks[k]]:
                self.store.grow()
                self.admit_trimmed(
                    blocks[k], options, start[k], start[k + 1], penalties[k], weights[k]
                )

    def admit(self, block: int, length: int, penalty: float) -> int:
        """Store the pattern in the store's draft; return its slot or -1."""
        slot = self.store.add(block, length)
        if slot >= 0 and self.store.age[slot] < 0:
            self.store.age[slot], self.store.penalty[slot] = 0, penalty
            self.recost(slot)
        return slot

    def recost(self, slot: int) -> None:
        cost, bias = self.store.penalty[slot], 0.0
        for k in range(self.store.middle[slot], self.store.end[slot]):
            cost += self.cost[self.store.entry[k]]
            bias += self.bias[self.store.entry[k]]
        self.store.cost[slot], self.store.biased[slot] = cost, cost + bias
        self.own_work += 5 + self.store.end[slot] - self.store.middle[slot]

    def admit_trimmed(
        self, block: int, options: Any, first: int, last: int, penalty: float, weight: float
    ) -> None:
        length = 0
        self.own_work += last - first
        for k in range(first, last):
            if self.bias[options[k]] < BANNED * self.scale / 1000:
                self.store.draft[length] = options[k]
                length += 1
            elif not self.may_drop[options[k]]:
                return
        if length > (self.switch[block] >= 0) or length == last - first:
            slot = self.admit(block, length, penalty)
            if slot >= 0:
                self.store.weight[slot] += weight

    def ban_options(self, block: int) -> bool:
        """Ban the options that the fixed patterns leave no room for; tell if there were any."""
        end = self.option_start[block]
        self.own_work += 3 * (self.live_end[block] - end)
        for place in range(self.option_start[block], self.live_end[block]):
            option, fits = self.live[place], True
            for entry in range(self.store.link_start[option], self.store.link_start[option + 1]):
                link = self.store.link[entry]
                fits &= self.fixed[link] + self.store.link_amount[entry] <= self.ceiling[link]
            self.live[end] = option
            end += fits
            if not fits:
                self.bias[option] = self.reduced[option] = BANNED * self.scale
        any_banned: bool = end < self.live_end[block]
        self.live_end[block] = end
        return any_banned

    def fix(self, block: int, slot: int) -> None:
        """Take one copy of a block out of the master, with this pattern."""
        self.remaining[block] -= 1
        self.store.weight[slot] = max(self.store.weight[slot] - 1, 0.0)
        for k in range(self.store.begin[slot], self.store.middle[slot]):
            self.fixed[self.store.entry[k]] += self.store.amount[k]

    def fits(self, slot: int) -> bool:
        for k in range(self.store.begin[slot], self.store.middle[slot]):
            if (
                self.fixed[self.store.entry[k]] + self.store.amount[k]
                > self.ceiling[self.store.entry[k]]
            ):
                return False
        return True

    def trim(self) -> None:
        """After fixing, take what is now banned out of the patterns."""
        for block in range(self.remaining.shape[0]):
            if self.remaining[block] and self.ban_options(block):
                first = self.store.slot_start[block]
                for slot in range(first + self.store.size[block] - 1, first - 1, -1):
                    self.recost(slot)
                    if self.store.biased[slot] - self.store.cost[slot] < BANNED * self.scale / 1000:
                        continue
                    begin, end = self.store.middle[slot], self.store.end[slot]
                    penalty, weight = self.store.penalty[slot], self.store.weight[slot]
                    for k in range(begin, end):
                        self.found.options[0, k - begin] = self.store.entry[k]
                    self.store.remove(block, slot)
                    if weight > 0:
                        self.admit_trimmed(
                            block, self.found.options[0], 0, end - begin, penalty, weight
                        )

    def prepare(self) -> None:
        """List the blocks that remain, make their weights add up, and total the links."""
        self.active = self.step = 0
        for link in range(self.fixed.shape[0]):
            self.activity[link] = self.fixed[link]
        for block in range(self.remaining.shape[0]):
            if self.remaining[block]:
                self.order[self.active] = block
                self.active += 1
                self.rescale(block)
        for link in range(self.fixed.shape[0]):
            self.reprice(link)
        self.own_work += 4 * self.fixed.shape[0] + self.remaining.shape[0]

    def rescale(self, block: int) -> None:
        first, total = self.store.slot_start[block], 0.0
        if self.is_optional[block]:
            self.store.weight[first] = 0.0
        for slot in range(first, first + self.store.size[block]):
            total += self.store.weight[slot]
        if total < (self.remaining[block] if self.is_optional[block] else 1e-9):
            self.store.weight[first] += self.remaining[block] - total
            total = self.remaining[block]
        for slot in range(first, first + self.store.size[block]):
            weight, self.store.weight[slot] = self.store.weight[slot], 0.0
            self.shift(slot, weight * self.remaining[block] / total)

    def reprice(self, link: int) -> None:
        base = self.centre[link] - self.stiffness * self.activity[link]
        price = base + self.stiffness * self.limits[link, LOWER]
        if price > self.limits[link, UNDER]:
            price = max(self.limits[link, UNDER], base + self.stiffness * self.limits[link, LEAST])
        elif price <= 0:
            price = min(base + self.stiffness * self.limits[link, UPPER], 0.0)
            if price < -self.limits[link, OVER]:
                price = min(
                    -self.limits[link, OVER], base + self.stiffness * self.limits[link, MOST]
                )
        self.price[link] = price

    def shift(self, slot: int, weight: float) -> None:
        self.store.weight[slot] += weight
        for k in range(self.store.begin[slot], self.store.middle[slot]):
            link = self.store.entry[k]
            self.activity[link] += weight * self.store.amount[k]
            self.reprice(link)
        self.own_work += 3 + 3 * (self.store.middle[slot] - self.store.begin[slot])

    def reduced_cost(self, slot: int) -> float:
        cost: float = self.store.biased[slot]
        for k in range(self.store.begin[slot], self.store.middle[slot]):
            cost -= self.price[self.store.entry[k]] * self.store.amount[k]
        self.own_work += 6 + self.store.middle[slot] - self.store.begin[slot]
        return cost

    def run(self, rounds: int, work: int) -> bool:
        """Go on until `rounds` rounds are counted, or for `work`; tell whether they are."""
        self.store.grow()
        with cython.nogil:
            limit = self.work() + work
            while self.rounds < rounds and self.work() < limit:
                if self.step == 0:
                    self.shuffle()
                if self.step < self.active:
                    self.generate(self.order[self.step])
                else:
                    self.sweep_all()
                self.step += 1
                if self.step == self.active + self.sweeps:
                    self.retire()
                    self.step, self.rounds = 0, self.rounds + 1
        return self.rounds >= rounds

    def shuffle(self) -> None:
        for place in range(1, self.active):
            other = self.random.below(place + 1)
            self.order[place], self.order[other] = self.order[other], self.order[place]
        self.own_work += 5 * self.active

    def generate(self, block: int) -> None:
        """Price a block until it yields nothing new, or once for every four of its copies."""
        if self.delegated[block]:
            self.delegated[block] = 0
            return
        if self.is_optional[block] and self.store.size[block] == 1:
            # A block that has long been empty is priced less often.
            self.idle[block] += 1
            if self.random.below(min(self.idle[block], 4)):
                return
        for _ in range(min(1 + self.remaining[block] // 4, 50)):
            before = self.store.size[block]
            self.cheapest(block, 1, 1e-4 * self.scale)
            if self.store.size[block] == before:
                return
            self.idle[block] = 0
            if before == 0:
                self.shift(self.store.slot_start[block], self.remaining[block])
            self.sweep(block, before)

    def delegate(self) -> int:
        """Mark and return the block whose turn is furthest off, or -1. Another thread calls it."""
        for place in range(self.active - 1, -1, -1):
            block: int = self.order[place]
            if place != self.step and self.remaining[block] < 4 and not self.delegated[block]:
                self.delegated[block] = 1
                return block
        return -1

    def price_afresh(self, block: int) -> int:
        """Keep only the block's latest pattern and price it; return the first new slot."""
        self.store.grow()
        first = self.store.slot_start[block] + self.is_optional[block]
        if self.store.size[block] > self.is_optional[block] + 1:
            self.store.remove(block, first)
            self.store.size[block] = self.is_optional[block] + 1
        fresh: int = self.store.slot_start[block] + self.store.size[block]
        with cython.nogil:
            self.cheapest(block, 1, 0.0)
        return fresh

    def take(self, block: int, options: Any, penalty: float) -> None:
        """Add a pattern that another thread has priced, and shift weight to it."""
        self.store.grow()
        before = self.store.size[block]
        self.admit_trimmed(block, options, 0, options.shape[0], penalty, 0.0)
        self.sweep(block, before)

    def cheapest(self, block: int, effort: int, margin: float) -> float:
        """Store patterns that beat the block's own by `margin`; bound the least reduced cost."""
        first, threshold = self.store.slot_start[block], 1e200
        for slot in range(first, first + self.store.size[block]):
            threshold = min(threshold, self.reduced_cost(slot) - margin)
        begin, end = self.option_start[block], self.live_end[block]
        for place in range(begin, end):
            option = self.live[place]
            reduced = self.cost[option] + self.bias[option]
            for entry in range(self.store.link_start[option], self.store.link_start[option + 1]):
                reduced -= self.price[self.store.link[entry]] * self.store.link_amount[entry]
            self.reduced[option] = reduced
        self.own_work += 30 + 2 * (end - begin)
        switch, opening = self.switch[block], 0.0
        if switch >= 0:
            opening, self.reduced[switch] = self.reduced[switch], 0.0
        self.found.written = 0
        if self.is_knapsack[block]:
            bound = self.knapsacks.price(block, self.live, begin, end, threshold - opening, effort)
        else:
            bound = self.beam.price(block, threshold - opening, effort, self.scale)
        for k in range(min(self.found.written, self.found.length.shape[0])):
            length, penalty = self.found.length[k], self.found.value[k]
            for place in range(length):
                self.store.draft[place] = self.found.options[k, place]
                penalty -= self.reduced[self.found.options[k, place]]
            self.store.draft[length] = switch
            self.admit(
                block, length + (switch >= 0), penalty if penalty > 1e-9 * self.scale else 0.0
            )
        if switch >= 0:
            self.reduced[switch] = opening
        return bound + opening

    def sweep_all(self) -> None:
        self.shuffle()
        for place in range(self.active):
            if self.store.size[self.order[place]] > 1:
                self.sweep(self.order[place], 0)
        for link in range(self.fixed.shape[0]):
            self.centre[link] += self.pull * (self.price[link] - self.centre[link])
            self.reprice(link)
        self.own_work += 3 * self.fixed.shape[0]

    def sweep(self, block: int, skipped: int) -> None:
        """Shift weight between a pivot, drawn by weight, and each pattern after the skipped."""
        first = pivot = self.store.slot_start[block]
        last = first + self.store.size[block]
        if (
            self.remaining[block] == 1
            or not self.is_optional[block]
            or self.store.weight[first] < 0.3
        ):
            draw = self.random.uniform() * self.remaining[block] - self.store.weight[first]
            while draw > 0 and pivot + 1 < last:
                pivot += 1
                draw -= self.store.weight[pivot]
        length = self.mark(pivot, 1.0)
        level = self.reduced_cost(pivot)
        for slot in range(last - 1, first + skipped - 1, -1):
            slope = self.reduced_cost(slot) - level
            if slot == pivot or (slope >= 0 and self.store.weight[slot] <= 0):
                continue
            distance = length + 1e-9
            for k in range(self.store.begin[slot], self.store.middle[slot]):
                amount = self.store.amount[k]
                distance += amount * (amount - 2 * self.marked[self.store.entry[k]])
            step = -slope / (self.stiffness * max(distance, 1e-9))
            step = max(-self.store.weight[slot], min(step, self.store.weight[pivot]))
            self.shift(slot, step)
            self.shift(pivot, -step)
            if self.store.weight[pivot] <= 0:
                self.mark(pivot, 0.0)
                pivot = slot
                length = self.mark(pivot, 1.0)
            level = self.reduced_cost(pivot)
        self.mark(pivot, 0.0)

    def mark(self, slot: int, factor: float) -> float:
        """Spread a pattern's amounts over the links, and return their sum of squares."""
        length = 0.0
        for k in range(self.store.begin[slot], self.store.middle[slot]):
            self.marked[self.store.entry[k]] = factor * self.store.amount[k]
            length += self.store.amount[k] * self.store.amount[k]
        self.own_work += 5 + self.store.middle[slot] - self.store.begin[slot]
        return length

    def retire(self) -> None:
        """Drop the patterns that have had no weight for some rounds, sooner if slots are short."""
        for place in range(self.active):
            block = self.order[place]
            first, size = self.store.slot_start[block], self.store.size[block]
            is_full = first + size + 4 > self.store.slot_start[block + 1]
            for slot in range(first + size - 1, first + self.is_optional[block] - 1, -1):
                self.store.age[slot] = (
                    0 if self.store.weight[slot] > 0 else self.store.age[slot] + 1
                )
                if self.store.age[slot] > (0 if is_full else self.patience):
                    self.store.remove(block, slot)

    def lean(self, strength: float, neutral: float) -> None:
        """Bias each linked option of a single block by how far its usage is below `neutral`."""
        for place in range(self.active):
            block = self.order[place]
            first, last = (
                self.store.slot_start[block],
                self.store.slot_start[block] + self.store.size[block],
            )
            if self.remaining[block] > 1 or (self.is_optional[block] and last == first + 1):
                continue
            for slot in range(first, last):
                for k in range(self.store.middle[slot], self.store.end[slot]):
                    self.usage[self.store.entry[k]] += self.store.weight[slot]
            for k in range(self.option_start[block], self.live_end[block]):
                option = self.live[k]
                if (
                    option != self.switch[block]
                    and self.store.link_start[option] < self.store.link_start[option + 1]
                ):
                    self.bias[option] = strength * (neutral - self.usage[option])
                self.usage[option] = 0.0
            self.own_work += 2 * (self.live_end[block] - self.option_start[block])
            for slot in range(first, last):
                self.recost(slot)

    def bias_switch(self, block: int, bias: float) -> None:
        self.bias[self.switch[block]] = bias
        for slot in range(
            self.store.slot_start[block], self.store.slot_start[block] + self.store.size[block]
        ):
            self.recost(slot)

    def weighted(self, least: float, blocks: Any, slots: Any) -> int:
        """List the patterns, other than an optional block's empty one, that weigh over `least`."""
        count = 0
        for place in range(self.active):
            block = self.order[place]
            first = self.store.slot_start[block]
            for slot in range(first + self.is_optional[block], first + self.store.size[block]):
                blocks[count], slots[count] = block, slot
                count += self.store.weight[slot] > least
        return count
