"""Seeded generators of models as users write them: slacks, min-max, big M and counts."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod import LinearModel

INF = np.inf


class Draft:
    """A minimisation, written a family of variables and a row at a time."""

    def __init__(self) -> None:
        self._columns: list[tuple[str, float, float, float, bool]] = []
        self._rows: list[tuple[Any, Any, float, float]] = []

    def variables(
        self, name: str, shape: Any, cost: Any = 0.0, upper: float = 1.0, integer: bool = True
    ) -> Any:
        """Add a family from 0 to `upper`, and return its column numbers in `shape`."""
        costs, first = np.broadcast_to(cost, shape), len(self._columns)
        for index in np.ndindex(costs.shape):
            self._columns.append((f"{name}{list(index)}", float(costs[index]), 0.0, upper, integer))
        return np.arange(first, len(self._columns)).reshape(costs.shape)

    def row(self, lower: float, upper: float, *terms: tuple[Any, Any]) -> None:
        """Add a row whose terms are pairs of coefficients and columns."""
        data = [np.broadcast_to(size, np.shape(columns)).ravel() for size, columns in terms]
        columns = np.concatenate([np.ravel(columns) for _, columns in terms])
        self._rows.append((np.concatenate(data), columns, lower, upper))

    def model(self, name: str) -> LinearModel:
        names, cost, low, high, integer = zip(*self._columns, strict=True)
        data, columns, lower, upper = zip(*self._rows, strict=True)
        start = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(data).astype(np.float64), np.concatenate(columns), start
        matrix = sparse.csr_array(entries, shape=(len(lower), len(cost)))
        return LinearModel(
            cost,
            matrix,
            lower,
            upper,
            column_lower=low,
            column_upper=high,
            integer=integer,
            column_names=names,
            name=name,
        )


def _distances(rng: np.random.Generator, clients: int, sites: int) -> Any:
    here, there = rng.random((clients, 1, 2)), rng.random((1, sites, 2))
    return np.round(100 * np.linalg.norm(here - there, axis=2), 2)


def _one_each(draft: Draft, choices: Any) -> None:
    for line in choices:
        draft.row(1, 1, (1, line))


def nurse_roster(seed: int, nurses: int = 40, days: int = 28) -> LinearModel:
    """Cover three shifts a day, with priced under-cover, preferences and fair loads."""
    rng, draft = np.random.default_rng(seed), Draft()
    work = draft.variables(
        "work", (nurses, days, 3), rng.choice([0, 1, 2, 4, 7], (nurses, days, 3))
    )
    under = draft.variables("under", (days, 3), 25, INF, False)
    unfair = draft.variables("unfair", nurses, 6, INF, False)
    need = rng.integers(nurses // 6, nurses // 3, (days, 3))
    need[np.arange(days) % 7 < 2] += 3
    for day, shift in np.ndindex(days, 3):
        draft.row(int(need[day, shift]), INF, (1, work[:, day, shift]), (1, under[day, shift]))
    for nurse, plan in enumerate(work):
        draft.row(-INF, 5 * days // 7, (1, plan), (-1, unfair[nurse]))
        draft.row(5 * days // 7, INF, (1, plan), (1, unfair[nurse]))
        for day in range(days):
            draft.row(-INF, 1, (1, plan[day]))
            if day + 5 < days:
                draft.row(-INF, 5, (1, plan[day : day + 6]))
            if day + 1 < days:
                draft.row(-INF, 1, (1, plan[day, 2]), (1, plan[day + 1, :2]))
            if day + 2 < days:
                draft.row(-INF, 0, (1, plan[day + 1]), (-1, plan[[day, day + 2]]))
    return draft.model("nurse_roster")


def makespan(seed: int, jobs: int = 300, machines: int = 20) -> LinearModel:
    """Unrelated machines, with each load named by an equality."""
    rng, draft = np.random.default_rng(seed), Draft()
    time = np.round(rng.integers(20, 200, (jobs, 1)) * rng.uniform(0.7, 1.5, (jobs, machines)))
    run = draft.variables("run", (jobs, machines))
    load = draft.variables("load", machines, 0, INF, False)
    last = draft.variables("last", 1, 1, INF, False)
    _one_each(draft, run)
    for machine in range(machines):
        draft.row(0, 0, (time[:, machine], run[:, machine]), (-1, load[machine]))
        draft.row(-INF, 0, (1, load[machine]), (-1, last))
    return draft.model("makespan")


def rented_machines(seed: int, services: int = 200, each: int = 25) -> LinearModel:
    """Pack services with two resources onto machines of four sizes and prices."""
    rng, draft = np.random.default_rng(seed), Draft()
    room = np.repeat([[8, 32], [16, 48], [32, 128], [64, 192]], each, axis=0)
    price = np.repeat([41, 73, 150, 262], each)
    need = np.column_stack((rng.integers(1, 9, services), rng.integers(1, 29, services)))
    place, rent = (
        draft.variables("place", (services, len(room))),
        draft.variables("rent", len(room), price),
    )
    _one_each(draft, place)
    for machine, resource in np.ndindex(room.shape):
        draft.row(
            -INF,
            0,
            (need[:, resource], place[:, machine]),
            (-room[machine, resource], rent[machine]),
        )
    return draft.model("rented_machines")


def minimum_loads(seed: int, students: int = 300, courses: int = 50) -> LinearModel:
    """A course costs to run, and runs only with 12 to 20 students."""
    rng, draft = np.random.default_rng(seed), Draft()
    take = draft.variables("take", (students, courses), rng.integers(0, 40, (students, courses)))
    runs = draft.variables("runs", courses, rng.integers(20, 60, courses))
    _one_each(draft, take)
    for course in range(courses):
        draft.row(-INF, 0, (1, take[:, course]), (-20, runs[course]))
        draft.row(0, INF, (1, take[:, course]), (-12, runs[course]))
    return draft.model("minimum_loads")


def warehouses(seed: int, clients: int = 200, sites: int = 50) -> LinearModel:
    """Capacitated location in which a client's demand may be split."""
    rng, draft = np.random.default_rng(seed), Draft()
    demand, room = rng.integers(5, 36, clients), rng.integers(150, 450, sites)
    ship = draft.variables(
        "ship", (clients, sites), _distances(rng, clients, sites) / 10, INF, False
    )
    opened = draft.variables("open", sites, np.round(rng.uniform(20, 30, sites) * room**0.5))
    for client in range(clients):
        draft.row(demand[client], demand[client], (1, ship[client]))
    for site in range(sites):
        draft.row(-INF, 0, (1, ship[:, site]), (-room[site], opened[site]))
    return draft.model("warehouses")


