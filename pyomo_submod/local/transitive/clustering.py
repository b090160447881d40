"""Anneal a partition of items into any number of clusters, moving one item at a time."""

from typing import Any

import cython

from pyomo_submod.core.rng import Random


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
