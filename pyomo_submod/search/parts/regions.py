"""Ways to rank the columns, those that a neighbourhood should release first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import Floats, Mask, reduce_lines, with_data
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance
from pyomo_submod.search.elite import EliteSet

MOST_HOPS = 12
# A row with more than this share of the columns ties everything together, and relates nothing.
GLOBAL_ROW = 0.3


class ColumnRanker:
    """An instance's graph, and what is known of its columns. Higher ranks are released first."""

    def __init__(self, incumbent: Incumbent, elite: EliteSet, rng: np.random.Generator) -> None:
        self.instance: Instance = incumbent.instance
        self.incumbent = incumbent
        self.elite = elite
        self.rng = rng
        self.work = 0
        columns = self.instance.columns
        self._links = with_data(columns, np.ones(columns.nnz))
        self._row_length = np.maximum(self._links @ np.ones(self.instance.size), 1.0)

    @cached_property
    def choices(self) -> Mask:
        """The binaries in rows that demand a count. The other columns tend to follow from them."""
        instance = self.instance
        demands = instance.counting & (instance.lower > 0)
        equal = demands & (instance.lower == instance.upper)
        chosen: Mask = self._links.T @ (1.0 * (equal if equal.any() else demands)) > 0
        return chosen & instance.box.binary

    def point(self) -> Floats:
        assert self.incumbent.point is not None
        return self.incumbent.point.astype(np.float64)

    def in_use(self) -> Mask:
        """The integer columns that the best point has away from zero, or a bound near it."""
        box = self.instance.box
        away: Mask = self.point() != np.clip(0.0, box.lower, box.upper)
        return box.integer & away

    def promise(self) -> Floats:
        """From 0 to 2: how much the relaxation likes each column."""
        dual, lp_solution = self.incumbent.dual, self.incumbent.lp_solution
        if dual is None or lp_solution is None:
            return np.ones(self.instance.size)
        reduced_cost = np.maximum(-dual.reduced, 0)
        rank = np.searchsorted(np.sort(reduced_cost), reduced_cost)
        scale = 3.0 * max(self.instance.row_count, 1) if rank.max() > 0 else 1.0
        promise: Floats = np.minimum(np.abs(lp_solution), 1) + 1 / (1 + rank / scale) ** 2
        return promise

    def noise(self) -> Floats:
        return self.rng.random(self.instance.size)

    def fractional(self, _among: Mask, _count: int) -> Floats:
        """RENS: the columns that are fractional in the LP solution."""
        lp_solution = self.incumbent.lp_solution
        assert lp_solution is not None
        fractionality = np.abs(lp_solution - np.round(lp_solution))
        return (fractionality + 1e-3 * self.promise()) * (1 + self.noise())

    def disputed(self, _among: Mask, _count: int) -> Floats:
        """RINS: the columns on which the best point and the relaxation disagree."""
        assert self.incumbent.lp_solution is not None
        distance = np.minimum(np.abs(self.incumbent.lp_solution - self.point()), 1)
        return (distance + 0.02 * self.promise()) * (0.1 + self.noise())

    def differing(self, among: Mask, count: int) -> Floats:
        """Crossover: the columns on which the best point differs from one or two elite ones.

        If those are too many, the ones that are connected to a random one of them go first.
        """
        point, others = self.point(), self.elite.others(self.point())
        differs = np.zeros(self.instance.size, dtype=np.bool_)
        for _ in range(self.rng.integers(1, 3)):
            differs |= others[int(len(others) * self.rng.random() ** 2)] != point
        heat = self._spread(int(self.rng.choice(np.flatnonzero(differs & among))), among, count)
        rank: Floats = differs + heat / (2 * heat.max())
        return rank

    def connected(self, among: Mask, count: int) -> Floats:
        """The columns that are near one column, in the graph of rows and columns."""
        return self._spread(self._origin(among), among, count)

    def around_cost(self, among: Mask, count: int) -> Floats:
        """The columns that are near one that costs much."""
        return self._spread(self._origin(among, by_cost=1.0), among, count)

    def _spread(self, origin: int, among: Mask, count: int) -> Floats:
        """Let heat diffuse from one column, best through short rows and promising columns."""
        heat = np.zeros(self.instance.size)
        heat[origin] = 1.0
        conduct = np.maximum(self.promise(), self.in_use()) * (0.2 + self.noise())
        total = heat.copy()
        for hop in range(MOST_HOPS):
            heat = conduct * (self._links.T @ (self._links @ heat / self._row_length))
            heat /= heat.sum() + 1e-300
            total += heat / 2**hop
            self.work += 3 * self.instance.entry_count
            if hop and np.count_nonzero(total[among]) >= min(2 * count, among.sum()):
                break
        return (total + 1e-200) * (0.5 + self.noise())

    def _origin(self, among: Mask, by_cost: float = 0.5) -> int:
        """A column in use, and with the chance `by_cost` one that costs much."""
        used = self.point() != 0
        odds = 1.0 * (used & among if (used & among).any() else among)
        cost = np.maximum(-self.instance.weight * self.point(), 0)
        if cost.any() and self.rng.random() < by_cost:
            odds = cost
        return int(self.rng.choice(len(odds), p=odds / odds.sum()))

    def column_blocks(self, among: Mask, _count: int) -> Floats:
        """Columns written near one another, which share their first indices."""
        return self._near_places(np.cumsum(among) / among.sum()) + 1e-9 * self.noise()

    def row_blocks(self, among: Mask, _count: int) -> Floats:
        """The columns of rows written near one another: a span of days, or some machines."""
        instance = self.instance
        load = self._links @ (1.0 * among)
        nearness = self._near_places(np.cumsum(load) / max(load.sum(), 1.0))
        nearness[load > GLOBAL_ROW * among.sum()] = -1.0
        columns = instance.columns
        self.work += 3 * instance.entry_count
        nearest: Floats = reduce_lines(columns, np.maximum, nearness[columns.indices], -1.0)
        return nearest + 1e-9 * self.noise()

    def _near_places(self, place: Floats) -> Floats:
        """Nearness to one, two or three random places on a circle."""
        centres = self.rng.random((self.rng.integers(1, 4), 1))
        nearness: Floats = np.abs(np.abs(place - centres) - 0.5).max(axis=0)
        return nearness

    def scattered(self, _among: Mask, _count: int) -> Floats:
        """Any columns, and sooner those that the relaxation does not want."""
        lp_solution = self.incumbent.lp_solution
        unwanted = 0 if lp_solution is None else np.minimum(np.abs(lp_solution - self.point()), 1)
        return self.noise() * (1 + unwanted)


