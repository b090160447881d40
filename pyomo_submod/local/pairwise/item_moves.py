"""Move one item with all its pairs: local search in an order, and annealing in clusters."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random


class Ordering:
    """`preference[a, b]` is what a before b gains over b before a.

    `order` is the working order, `current` the local optimum that the next kick starts from, and
    `best` the best one. The caller fills all three alike, and the values count from there.
    """

    def __init__(
        self, preference: Any, order: Any, current: Any, best: Any, least_gain: float, seed: int
    ) -> None:
        self.preference, self.size = preference, len(order)
        self.order, self.current, self.best = order, current, best
        self.least_gain = least_gain
        self.random = Random(seed)
        self.value = self.current_value = self.best_value = 0.0
        self.tries = self.work = 0

    def run(self, work: int, temperature: float) -> None:
        """Kick and descend; keep the result unless it loses more than a share of `temperature`."""
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                for _ in range(2 + self.random.below(6)):
                    self.insert(self.random.below(self.size), self.random.below(self.size))
                self.descend()
                self.accept_or_return(temperature * self.random.uniform())

    def accept_or_return(self, allowance: float) -> None:
        if self.value > self.best_value:
            self.best_value = self.value
            for place in range(self.size):
                self.best[place] = self.order[place]
        if self.value + allowance >= self.current_value:
            self.current_value = self.value
            for place in range(self.size):
                self.current[place] = self.order[place]
        else:
            self.value = self.current_value
            for place in range(self.size):
                self.order[place] = self.current[place]

    def descend(self) -> None:
        place, unmoved = self.random.below(self.size), 0
        while unmoved < self.size:
            place = place + 1 if place + 1 < self.size else 0
            target = self.best_place(place)
            unmoved = unmoved + 1 if target == place else 0
            self.insert(place, target)

    def best_place(self, place: int) -> int:
        item, best, most = self.order[place], place, self.least_gain
        gain = 0.0
        for target in range(place - 1, -1, -1):
            gain += self.preference[item, self.order[target]]
            if gain > most:
                best, most = target, gain
        gain = 0.0
        for target in range(place + 1, self.size):
            gain -= self.preference[item, self.order[target]]
            if gain > most:
                best, most = target, gain
        self.tries += self.size - 1
        self.work += self.size + 5
        return best

    def insert(self, place: int, target: int) -> None:
        item, step = self.order[place], 1 if target > place else -1
        self.work += step * (target - place)
        while place != target:
            self.order[place] = self.order[place + step]
            self.value -= step * self.preference[item, self.order[place]]
            place += step
        self.order[target] = item


class Clustering:
    """`attraction[a, b]` is what a and b gain by sharing a cluster.

    `pull[c, a]` is what item a gains from the others in cluster c. There are as many clusters as
    items, and `size` counts their members. `clusters` lists them with the `used` ones that have
    members first, and `place` is each one's place there. At the start every item is alone.
    """

    def __init__(self, attraction: Any, pull: Any, lists: Any, draws: Any, seed: int) -> None:
        self.attraction, self.pull, self.draws = attraction, pull, draws
        self.cluster, self.best, self.clusters, self.place, self.size = lists
        self.item_count = self.used = len(attraction)
        self.random = Random(seed)
        self.value = self.best_value = 0.0
        self.tries = self.changes = self.work = 0

    def run(self, work: int, temperature: float) -> None:
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                for item in range(self.item_count):
                    self.try_move(item, temperature)

    def try_move(self, item: int, temperature: float) -> None:
        """Try the best other cluster for `item`, which may be an empty one."""
        source, target, most = self.cluster[item], -1, -1e300
        for place in range(self.used + (self.size[source] > 1)):
            other = self.clusters[place]
            if other != source and self.pull[other, item] > most:
                target, most = other, self.pull[other, item]
        self.tries += 1
        self.work += self.used + 8
        gain = most - self.pull[source, item]
        if gain + temperature * self.draws[self.random.below(self.draws.shape[0])] < 0:
            return
        self.relocate(item, source, target)
        self.changes += gain != 0
        self.value += gain
        if self.value > self.best_value:
            self.best_value = self.value
            for each in range(self.item_count):
                self.best[each] = self.cluster[each]

    def relocate(self, item: int, source: int, target: int) -> None:
        self.cluster[item] = target
        for other in range(self.item_count):
            self.pull[source, other] -= self.attraction[item, other]
            self.pull[target, other] += self.attraction[item, other]
        self.work += self.item_count // 2 + 10
        self.used += self.size[target] == 0
        self.size[target] += 1
        self.size[source] -= 1
        if self.size[source] == 0:
            self.used -= 1
            last = self.clusters[self.used]
            self.clusters[self.place[source]], self.place[last] = last, self.place[source]
            self.clusters[self.used], self.place[source] = source, self.used
