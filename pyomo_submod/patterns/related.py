"""Choose the patterns of a solution that the next dive replaces."""

import numpy as np

from pyomo_submod.arrays import Floats, Indices, lengths
from pyomo_submod.patterns.decomposition import Pattern
from pyomo_submod.patterns.relaxation import Columns
from pyomo_submod.patterns.solutions import options_of
from pyomo_submod.patterns.tables import Tables

DRAWS_PER_PATTERN = 40


class Related:
    """Two patterns are related if the master put an item of each into one pattern.

    Where there are no items, as in a roster, any patterns may trade their work, and the choice
    is uniform.
    """

    def __init__(self, tables: Tables, root: Columns, prices: Floats) -> None:
        links = tables.links
        self._is_item = tables.is_item
        first = links.indices[np.minimum(links.indptr[:-1], links.nnz - 1)]
        self._item_of = np.where((lengths(links) > 0) & self._is_item[first], first, -1)
        self._reduced = tables.cost - links.T @ prices
        self._companions: list[list[list[int]]] = [[] for _ in self._is_item]
        for place in np.flatnonzero(root.weight > 1e-3).tolist():
            items = self._items(root.options[root.start[place] : root.start[place + 1]])
            for item in items:
                self._companions[item].append(items)

    def _items(self, options: Indices) -> list[int]:
        return [item for item in self._item_of[options].tolist() if item >= 0]

    def choose(self, patterns: list[Pattern], count: int, rng: np.random.Generator) -> set[int]:
        """Return `count` places in `patterns`, grown from one with a high reduced cost."""
        chosen: set[int] = set()
        if self._is_item.mean() > 0.5 and count < len(patterns):
            chosen = self._grown(patterns, count, rng)
        for place in rng.permutation(len(patterns)).tolist():
            if len(chosen) < count:
                chosen.add(place)
        return chosen

    def _grown(self, patterns: list[Pattern], count: int, rng: np.random.Generator) -> set[int]:
        options = options_of(patterns)
        place = np.repeat(np.arange(len(patterns)), [len(each.options) for each in patterns])
        owner = np.full(len(self._is_item) + 1, -1)
        owner[self._item_of[options]] = place
        reduced = np.bincount(place, self._reduced[options], len(patterns))
        # The reduced costs of different blocks are not comparable, so they are drawn at random.
        is_one_block = len({each.block for each in patterns}) == 1
        drawn = rng.integers(len(patterns), size=len(patterns) // 2 + 1 if is_one_block else 1)
        first = int(drawn[np.argmax(reduced[drawn])])
        unserved = np.flatnonzero((owner[:-1] < 0) & self._is_item).tolist()
        chosen, items = {first}, self._items(patterns[first].options) + unserved
        for a, b, c in rng.random((DRAWS_PER_PATTERN * count if items else 0, 3)).tolist():
            if len(chosen) >= count:
                break
            if groups := self._companions[items[int(a * len(items))]]:
                group = groups[int(b * len(groups))]
                other = int(owner[group[int(c * len(group))]])
                if other >= 0 and other not in chosen:
                    chosen.add(other)
                    items += self._items(patterns[other].options)
        return chosen