@dataclass(frozen=True)
class Region:
    """A kind of neighbourhood. It ranks some of the `columns`, and the lowest are fixed.

    Fixing only columns that are in use leaves open whatever could replace those that are released.
    """

    name: str
    rank: Callable[[ColumnRanker, Mask, int], Floats]
    columns: Callable[[ColumnRanker], Mask]
    is_ready: Callable[[ColumnRanker], bool] = lambda ranker: ranker.incumbent.point is not None
    # Columns are fixed at the rounded LP solution, and not as in the best point.
    rounds_lp: bool = False


def _has_lp(ranker: ColumnRanker) -> bool:
    return ranker.incumbent.lp_solution is not None


def _has_lp_and_point(ranker: ColumnRanker) -> bool:
    return _has_lp(ranker) and ranker.incumbent.point is not None


def _has_other_points(ranker: ColumnRanker) -> bool:
    return ranker.incumbent.point is not None and bool(ranker.elite.others(ranker.point()))


def _integers(ranker: ColumnRanker) -> Mask:
    return ranker.instance.box.integer


def _decisions(ranker: ColumnRanker) -> Mask:
    in_use = ranker.in_use()
    chosen = in_use & ranker.choices
    return chosen if chosen.sum() >= 8 else in_use


def _in_use_if_any(ranker: ColumnRanker) -> Mask:
    return in_use if (in_use := ranker.in_use()).any() else _integers(ranker)


REGIONS = (
    Region("RENS", ColumnRanker.fractional, _integers, _has_lp, rounds_lp=True),
    Region("RINS", ColumnRanker.disputed, _integers, _has_lp_and_point),
    Region("crossover", ColumnRanker.differing, _integers, _has_other_points),
    Region("connected decisions", ColumnRanker.connected, _decisions),
    Region("row blocks", ColumnRanker.row_blocks, _decisions),
    Region("column blocks", ColumnRanker.column_blocks, _decisions),
    Region("connected columns", ColumnRanker.connected, _integers),
    Region("connected columns in use", ColumnRanker.connected, ColumnRanker.in_use),
    Region("scattered decisions", ColumnRanker.scattered, _decisions),
)
# For an instance in which only a few slacks cost anything.
AROUND_COSTS = (
    Region("decisions around a cost", ColumnRanker.around_cost, _decisions),
    Region("columns in use around a cost", ColumnRanker.around_cost, _in_use_if_any),
)
