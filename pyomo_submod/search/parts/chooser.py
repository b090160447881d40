"""Cut a part of the size that a solver has lately been able to finish."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Floats, Indices, lengths, mask_of
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Restriction, restrict
from pyomo_submod.search.elite import EliteSet
from pyomo_submod.search.parts.fixing import Fixer
from pyomo_submod.search.parts.regions import ColumnRanker, Region
from pyomo_submod.search.parts.remainder import not_fixed_by_prices

# The first part of each kind aims at this many entries, in this many attempts.
FIRST_ENTRIES = 4000
SIZING_ROUNDS = 4
LEAST_FIRST_RELEASE = 0.03
# A part that is solved within this share of its time was far too small.
TRIVIAL_LOAD = 0.15


@dataclass
class PartSize:
    """How large the parts of one kind are. `released` is a share of the kind's columns."""

    region: Region
    released: float = 0.1
    # A larger part loses its least promising columns.
    entries: float = 2 * FIRST_ENTRIES
    calls: int = 0

    def adapt(self, improved: bool, solved: bool, load: float, entries: int) -> None:
        """Grow after a part that was solved, and else shrink. `load` is the share of time used."""
        self.calls += 1
        step = 1.2 + 0.6 / math.sqrt(self.calls)
        if not solved:
            step **= -0.5 if improved else -1
        elif load < TRIVIAL_LOAD and not improved:
            step **= 1.7
        else:
            step **= 0 if improved and load > 0.3 else 1 - load
        trimmed = entries > 0.9 * self.entries
        self.released = min(self.released * step ** (0.5 if trimmed else 1), 1.0)
        if trimmed:
            self.entries *= step
        elif step > 1:
            self.entries = max(self.entries, entries * step**2)


class PartChooser:
    def __init__(self, best: Incumbent, elite: EliteSet, rng: np.random.Generator) -> None:
        self._best = best
        self._ranker = ColumnRanker(best, elite, rng)
        self._fixer = Fixer(best.instance)

    @property
    def work(self) -> int:
        return self._fixer.work + self._ranker.work

    def is_ready(self, region: Region) -> bool:
        return region.is_ready(self._ranker) and bool(region.columns(self._ranker).any())

    def choose(self, size: PartSize, most_entries: int) -> Restriction:
        """Fix the columns that the region ranks lowest, and all that follows from them."""
        ranker, best, region = self._ranker, self._best, size.region
        among = region.columns(ranker)
        ranked = np.flatnonzero(among)
        rank = region.rank(ranker, among, math.ceil(size.released * len(ranked)))
        ranked = ranked[np.argsort(rank[ranked], kind="stable")]
        useless: Indices = ranked[:0]
        if region.rounds_lp:
            assert best.lp_solution is not None
            values = best.instance.box.nearest(best.lp_solution)
        else:
            unfixed, point = not_fixed_by_prices(best)
            values, useless = point.astype(np.float64), np.flatnonzero(~unfixed)
        for _ in range(SIZING_ROUNDS):
            size.released = max(size.released, 2 / len(ranked))
            fixed = ranked[: max(len(ranked) - math.ceil(size.released * len(ranked)), 0)]
            part = self._fixer.part(np.concatenate((useless, fixed)), values)
            ratio = FIRST_ENTRIES / max(part.instance.columns.nnz, 1)
            if size.calls or 0.5 < ratio < 2 or (ratio > 1 and size.released >= 1):
                break
            if ratio < 1 and size.released <= LEAST_FIRST_RELEASE:
                break
            size.released = min(size.released * min(max(ratio**0.6, 0.5), 2.0), 1.0)
        size.entries = min(size.entries, most_entries)
        return self._trimmed(part, values, int(size.entries))

    def _trimmed(self, part: Restriction, values: Floats, most_entries: int) -> Restriction:
        """Fix the least promising of the columns at zero, as far as the part is too large."""
        instance = part.instance
        if instance.columns.nnz <= most_entries:
            return part
        values = values[part.kept]
        needed = (values != 0) | ~instance.box.integer
        promise = (self._ranker.promise() * (1 + self._ranker.noise()))[part.kept]
        order = np.argsort(-np.where(needed, np.inf, promise), kind="stable")
        entries = lengths(instance.columns)
        # Continuous columns are never fixed, and must not crowd out all the choices.
        most_entries = max(most_entries, int(entries[needed].sum()) + most_entries // 4)
        fits = order[np.cumsum(entries[order]) <= most_entries]
        free = needed | mask_of(fits, instance.size)
        return part.then(restrict(instance, free, instance.as_point(values)))
