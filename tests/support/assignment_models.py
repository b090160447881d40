"""Colourings, timetables and allocations, in the spellings that people use."""

import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy import sparse

from pyomo_submod import LinearModel
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.structure.assignments.detection import find_assignments
from pyomo_submod.structure.structure import Structure
from pyomo_submod.translate.translation import translate

INF = np.inf
USAGES = "links", "big-M", "continuous", "largest", "weighted sum", "largest switch"
COLOURINGS = [
    {},
    {"conflicts": "joint cliques"},
    {"demand": ">="},
    {"most": 9},
    {"conflicts": "cliques", "usage": "links", "symmetry": "triangle", "demand": ">="},
    *({"conflicts": "pairs", "usage": usage} for usage in USAGES),
    *({"symmetry": rows} for rows in ("ordered", "used", "sizes", "triangle", "first")),
]
TIMETABLES = "plain", "named", "exact", "optional", "links", "hard days"


class Builder:
    """Variables are named by tuples, and are binary unless declared otherwise."""

    def __init__(self):
        self.rows, self.cost, self.domain = [], defaultdict(float), {}

    def row(self, plus, minus=(), lower=-INF, upper=INF):
        """`plus` and `minus` are names, or map names to coefficients."""
        terms = defaultdict(float)
        for sign, side in ((1, plus), (-1, minus)):
            for name in side:
                terms[name] += sign * (side[name] if isinstance(side, dict) else 1)
        self.rows.append((terms, lower, upper))

    def model(self, seed=0):
        """Return the model with its rows and columns in a random order."""
        rng = np.random.default_rng(seed)
        names = list(dict.fromkeys(name for terms, _, _ in self.rows for name in terms))
        names = [names[place] for place in rng.permutation(len(names))]
        column = {name: place for place, name in enumerate(names)}
        rows = [self.rows[place] for place in rng.permutation(len(self.rows))]
        entries = [(i, column[name], a) for i, row in enumerate(rows) for name, a in row[0].items()]
        row, place, value = zip(*entries, strict=True)
        upper, integer = zip(*(self.domain.get(name[0], (1, True)) for name in names), strict=True)
        return LinearModel(
            np.array([self.cost[name] for name in names]),
            sparse.csr_array((value, (row, place)), (len(rows), len(names))),
            np.array([row[1] for row in rows], float),
            np.array([row[2] for row in rows], float),
            maximize=False,
            column_lower=np.zeros(len(names)),
            column_upper=np.array(upper, float),
            integer=np.array(integer),
        )


def structure_of(model, presolved=True):
    """Return the instance that the searches would see, and what the detector makes of it."""
    instance = translate(model, row_tolerance(model)).instance
    instance = presolve(instance, Clock()).instance if presolved else instance
    return instance, Structure(instance).derive(find_assignments)


def planted_graph(size, colours, density, seed=0):
    """A graph that needs exactly so many colours: it has such a colouring, and such a clique."""
    rng = np.random.default_rng(seed)
    label = rng.permutation(size)
    graph = nx.empty_graph(size)
    for u, v in itertools.combinations(range(size), 2):
        if (u - v) % colours and (v < colours or rng.random() < density):
            graph.add_edge(int(label[u]), int(label[v]))
    return graph


def colouring(
    graph, count, conflicts="joint", usage="none", symmetry="none", demand="=", most=None
):
    """Minimise the colours used, of `count`. No colour may have more than `most` vertices."""
    built, colours, vertices = Builder(), range(count), sorted(graph)

    def members(c, among=vertices):
        return [("x", v, c) for v in among if symmetry not in ("triangle", "first") or c <= v]

    for v in vertices:
        own = [name for c in colours for name in members(c, [v])]
        built.row(own, lower=1, upper=1 if demand == "=" else INF)
    groups = list(nx.find_cliques(graph) if "clique" in conflicts else graph.edges)
    for group, c in itertools.product(groups, colours):
        if "joint" in conflicts:
            built.row(members(c, group), [("y", c)], upper=0)
        else:
            built.row(members(c, group), upper=1)
    _count_colours(built, usage, [members(c) for c in colours])
    for c in colours:
        if most:
            built.row(members(c), upper=most)
        if symmetry in ("ordered", "used", "triangle") and c:
            built.row([("y", c)], [("y", c - 1)], upper=0)
        if symmetry == "used":
            built.row([("y", c)], members(c), upper=0)
        if symmetry == "sizes" and c:
            built.row(members(c), members(c - 1), upper=0)
        for name in members(c) if symmetry == "first" and c else ():
            built.row([name], members(c - 1, range(name[1])), upper=0)
    return built


def _count_colours(built, usage, classes):
    built.domain["z"] = (INF, usage != "weighted sum")
    built.cost["z",] = 1
    if usage == "continuous":
        built.domain["y"] = (1, False)
    weighted = defaultdict(dict)
    for c, members in enumerate(classes):
        built.cost["y", c] = usage != "largest switch"
        if usage == "big-M":
            built.row(members, {("y", c): 1000}, upper=0)
        if usage == "largest switch":
            built.row({("y", c): c + 1}, [("z",)], upper=0)
        for name in members:
            weighted[name[1]][name] = c + 1
            if usage in ("links", "continuous", "largest switch"):
                built.row([name], [("y", c)], upper=0)
            if usage == "largest":
                built.row({name: c + 1}, [("z",)], upper=0)
    for terms in weighted.values() if usage == "weighted sum" else ():
        built.row(terms, [("z",)], upper=0)