def centres(seed: int, clients: int = 400, sites: int = 80) -> LinearModel:
    """The p-centre problem."""
    draft, distance = Draft(), _distances(np.random.default_rng(seed), clients, sites)
    serve, opened = draft.variables("serve", distance.shape), draft.variables("open", sites)
    radius = draft.variables("radius", 1, 1, INF, False)
    _one_each(draft, serve)
    draft.row(sites // 8, sites // 8, (1, opened))
    for client in range(clients):
        draft.row(-INF, 0, (distance[client], serve[client]), (-1, radius))
        for site in range(sites):
            draft.row(-INF, 0, (1, serve[client, site]), (-1, opened[site]))
    return draft.model("centres")


def dispersion(seed: int, sites: int = 120) -> LinearModel:
    """The p-dispersion problem, with a big M."""
    places, draft = 100 * np.random.default_rng(seed).random((sites, 2)), Draft()
    opened, apart = draft.variables("open", sites), draft.variables("apart", 1, -1, INF, False)
    draft.row(sites // 8, sites // 8, (1, opened))
    for pair in map(list, combinations(range(sites), 2)):
        distance = round(float(np.linalg.norm(np.diff(places[pair], axis=0))), 3)
        draft.row(-INF, distance + 400, (1, apart), (200, opened[pair]))
    return draft.model("dispersion")


def seating(seed: int, guests: int = 80, tables: int = 10) -> LinearModel:
    """Seat guests who like or dislike each other, with a product for each pair and table."""
    rng, draft = np.random.default_rng(seed), Draft()
    sit = draft.variables("sit", (guests, tables))
    _one_each(draft, sit)
    for table in sit.T:
        draft.row(-INF, guests // tables, (1, table))
    for pair in map(list, combinations(range(guests), 2)):
        if rng.random() < 0.2:
            both = draft.variables("both", tables, rng.choice([-9, -5, -2, -1, 3, 8]))
            for table, together in enumerate(both):
                draft.row(-INF, 1, (1, sit[pair, table]), (-1, together))
                for guest in pair:
                    draft.row(-INF, 0, (1, together), (-1, sit[guest, table]))
    return draft.model("seating")


def open_pit(seed: int, width: int = 30, depth: int = 8, periods: int = 6) -> LinearModel:
    """Mine blocks after the three above them, under a capacity for each period."""
    rng, draft = np.random.default_rng(seed), Draft()
    worth = rng.exponential(60, (depth, width)) * np.linspace(0.2, 2, depth)[:, None] - 40
    # `mined` means by the end of a period, so each period earns the discount over the next.
    discount = -np.diff(0.87 ** np.arange(periods), append=0.0)
    mined = draft.variables(
        "mined", (depth, width, periods), -np.round(worth[..., None] * discount, 2)
    )
    tonnes = rng.integers(8, 13, (depth, width))
    for period in range(periods):
        before = [(-tonnes, mined[..., period - 1])] if period else []
        draft.row(-INF, 0.7 * tonnes.sum() // periods, (tonnes, mined[..., period]), *before)
    for level, place, period in np.ndindex(mined.shape):
        above = mined[level - 1, max(place - 1, 0) : place + 2, period] if level else []
        for later in (*above, *mined[level, place, period + 1 : period + 2]):
            draft.row(-INF, 0, (1, mined[level, place, period]), (-1, later))
    return draft.model("open_pit")


def shift_counts(seed: int, hours: int = 168) -> LinearModel:
    """Choose how many people start each kind of shift at each hour."""
    rng, draft = np.random.default_rng(seed), Draft()
    demand = np.round(40 + 25 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 5, hours))
    spans = 4, 6, 8, 9
    start = draft.variables("start", (len(spans), hours), np.array([[53], [73], [90], [103]]), INF)
    short = draft.variables("short", hours, 31, INF, False)
    for hour in range(hours):
        at_work = [
            start[kind, hour - ago]
            for kind, span in enumerate(spans)
            for ago in range(span)
            if span < 8 or ago != 4
        ]
        draft.row(demand[hour], INF, (1, at_work), (1, short[hour]))
    draft.row(-INF, 0, (3, start[:2]), (-1, start[2:]))
    return draft.model("shift_counts")


def colouring(seed: int, nodes: int = 120, planted: int = 12, offered: int = 30) -> LinearModel:
    """Exams into the fewest periods. `planted` periods are enough, and fewer may be."""
    rng, draft = np.random.default_rng(seed), Draft()
    sits, used = draft.variables("sits", (nodes, offered)), draft.variables("used", offered, 1)
    _one_each(draft, sits)
    period = rng.integers(planted, size=nodes)
    clash = np.triu(rng.random((nodes, nodes)) < 0.35) & (period[:, None] != period)
    for pair in np.argwhere(clash):
        for colour in range(offered):
            draft.row(-INF, 0, (1, sits[pair, colour]), (-1, used[colour]))
    return draft.model("colouring")


def multi_cover(
    seed: int, rows: int = 1500, columns: int = 12_000, most_need: int = 2
) -> LinearModel:
    """Buy sets so that each row is covered as often as it needs."""
    rng, draft = np.random.default_rng(seed), Draft()
    buy = draft.variables("buy", columns, rng.integers(1, 101, columns))
    for need in rng.integers(1, most_need + 1, rows).tolist():
        draft.row(need, INF, (1, rng.choice(buy, max(columns // 100, 10), replace=False)))
    return draft.model("multi_cover")


def lot_sizing(seed: int, products: int = 20, periods: int = 24) -> LinearModel:
    """Production under a shared capacity, with set-ups by a big M, stock and overtime."""
    rng, draft, shape = np.random.default_rng(seed), Draft(), (products, periods)
    demand = rng.integers(0, 180, shape)
    make = draft.variables("make", shape, 0, INF, False)
    stock = draft.variables("stock", shape, rng.integers(1, 5, (products, 1)), INF, False)
    set_up = draft.variables("set_up", shape, rng.integers(200, 1000, (products, 1)))
    overtime = draft.variables("overtime", periods, 50, INF, False)
    set_up_time = rng.integers(10, 50, products)
    for period in range(periods):
        used = (1, make[:, period]), (set_up_time, set_up[:, period])
        draft.row(-INF, 108 * products, *used, (-1, overtime[period]))
    for product, period in np.ndindex(shape):
        need, carried = int(demand[product, period]), stock[product, max(period - 1, 0) : period]
        draft.row(
            need, need, (1, make[product, period]), (1, carried), (-1, stock[product, period])
        )
        draft.row(-INF, 0, (1, make[product, period]), (-1e4, set_up[product, period]))
    return draft.model("lot_sizing")


USER_MODELS: dict[str, Callable[[int], LinearModel]] = {
    make.__name__: make
    for make in (
        nurse_roster,
        makespan,
        rented_machines,
        minimum_loads,
        warehouses,
        centres,
        dispersion,
        seating,
        open_pit,
        shift_counts,
        colouring,
        multi_cover,
        lot_sizing,
    )
}
