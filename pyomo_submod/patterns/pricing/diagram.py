"""Compile a block's short rules into a reduced decision diagram."""

from typing import Any

import cython
import numpy as np

MOST_WIDTH = 16384
TABLE_SIZE = 4 * MOST_WIDTH
# The room for the states of one layer, in row totals.
MOST_TOTALS = 4_000_000


class Compiler:
    """A layer is a set of options of which at most one is taken; a path is a pattern.

    Each rule says that a whole total is at most its `limit`, or else pays `rate` for each unit
    over. A negative rate makes the rule hard. A node stands for the totals of the rules that are
    open at its layer. A total that is sure to be over pays at once, and one that is sure to be
    under is raised as far as it safely can be, so that most histories lead to the same node.

    Nodes are compared by two hashes of their totals, with 62 bits between them, since an option
    changes a hash in far less time than it takes to compare the totals.
    """

    def __init__(self, most_arcs: int) -> None:
        self.tail_start = np.zeros(most_arcs + 2, dtype=np.int32)
        self.head, self.option = np.zeros(most_arcs, np.int32), np.zeros(most_arcs, np.int32)
        self.penalty = np.zeros(most_arcs)
        self.arc_start = np.zeros(most_arcs + 2, dtype=np.int32)
        self.arc_head, self.arc_option = (
            np.zeros(most_arcs, np.int32),
            np.zeros(most_arcs, np.int32),
        )
        self.arc_penalty = np.zeros(most_arcs)
        self.merged = np.zeros(most_arcs + 2, dtype=np.int32)
        self.totals = np.zeros((2, MOST_TOTALS), dtype=np.int32)
        self.table = np.zeros(TABLE_SIZE, dtype=np.int32)
        self.keys = np.zeros((MOST_WIDTH, 2), dtype=np.int64)
        self.work = 0

    def compile(self, rules: Any) -> bool:
        """Tell whether the diagram fits. Its node 0 is the sink, and its last node the root."""
        self.layer_start, self.member = rules.layer_start, rules.member
        self.entry_start, self.entry_rule = rules.entry_start, rules.entry_rule
        self.entry_amount, self.limit, self.rate = rules.entry_amount, rules.limit, rules.rate
        self.open_start, self.open_rule = rules.open_start, rules.open_rule
        self.least, self.most, self.salt = rules.least, rules.most, rules.salt
        self.place, self.source, self.raw, self.settled, self.excess, self.first_node = (
            rules.scratch
        )
        with cython.nogil:
            fits = self.expand()
            if fits:
                self.reduce()
        return fits

    def expand(self) -> bool:
        self.nodes, self.arcs = 1, 0
        self.first_node[0] = 0
        stride = 0
        for layer in range(self.layer_start.shape[0] - 1):
            self.first_node[layer + 1] = self.nodes
            self.first, self.size = self.open_start[layer], self.open_start[layer + 1]
            self.size -= self.first
            for k in range(self.size):
                rule = self.open_rule[self.first + k]
                self.source[k], self.place[rule] = self.place[rule] - 1, k + 1
            width = self.nodes - self.first_node[layer]
            choices = self.layer_start[layer + 1] - self.layer_start[layer]
            self.clear_table(width * choices)
            for node in range(self.first_node[layer], self.first_node[layer + 1]):
                self.tail_start[node] = self.arcs
                self.carry(layer, (node - self.first_node[layer]) * stride)
                for slot in range(self.layer_start[layer], self.layer_start[layer + 1]):
                    if not self.extend(layer, self.member[slot]):
                        return False
            stride = self.size
        self.tail_start[self.first_node[self.layer_start.shape[0] - 1]] = self.arcs
        return True

    def clear_table(self, entries: int) -> None:
        self.slots = min(2 * entries + 2, TABLE_SIZE) - 1
        for slot in range(self.slots):
            self.table[slot] = -1
        self.work += self.slots

    def settle(self, k: int, total: int) -> int:
        """The total that stands for `total` in the next layer. Sets `over` to what is sure."""
        limit = self.limit[self.open_rule[self.first + k]]
        self.over = max(total + self.least[self.first + k] - limit, 0)
        settled: int = max(total - self.over, limit - self.most[self.first + k])
        return settled

    def carry(self, layer: int, offset: int) -> None:
        """Work out what follows a node if the layer adds nothing."""
        self.key, self.check, self.paid, self.broken = 0, 0, 0.0, 0
        for k in range(self.size):
            rule = self.open_rule[self.first + k]
            self.raw[k] = (
                self.totals[layer & 1, offset + self.source[k]] if self.source[k] >= 0 else 0
            )
            self.settled[k] = self.settle(k, self.raw[k])
            self.excess[k] = self.over
            self.key += self.salt[rule, 0] * self.settled[k]
            self.check += self.salt[rule, 1] * self.settled[k]
            if self.rate[rule] < 0:
                self.broken += self.over
            else:
                self.paid += self.rate[rule] * self.over
        self.work += 4 * self.size

    def extend(self, layer: int, option: int) -> bool:
        """Add the arc for this option, if the rules allow it; tell whether there was room."""
        key, check, paid, broken = self.key, self.check, self.paid, self.broken
        for entry in range(self.entry_start[option], self.entry_start[option + 1]):
            rule = self.entry_rule[entry]
            k = self.place[rule] - 1
            change = self.settle(k, self.raw[k] + self.entry_amount[entry]) - self.settled[k]
            key += self.salt[rule, 0] * change
            check += self.salt[rule, 1] * change
            if self.rate[rule] < 0:
                broken += self.over - self.excess[k]
            else:
                paid += self.rate[rule] * (self.over - self.excess[k])
        self.work += 10 + 4 * (self.entry_start[option + 1] - self.entry_start[option])
        if broken:
            return True
        slot = (key if key >= 0 else -key) % self.slots
        while self.table[slot] >= 0 and (
            self.keys[self.table[slot], 0] != key or self.keys[self.table[slot], 1] != check
        ):
            slot = (slot + 1) % self.slots
        if self.arcs == self.head.shape[0]:
            return False
        if self.table[slot] < 0:
            state = self.nodes - self.first_node[layer + 1]
            if state == MOST_WIDTH or (state + 1) * self.size > MOST_TOTALS:
                return False
            self.table[slot], self.keys[state, 0], self.keys[state, 1] = state, key, check
            self.nodes += 1
            self.write_totals(1 - (layer & 1), state * self.size, option)
        self.head[self.arcs] = self.first_node[layer + 1] + self.table[slot]
        self.option[self.arcs], self.penalty[self.arcs] = option, paid
        self.arcs += 1
        return True

    def write_totals(self, side: int, offset: int, option: int) -> None:
        for k in range(self.size):
            self.totals[side, offset + k] = self.settled[k]
        for entry in range(self.entry_start[option], self.entry_start[option + 1]):
            k = self.place[self.entry_rule[entry]] - 1
            self.totals[side, offset + k] = self.settle(k, self.raw[k] + self.entry_amount[entry])
        self.work += self.size

    def reduce(self) -> None:
        """From the sink up, drop the dead ends and merge the nodes that have the same arcs."""
        layers = self.layer_start.shape[0] - 1
        for node in range(self.first_node[layers], self.nodes):
            self.merged[node] = 0
        self.work += 20 * self.arcs
        self.nodes, self.arcs = 1, 0
        self.arc_start[0] = self.arc_start[1] = 0
        for layer in range(layers - 1, -1, -1):
            self.clear_table(self.first_node[layer + 1] - self.first_node[layer])
            for node in range(self.first_node[layer], self.first_node[layer + 1]):
                self.merged[node] = self.merge(node)

    def merge(self, node: int) -> int:
        """Return the reduced node for `node`, or -1 if no path leads on from it."""
        end, key = self.arcs, 0
        for arc in range(self.tail_start[node], self.tail_start[node + 1]):
            head = self.merged[self.head[arc]]
            if head >= 0:
                self.arc_head[end], self.arc_option[end] = head, self.option[arc]
                self.arc_penalty[end] = self.penalty[arc]
                key = (key * 1009 + head * 31 + self.option[arc]) & 0xFFFFF
                end += 1
        if end == self.arcs:
            return -1
        slot = key % self.slots
        while self.table[slot] >= 0 and not self.has_new_arcs(self.table[slot], end):
            slot = (slot + 1) % self.slots
        if self.table[slot] < 0:
            self.table[slot] = self.nodes
            self.nodes += 1
            self.arcs = self.arc_start[self.nodes] = end
        twin: int = self.table[slot]
        return twin

    def has_new_arcs(self, node: int, end: int) -> bool:
        """Whether a reduced node has just the arcs that were written last, up to `end`."""
        shift = self.arc_start[node] - self.arcs
        if self.arc_start[node + 1] - shift != end:
            return False
        for arc in range(self.arcs, end):
            if (
                self.arc_head[arc] != self.arc_head[arc + shift]
                or self.arc_option[arc] != self.arc_option[arc + shift]
                or self.arc_penalty[arc] != self.arc_penalty[arc + shift]
            ):
                return False
        return True

    def ranges(self, amount: Any, reach: Any) -> None:
        """Write the least, the next least and the most that a node's paths add to a total."""
        reach[0, 1] = 1e300
        for node in range(1, self.nodes):
            least, second, most = 1e300, 1e300, -1e300
            for arc in range(self.arc_start[node], self.arc_start[node + 1]):
                head, added = self.arc_head[arc], amount[self.arc_option[arc]]
                for k in range(2):
                    total = reach[head, k] + added
                    if total != least:
                        least, second = min(least, total), min(second, max(least, total))
                most = max(most, reach[head, 2] + added)
            reach[node, 0], reach[node, 1], reach[node, 2] = least, second, most
