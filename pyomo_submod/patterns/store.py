"""The patterns that a pricer has just found, and those that the master holds."""

from typing import Any

import numpy as np

# The patterns that one search of a block may bring.
KEPT = 3


class Found:
    """The last few patterns written, each with its reduced cost. The best is written last."""

    def __init__(self, longest: int) -> None:
        self.options = np.zeros((KEPT, longest + 1), dtype=np.int32)
        self.length = np.zeros(KEPT, dtype=np.int32)
        self.value = np.zeros(KEPT)
        self.written = 0
        self.latest = 0

    def begin(self, value: float) -> None:
        self.latest = self.written % KEPT
        self.written += 1
        self.length[self.latest], self.value[self.latest] = 0, value

    def append(self, option: int) -> None:
        self.options[self.latest, self.length[self.latest]] = option
        self.length[self.latest] += 1


class Store:
    """Block b has the slots from `slot_start[b]`, of which the first `size[b]` are in use.

    A pattern is a run of `entry`: its links, whose amounts are in `amount`, and then its options.
    New runs go at the end of one half of these arrays, and the live ones move to the other half
    when that fills up. `penalty` is what a pattern pays for its block's soft rules, and `biased`
    is its whole cost with the bias of a dive.
    """

    def __init__(self, links: Any, slot_start: Any, longest: int) -> None:
        self.link_start, self.link, self.link_amount = links.indptr, links.indices, links.data
        self.slot_start = slot_start
        self.size = np.zeros(len(slot_start) - 1, dtype=np.int32)
        slots = slot_start[len(slot_start) - 1]
        self.begin, self.middle, self.end, self.age = np.zeros((4, slots), dtype=np.int32)
        self.penalty, self.cost, self.biased, self.weight = np.zeros((4, slots))
        self.key = np.zeros(slots, dtype=np.int64)
        self.salt = np.random.default_rng(0).integers(2**40, size=links.shape[1])
        self.draft = np.zeros(longest + 1, dtype=np.int32)
        self.place = np.zeros(links.shape[0], dtype=np.int32)
        self.reserve = longest + links.shape[0] + 1
        self.half = 64 * self.reserve
        self.entry, self.amount = np.zeros(2 * self.half, np.int32), np.zeros(2 * self.half)
        self.top, self.limit, self.is_crowded, self.work = 0, self.half, False, 0

    def grow(self) -> None:
        """Double the room if the live patterns took over half of it when they last moved."""
        if self.is_crowded:
            self.entry = np.pad(self.entry, (0, 2 * self.half))
            self.amount = np.pad(self.amount, (0, 2 * self.half))
            self.half *= 2
            self.move_to(self.half)

    def move_to(self, first: int) -> None:
        self.top, self.limit = first, first + self.half
        for block in range(self.size.shape[0]):
            for slot in range(self.slot_start[block], self.slot_start[block] + self.size[block]):
                shift = self.top - self.begin[slot]
                for k in range(self.begin[slot], self.end[slot]):
                    self.entry[k + shift], self.amount[k + shift] = self.entry[k], self.amount[k]
                self.begin[slot] += shift
                self.middle[slot] += shift
                self.end[slot] += shift
                self.top = self.end[slot]
        self.work += self.top - first
        self.is_crowded = 2 * (self.top - first) > self.half

    def add(self, block: int, length: int) -> int:
        """Return the slot of the pattern in `draft`, or -1 if there is no room for it.

        A new pattern has no weight, and its `age` is -1 until the caller has set its costs.
        """
        key = 0
        for k in range(length):
            key += self.salt[self.draft[k]]
        first = self.slot_start[block]
        slot: int = first + self.size[block]
        self.work += 20 + self.size[block] + 8 * length
        for other in range(first, slot):
            if self.key[other] == key:
                return other
        if self.top + self.reserve > self.limit and not self.is_crowded:
            self.move_to(0 if self.limit > self.half else self.half)
        if slot == self.slot_start[block + 1] or self.top + self.reserve > self.limit:
            return -1
        top = self.begin[slot] = self.top
        for k in range(length):
            for entry in range(self.link_start[self.draft[k]], self.link_start[self.draft[k] + 1]):
                link = self.link[entry]
                if not self.place[link]:
                    self.entry[top], self.amount[top] = link, 0.0
                    top += 1
                    self.place[link] = top
                self.amount[self.place[link] - 1] += self.link_amount[entry]
        for k in range(self.top, top):
            self.place[self.entry[k]] = 0
        for k in range(length):
            self.entry[top + k] = self.draft[k]
        self.middle[slot], self.end[slot], self.top = top, top + length, top + length
        self.key[slot], self.weight[slot], self.age[slot] = key, 0.0, -1
        self.size[block] += 1
        return slot

    def remove(self, block: int, slot: int) -> None:
        """Put the block's last pattern in the place of this one."""
        self.size[block] -= 1
        last = self.slot_start[block] + self.size[block]
        self.begin[slot], self.middle[slot] = self.begin[last], self.middle[last]
        self.end[slot], self.age[slot], self.key[slot] = (
            self.end[last],
            self.age[last],
            self.key[last],
        )
        self.penalty[slot], self.cost[slot] = self.penalty[last], self.cost[last]
        self.biased[slot], self.weight[slot] = self.biased[last], self.weight[last]
