"""Price a block by a beam search over its decision diagram."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random
from pyomo_submod.patterns.store import Found

if not cython.compiled:
    # Compiled, these are constants of the .pxd file, so that the loops over lanes are unrolled.
    LANES = 8
    LEAST, LOWER, UPPER, MOST, UNDER, OVER = range(6)

WIDTH, CROWD = 12, 6
# The passes that tune a block's multipliers before its first search.
FIRST_PASSES = 30


class Beam:
    """The diagram holds a block's short rules. Its long rules are resources that labels carry.

    Multipliers move the resources into the arc costs, and a shortest path to the sink then bounds
    what a label can become. Each of several lanes has other multipliers, and the highest bound
    ranks the label. The lane that is best at the root supplies the multipliers of the next pass.

    The bound that `price` returns is never the cost of the beam's best path alone. Every label
    that the beam drops counts with its relaxed completion.
    """

    def __init__(self, tables: Any, reduced: Any, found: Found, seed: int) -> None:
        self.option_start, self.node_start = tables.option_start, tables.node_start
        self.arc_start, self.arc_head = tables.arc_start, tables.arc_head
        self.arc_option, self.arc_penalty = tables.arc_option, tables.arc_penalty
        self.layer_start, self.resource_start = tables.layer_start, tables.resource_start
        self.limits, self.unit = tables.limits, tables.unit
        self.use_start, self.use_resource = tables.use_start, tables.use_resource
        self.use_amount = tables.use_amount
        self.open_start, self.open_resource = tables.open_start, tables.open_resource
        self.least, self.most = tables.least, tables.most
        space = tables.workspace()
        self.multiplier, self.is_tuned, self.slope, self.fatal = space.tuning
        self.lane_multiplier, self.conjugate, self.lane_cost, self.to_go = space.lanes
        self.estimate, self.used, self.node, self.step, self.key = space.labels
        self.table, self.crowd = space.slots
        self.previous, self.chosen = space.trail
        self.rank, self.offer_label, self.offer_arc, self.heap = space.offers
        self.node_range = tables.node_range
        self.reduced, self.found, self.random = reduced, found, Random(seed)
        self.work = 0

    def price(self, block: int, threshold: float, effort: int, scale: float) -> float:
        """Write patterns that cost less than `threshold`. `scale` is the size of a price.

        Return a lower bound on the lesser of `threshold` and the cheapest pattern.
        """
        self.block, self.base = block, self.node_start[block]
        self.first_resource = self.resource_start[block]
        self.resources = self.resource_start[block + 1] - self.first_resource
        passes = min(effort + 1, 6) + (0 if self.is_tuned[block] else FIRST_PASSES)
        self.is_tuned[block] = True
        relaxed = 0.0
        for _ in range(passes if self.resources else 1):
            self.vary_multipliers(scale)
            relaxed = self.shortest_paths()
            if relaxed >= threshold:
                return threshold
        width = min(WIDTH * effort if self.resources else 2, self.node.shape[0] // 2)
        return max(relaxed, self.search(threshold, width))

    def vary_multipliers(self, scale: float) -> None:
        """Lane 0 keeps the multipliers, lane 1 follows the subgradient, and the rest vary a few.

        Lanes 2 and 3 move the first resource down and up. Once a beam has died, lane 4 charges
        much for the resource that ended it and rewards the first, which exposes the labels that
        have used up the one while they still need the other.
        """
        for r in range(self.resources):
            for lane in range(LANES):
                self.lane_multiplier[r, lane] = self.multiplier[self.first_resource + r]
        size = scale * 0.5 ** (8 * self.random.uniform())
        for r in range(self.resources):
            self.nudge(r, 1, size * self.slope[self.first_resource + r])
        for lane in range(2, LANES if self.resources else 0):
            size = scale * 0.5 ** (7 * self.random.uniform() - 1)
            if lane == 4 and self.fatal[self.block]:
                self.nudge(self.fatal[self.block], lane, 6 * size * self.random.uniform())
                self.nudge(0, lane, -size * self.random.below(2))
                continue
            if lane < 4:
                self.nudge(0, lane, size if lane == 3 else -size)
            for _ in range(self.random.below(2) + (lane >= 4)):
                self.nudge_any(lane, 2 * size * self.random.uniform())
        for r in range(self.resources):
            for lane in range(LANES):
                self.conjugate[r, lane] = self.conjugate_at(r, self.lane_multiplier[r, lane])
        self.work += 200 + 30 * self.resources

    def nudge_any(self, lane: int, size: float) -> None:
        """Move a random multiplier either way. One that is not 0 is likelier to be drawn."""
        r = self.random.below(self.resources)
        for _ in range(3):
            if self.multiplier[self.first_resource + r] == 0:
                r = self.random.below(self.resources)
        may_fall = self.limits[self.first_resource + r, LOWER] > -1e300
        may_fall = may_fall or self.lane_multiplier[r, lane] > 0
        self.nudge(r, lane, -size if may_fall and self.random.below(2) else size)

    def nudge(self, r: int, lane: int, size: float) -> None:
        """Move a multiplier, but not to where the resource could earn without limit."""
        resource = self.first_resource + r
        value = self.lane_multiplier[r, lane] + size * self.unit[resource]
        if self.limits[resource, MOST] > 1e300:
            value = min(value, self.limits[resource, OVER])
        if self.limits[resource, LEAST] < -1e300:
            value = max(value, -self.limits[resource, UNDER])
        self.lane_multiplier[r, lane] = value

    def conjugate_at(self, r: int, multiplier: float) -> float:
        """The most by which the multiplier's charge for a total exceeds its true penalty."""
        resource, most = self.first_resource + r, 0.0
        if multiplier > 0:
            most = min(multiplier, self.limits[resource, OVER]) * self.limits[resource, UPPER]
            if multiplier > self.limits[resource, OVER]:
                most += (multiplier - self.limits[resource, OVER]) * self.limits[resource, MOST]
        elif multiplier < 0:
            most = max(multiplier, -self.limits[resource, UNDER]) * self.limits[resource, LOWER]
            if multiplier < -self.limits[resource, UNDER]:
                most += (multiplier + self.limits[resource, UNDER]) * self.limits[resource, LEAST]
        return most

    def shortest_paths(self) -> float:
        """Fill `to_go` in every lane, adopt the best lane, and return its bound."""
        lanes = cython.declare(cython.double[LANES])
        first = self.option_start[self.block]
        options = self.option_start[self.block + 1] - first
        for option in range(options):
            for lane in range(LANES):
                lanes[lane] = self.reduced[first + option]
            for entry in range(self.use_start[first + option], self.use_start[first + option + 1]):
                r, amount = self.use_resource[entry], self.use_amount[entry]
                for lane in range(LANES):
                    lanes[lane] += amount * self.lane_multiplier[r, lane]
            for lane in range(LANES):
                self.lane_cost[option, lane] = lanes[lane]
        for lane in range(LANES):
            self.lane_cost[options, lane] = self.to_go[0, lane] = 0.0
            for r in range(self.resources):
                self.to_go[0, lane] -= self.conjugate[r, lane]
        root = self.node_start[self.block + 1] - self.base - 1
        for node in range(1, root + 1):
            for lane in range(LANES):
                lanes[lane] = 1e300
            for arc in range(
                self.arc_start[self.base + node], self.arc_start[self.base + node + 1]
            ):
                head, option, penalty = (
                    self.arc_head[arc],
                    self.arc_option[arc],
                    self.arc_penalty[arc],
                )
                for lane in range(LANES):
                    through = self.to_go[head, lane] + self.lane_cost[option, lane] + penalty
                    lanes[lane] = min(lanes[lane], through)
            for lane in range(LANES):
                self.to_go[node, lane] = lanes[lane]
        arcs = self.arc_start[self.base + root + 1] - self.arc_start[self.base]
        self.work += 3 * arcs + 3 * root + 4 * options
        self.work += 2 * (self.use_start[first + options] - self.use_start[first])
        best = 0
        for lane in range(LANES):
            if self.to_go[root, lane] > self.to_go[root, best]:
                best = lane
        self.adopt(best, root)
        bound: float = self.to_go[root, best]
        return bound

    def adopt(self, lane: int, node: int) -> None:
        """Keep a lane's multipliers, and the subgradient that its shortest path gives."""
        first, none = self.option_start[self.block], self.option_start[self.block + 1]
        for r in range(self.resources):
            self.multiplier[self.first_resource + r] = self.lane_multiplier[r, lane]
            self.slope[self.first_resource + r] = 0.0
        while node and self.resources:
            best, least = 0, 1e300
            for arc in range(
                self.arc_start[self.base + node], self.arc_start[self.base + node + 1]
            ):
                through = self.to_go[self.arc_head[arc], lane] + self.arc_penalty[arc]
                through += self.lane_cost[self.arc_option[arc], lane]
                if through <= least:
                    best, least = arc, through
            node, option = self.arc_head[best], first + self.arc_option[best]
            if option < none:
                for entry in range(self.use_start[option], self.use_start[option + 1]):
                    self.slope[self.first_resource + self.use_resource[entry]] += self.use_amount[
                        entry
                    ]
            self.work += 20
        for resource in range(self.first_resource, self.first_resource + self.resources):
            total, multiplier = self.slope[resource], self.multiplier[resource]
            excess = 0.0
            if multiplier > 0 or (multiplier == 0 and total > self.limits[resource, UPPER]):
                excess = total - self.limits[resource, UPPER]
            elif multiplier < 0 or total < self.limits[resource, LOWER]:
                excess = total - self.limits[resource, LOWER]
            self.slope[resource] = max(-1.0, min(1.0, excess * self.unit[resource] / 3))

    def search(self, threshold: float, width: int) -> float:
        """Extend the best `width` labels layer by layer. Layers alternate between two halves."""
        half = self.node.shape[0] // 2
        self.node[0], self.step[0] = self.node_start[self.block + 1] - self.base - 1, -1
        for lane in range(LANES):
            self.estimate[0, lane] = 0.0
        for r in range(self.resources):
            self.used[0, r] = 0.0
        first, count, self.steps, self.dropped = 0, 1, 0, threshold
        for layer in range(self.layer_start[self.block], self.layer_start[self.block + 1]):
            self.offer_arcs(first, count, threshold)
            first = half - first
            self.refused = 0
            count = self.fill_layer(layer, first, width)
            if not count:
                self.fatal[self.block] = self.refused or self.fatal[self.block]
                break
        best = second = -1
        for label in range(first, first + count):
            if best < 0 or self.estimate[label, 0] < self.estimate[best, 0]:
                best, second = label, best
            elif second < 0 or self.estimate[label, 0] < self.estimate[second, 0]:
                second = label
        self.write(second, threshold)
        return min(self.dropped, self.write(best, threshold))

    def fill_layer(self, layer: int, first: int, width: int) -> int:
        """Write the best labels from `first` on, and return their number.

        So that the whole beam does not run into one dead end, only a few labels may agree in
        their node, their total of the first resource, and that of the resource that last ended a
        beam. `dropped` is the least bound of any label left out.
        """
        count, slots = 0, 4 * width + 1
        for slot in range(slots):
            self.table[slot], self.crowd[slot] = -1, 0
        while self.offers and count < width:
            offer, new = self.pop_offer(), first + count
            if not self.extend(self.offer_label[offer], self.offer_arc[offer], new, layer):
                continue
            if self.node[new]:
                totals = self.used[new, 0] + 0.7548776662 * self.used[new, self.fatal[self.block]]
                cell = self.slot_of(0.6180339887 * self.node[new] + totals, slots)
                if self.crowd[cell] > width // CROWD:
                    self.dropped = min(self.dropped, self.rank[offer])
                    continue
                if not self.is_new(new, layer, slots):
                    continue
                self.crowd[cell] += 1
            count += 1
            self.steps += 1
        if self.offers:
            self.dropped = min(self.dropped, self.rank[self.heap[0]])
        return count

    def slot_of(self, key: float, slots: int) -> int:
        slot: int = cython.cast(cython.longlong, min(max(key, -key) * 1021, 1e15)) % slots
        return slot

    def offer_arcs(self, first: int, count: int, threshold: float) -> None:
        """Make a heap of the arcs by which these labels may still end below `threshold`."""
        lanes = cython.declare(cython.double[LANES])
        offers = 0
        for label in range(first, first + count):
            node = self.base + self.node[label]
            for arc in range(self.arc_start[node], self.arc_start[node + 1]):
                head, option = self.arc_head[arc], self.arc_option[arc]
                for lane in range(LANES):
                    lanes[lane] = (
                        self.estimate[label, lane]
                        + self.lane_cost[option, lane]
                        + self.to_go[head, lane]
                    )
                for lane in range(LANES // 2):
                    lanes[lane] = max(lanes[lane], lanes[lane + LANES // 2])
                rank = lanes[0]
                for lane in range(1, LANES // 2):
                    rank = max(rank, lanes[lane])
                rank += self.arc_penalty[arc]
                self.rank[offers], self.heap[offers] = rank, offers
                self.offer_label[offers], self.offer_arc[offers] = label, arc
                offers += rank < threshold
            self.work += 6 * (self.arc_start[node + 1] - self.arc_start[node])
        self.offers = offers
        for place in range(offers // 2 - 1, -1, -1):
            self.sift(place, self.heap[place])
        self.work += 5 * offers

    def sift(self, place: int, offer: int) -> None:
        child = 2 * place + 1
        while child < self.offers:
            child += (
                child + 1 < self.offers
                and self.rank[self.heap[child + 1]] < self.rank[self.heap[child]]
            )
            if self.rank[self.heap[child]] >= self.rank[offer]:
                break
            self.heap[place] = self.heap[child]
            place, child = child, 2 * child + 1
        self.heap[place] = offer

    def pop_offer(self) -> int:
        offer: int = self.heap[0]
        self.offers -= 1
        self.sift(0, self.heap[self.offers])
        return offer

    def extend(self, label: int, arc: int, new: int, layer: int) -> bool:
        """Write the label that follows `label` by `arc`; tell whether it can be completed."""
        head, option = self.arc_head[arc], self.arc_option[arc]
        begin, end = self.open_start[layer], self.open_start[layer + 1]
        self.work += 50 + 6 * (end - begin)
        for place in range(begin, end):
            r = self.open_resource[place]
            if r < 0:
                self.used[new, ~r] = 0.0
            else:
                self.used[new, r] = self.used[label, r]
        taken = self.option_start[self.block] + option
        if taken < self.option_start[self.block + 1]:
            for entry in range(self.use_start[taken], self.use_start[taken + 1]):
                self.used[new, self.use_resource[entry]] += self.use_amount[entry]
        for lane in range(LANES):
            self.estimate[new, lane] = (
                self.estimate[label, lane] + self.lane_cost[option, lane] + self.arc_penalty[arc]
            )
        key = 0.6180339887 * head
        for place in range(begin, end):
            r = max(self.open_resource[place], ~self.open_resource[place])
            least, most = self.least[place], self.most[place]
            if r == 0 and least < most:
                node = self.base + head
                is_short = (
                    self.used[new, 0] + self.node_range[node, 0]
                    < self.limits[self.first_resource, LEAST]
                )
                least, most = self.node_range[node, 1 if is_short else 0], self.node_range[node, 2]
            if not self.settle(new, r, least, most, self.least[place] == self.most[place]):
                self.refused = r or self.refused
                return False
            key = 1.0123456789 * key + 0.7548776662 * self.used[new, r]
        self.node[new], self.key[new] = head, key
        self.step[new], self.previous[self.steps], self.chosen[self.steps] = (
            self.steps,
            self.step[label],
            taken,
        )
        return True

    def settle(self, label: int, r: int, least: float, most: float, ends: bool) -> bool:
        """Check a resource to which the remaining layers add between `least` and `most`.

        At its end it pays its true penalty. Before that, a total that cannot reach its only limit
        is raised until it just can, which makes more labels equal and tightens their bounds.
        """
        resource, total = self.first_resource + r, self.used[label, r]
        if (
            total + least > self.limits[resource, MOST]
            or total + most < self.limits[resource, LEAST]
        ):
            return False
        spare = self.limits[resource, UPPER] - total - most
        if ends:
            paid = self.limits[resource, OVER] * max(-spare, 0.0)
            paid += self.limits[resource, UNDER] * max(self.limits[resource, LOWER] - total, 0.0)
            for lane in range(LANES):
                self.estimate[label, lane] += (
                    paid + self.conjugate[r, lane] - total * self.lane_multiplier[r, lane]
                )
            self.used[label, r] = 0.0
        elif spare > 1e-6 and self.limits[resource, LOWER] < -1e300:
            for lane in range(LANES):
                self.estimate[label, lane] += (spare - 1e-7) * self.lane_multiplier[r, lane]
            self.used[label, r] += spare - 1e-7
        return True

    def is_new(self, label: int, layer: int, slots: int) -> bool:
        """Enter a label in the layer's table, or let it improve an equal one."""
        slot = self.slot_of(self.key[label], slots)
        while self.table[slot] >= 0:
            other = self.table[slot]
            same = self.key[other] == self.key[label] and self.node[other] == self.node[label]
            for place in range(self.open_start[layer], self.open_start[layer + 1] if same else 0):
                r = max(self.open_resource[place], ~self.open_resource[place])
                same = same and self.used[other, r] == self.used[label, r]
            if same:
                if self.estimate[label, 0] < self.estimate[other, 0]:
                    for lane in range(LANES):
                        self.estimate[other, lane] = self.estimate[label, lane]
                    self.previous[self.step[other]] = self.previous[self.steps]
                    self.chosen[self.step[other]] = self.chosen[self.steps]
                return False
            slot = (slot + 1) % slots
        self.table[slot] = label
        return True

    def write(self, label: int, threshold: float) -> float:
        """Write the pattern of a label at the sink if it is cheap enough, and return its cost."""
        if label < 0:
            return threshold
        cost: float = self.estimate[label, 0] + self.to_go[0, 0]
        if cost < threshold:
            self.found.begin(cost)
            step = self.step[label]
            while step >= 0:
                if self.chosen[step] < self.option_start[self.block + 1]:
                    self.found.append(self.chosen[step])
                step = self.previous[step]
        return cost
