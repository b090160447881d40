"""A pool of patterns, and the packing and partitioning models over it."""

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats, by_column, largest, mask_of
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.patterns.decomposition import Pattern
from pyomo_submod.patterns.pricing.diagrams import starts
from pyomo_submod.patterns.solutions import options_of
from pyomo_submod.patterns.tables import Tables
from pyomo_submod.structure.penalised_rows import LEAST, MOST

MOST_PATTERNS = 20_000


class PatternPool:
    """The patterns of the master and of all solutions met, whichever strategy found them."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._patterns: dict[bytes, Pattern] = {}

    def __len__(self) -> int:
        return len(self._patterns)

    def add(self, patterns: list[Pattern]) -> None:
        """A full pool forgets the patterns that it met longest ago."""
        for pattern in patterns:
            if len(pattern.options):
                key = np.sort(pattern.options).tobytes()
                self._patterns.pop(key, None)
                self._patterns[key] = pattern
        if len(self._patterns) > MOST_PATTERNS:
            self._patterns = dict(list(self._patterns.items())[-MOST_PATTERNS // 2 :])

    def best(self, count: int, prices: Floats, wanted: list[Pattern]) -> list[Pattern]:
        """The wanted patterns and the `count` others that are nearest to their block's best."""
        self.add(wanted)
        patterns = list(self._patterns.values())
        reduced = _costs(patterns) - self._links(patterns).T @ prices
        block = np.array([pattern.block for pattern in patterns])
        least = np.where(self._tables.is_optional, 0.0, np.inf)
        np.minimum.at(least, block, reduced)
        chosen = mask_of(largest(least[block] - reduced, count), len(patterns))
        chosen[len(patterns) - len(wanted) :] = True
        return [patterns[place] for place in np.flatnonzero(chosen).tolist()]

    def partitioning(self, patterns: list[Pattern]) -> Instance:
        """Choose among these patterns at least cost, within the links' hard limits."""
        tables, limits = self._tables, self._tables.true_limits
        lower = np.append(limits[:, LEAST], tables.copies * (1 - tables.is_optional))
        upper = np.concatenate((limits[:, MOST], tables.copies), dtype=np.float64)
        columns = self._with_blocks(self._links(patterns), patterns)
        return Instance(-_costs(patterns), columns, lower, upper, no_service(len(patterns)))

    def packing(self, patterns: list[Pattern], worth: Floats) -> Instance:
        """A weighted set packing, in which a pattern earns the `worth` of its links.

        Its rows are the items and the blocks with one copy. It says nothing of the other links.
        """
        tables, links = self._tables, self._links(patterns)
        rows = np.flatnonzero(np.append(tables.is_item, tables.copies == 1))
        columns = by_column(self._with_blocks(links, patterns)[rows]).sign()
        sides = np.full(len(rows), -np.inf), np.ones(len(rows))
        weight = links.T @ worth - _costs(patterns)
        return Instance(weight, by_column(columns), *sides, no_service(len(patterns)))

    def _links(self, patterns: list[Pattern]) -> ByColumn:
        options, start = options_of(patterns), starts([len(each.options) for each in patterns])
        shape = len(self._tables.cost), len(patterns)
        return by_column(
            self._tables.links @ ByColumn((np.ones(len(options)), options, start), shape)
        )

    def _with_blocks(self, links: ByColumn, patterns: list[Pattern]) -> ByColumn:
        """Add a row for each block below the links."""
        link_count, count = links.shape
        rows = np.insert(
            links.indices, links.indptr[1:], [link_count + each.block for each in patterns]
        )
        entries = (
            np.insert(links.data, links.indptr[1:], 1.0),
            rows,
            links.indptr + np.arange(count + 1),
        )
        stacked = ByColumn(entries, (link_count + len(self._tables.copies), count))
        stacked.sort_indices()
        return by_column(stacked)


def _costs(patterns: list[Pattern]) -> Floats:
    return np.array([pattern.cost for pattern in patterns])