def timetable(seed=0, courses=10, days=3, hours=3, rooms=3, spelling="plain"):
    """Lectures in periods and rooms, with the soft constraints of a curriculum timetable.

    Spellings: "named" has a binary for each course in each period, "exact" ties the indicators
    down on both sides, "optional" lets lectures be dropped at a price, "links" has a row for each
    use of a room, and "hard days" limits a course's days instead of pricing them.
    """
    rng, built = np.random.default_rng(seed), Builder()
    periods = list(itertools.product(range(days), range(hours)))
    seats = rng.integers(20, 60, rooms)
    built.domain |= {"short": (INF, False), "more rooms": (INF, True), "dropped": (INF, True)}

    def held(c, p):
        if spelling == "named":
            return [("held", c, p)] if p in periods else []
        return [("x", c, p, r) for r in range(rooms) if p in periods]

    for c in range(courses):
        lectures, students = int(rng.integers(1, 4)), rng.integers(15, 50)
        dropped = [("dropped", c)] * (spelling == "optional")
        built.cost["dropped", c] = 100
        built.row([x for p in periods for x in held(c, p)] + dropped, (), lectures, lectures)
        for p in periods:
            options = [("x", c, p, r) for r in range(rooms)]
            built.cost |= zip(options, np.maximum(students - seats, 0), strict=True)
            if spelling == "named":
                built.row(options, held(c, p), 0, 0)
            else:
                built.row(options, upper=1)
        for d in range(days):
            that_day = [x for h in range(hours) for x in held(c, (d, h))]
            if spelling != "hard days":
                built.row([("day", c, d)], that_day, upper=0)
            for x in that_day if spelling in ("exact", "hard days") else ():
                built.row([x], [("day", c, d)], upper=0)
        if spelling == "hard days":
            built.row([("day", c, d) for d in range(days)], upper=2)
        else:
            built.row([("day", c, d) for d in range(days)] + [("short", c)], lower=lectures)
        for r in range(rooms):
            uses = [("x", c, p, r) for p in periods]
            for group in [[x] for x in uses] if spelling == "links" else [uses]:
                built.row(group, {("room", c, r): len(group)}, upper=0)
        built.row([("room", c, r) for r in range(rooms)], [("more rooms", c)], upper=1)
        built.cost |= {("short", c): 5, ("more rooms", c): 1}
    for p, r in itertools.product(periods, range(rooms)):
        built.row([("x", c, p, r) for c in range(courses)], upper=1)
    for q in range(courses // 2):
        curriculum = rng.choice(courses, 3, replace=False)
        for d, h in periods:
            now, before, after = (
                [x for c in curriculum for x in held(c, (d, h + step))] for step in (0, -1, 1)
            )
            built.row(now, upper=1)
            built.row(now, [*before, *after, ("alone", q, d, h)], upper=0)
            built.cost["alone", q, d, h] = 2
    return built


def balance(seed=0, jobs=14, machines=4, measure="range"):
    """Spread jobs over machines: by the range of the loads, or their deviations from the mean."""
    rng, built = np.random.default_rng(seed), Builder()
    size = rng.integers(10, 99, jobs)
    built.domain |= dict.fromkeys(("most", "least", "over", "under", "load"), (INF, False))
    built.cost |= {("most",): 1, ("least",): -1}
    for j in range(jobs):
        built.row([("x", j, m) for m in range(machines)], (), 1, 1)
    for m in range(machines):
        built.row({("x", j, m): size[j] for j in range(jobs)}, [("load", m)], 0, 0)
        if measure == "range":
            built.row([("load", m)], [("most",)], upper=0)
            built.row([("least",)], [("load", m)], upper=0)
        else:
            mean = size.sum() / machines
            built.row([("load", m), ("under", m)], [("over", m)], mean, mean)
            built.cost |= {("under", m): 1, ("over", m): 1}
    return built


def seating(seed=0, guests=15, tables=3):
    """Full tables, guests who must sit apart, and a price on each table's lack of each group."""
    rng, built = np.random.default_rng(seed), Builder()
    built.domain["lack"] = (INF, False)
    group = rng.integers(3, size=guests)
    for g in range(guests):
        built.row([("x", g, t) for t in range(tables)], (), 1, 1)
        built.cost |= {("x", g, t): rng.integers(5) for t in range(tables)}
    for t in range(tables):
        built.row([("x", g, t) for g in range(guests)], (), guests // tables, guests // tables)
        for g in range(0, guests - 1, 3):
            built.row([("x", g, t), ("x", g + 1, t)], upper=1)
        for k in range(3):
            built.row([("x", g, t) for g in np.flatnonzero(group == k)] + [("lack", k, t)], lower=2)
            built.cost["lack", k, t] = 3
    return built
