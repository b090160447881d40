"""Instances with auxiliary columns, and what a landscape says of a point."""

import numpy as np
from small_instances import INF, instance_of

from pyomo_submod.structure.landscape import MEANINGS

FREE, POSITIVE, UNIT = (-INF, INF, "c"), (0, INF, "c"), (0, 1, "c")

# Weights (to maximise), rows and domains, and what each column should be taken to mean.
SHAPES = {
    "under and over": (
        [2, 3, 1, -4, -1.5],
        [(2, [1, 1, 1, 1, -1], 2)],
        [(0, 2, "i")] * 3 + [POSITIVE, POSITIVE],
    ),
    "two tiers of overtime": (
        [9, 8, 7, -1, -3],
        [(-INF, [4, 3, 5, -1, -1], 4), (-INF, [2, 3, 2, 0, 0], 6)],
        ["b", "b", "b", (0, 2, "c"), POSITIVE],
    ),
    "a slack with a binding bound": (
        [9, 8, 7, -1],
        [(-INF, [4, 3, 5, -2], 4), (-INF, [2, 3, 2, 0], 6)],
        ["b", "b", "b", (0, 2, "c")],
    ),
    "a rounded slack": (
        [9, 8, 7, -5],
        [(-INF, [4, 3, 5, -4], 2), (-INF, [2, 3, 2, 0], 6)],
        ["b", "b", "b", (0, 9, "i")],
    ),
    "a shared slack": (
        [5, 4, 3, -2],
        [(-INF, [2, 3, 0, -1], 1), (-INF, [0, 2, 3, -1], 1), (-INF, [3, 0, 2, -1], 1)],
        ["b", "b", "b", POSITIVE],
    ),
    "a deviation": (
        [1, 2, 3, -1],
        [(-INF, [3, 4, 6, -2], 7), (7, [3, 4, 6, 2], INF)],
        ["b", "b", "b", POSITIVE],
    ),
    "a deviation with a dead band and a cap": (
        [1, 2, 3, -1],
        [(-INF, [3, 4, 6, -1], 8), (5, [3, 4, 6, 1], INF)],
        ["b", "b", "b", (0, 3, "c")],
    ),
    "a least share": (
        [-1, -1, -1, 2],
        [(0, [2, 3, 0, -1], INF), (0, [0, 2, 3, -1], INF), (0, [3, 0, 2, -1], INF)],
        ["b", "b", "b", FREE],
    ),
    "a full product": (
        [3, 2, 1, -4],
        [
            (-INF, [1, 1, 0, -1], 1),
            (-INF, [-1, 0, 0, 1], 0),
            (-INF, [0, -1, 0, 1], 0),
            (-INF, [2, 3, 4, 0], 7),
        ],
        ["b", "b", "b", UNIT],
    ),
    "a rewarded product in one row": (
        [-1, -1, 1, 5],
        [(0, [1, 1, 0, -2], INF), (-INF, [2, 3, 4, 0], 7), (-INF, [1, 2, 2, 0], 4)],
        "bbbb",
    ),
    "a product of the wrong sign": (
        [3, 2, 1, 4],
        [(-INF, [1, 1, 0, -1], 1), (-INF, [2, 3, 4, 0], 7)],
        ["b", "b", "b", UNIT],
    ),
    "a product that forbids a pair": (
        [3, 2, 1, -1],
        [(-INF, [2, 2, 0, -1], 1), (-INF, [2, 3, 4, 0], 7), (-INF, [1, 2, 2, 0], 4)],
        "bbbb",
    ),
    "a bank balance": (
        [4, 5, 6, 0, 0.1],
        [(5, [3, 2, 0, 1, 0], 5), (1, [0, 2, 4, -1, 1], 1), (-INF, [0, 0, 0, 1, 1], 9)],
        ["b", "b", "b", POSITIVE, POSITIVE],
    ),
    "the maximum of deviations": (
        [1, 1, 1, 0, 0, -2],
        [
            (-INF, [3, 4, 0, -1, 0, 0], 3),
            (3, [3, 4, 0, 1, 0, 0], INF),
            (-INF, [0, 2, 5, 0, -1, 0], 4),
            (4, [0, 2, 5, 0, 1, 0], INF),
            (-INF, [0, 0, 0, 1, 0, -1], 0),
            (-INF, [0, 0, 0, 0, 1, -1], 0),
        ],
        ["b", "b", "b", POSITIVE, POSITIVE, POSITIVE],
    ),
    "a soft row over products": (
        [3, 3, 3, 0, 0, -4],
        [
            (-INF, [1, 1, 0, -1, 0, 0], 1),
            (-INF, [0, 1, 1, 0, -1, 0], 1),
            (-INF, [0, 0, 0, 1, 1, -1], 1),
            (-INF, [2, 3, 4, 0, 0, 0], 8),
        ],
        ["b", "b", "b", UNIT, UNIT, POSITIVE],
    ),
    "a switch over two resources": (
        [1, 2, 1, 2, 1, 2, 1, 2, -5],
        [(-INF, [1, 2, 3, 1, 2, 3, 1, 2, -9], 0), (-INF, [3, 1, 1, 2, 2, 1, 3, 1, -8], 0)],
        "b" * 9,
    ),
}


def shape(name):
    """A first binary joins each knapsack, so that no other is a function of just two."""
    weight, rows, domains = SHAPES[name]
    rows = [
        (low, [2 * (min(line[:3]) > 0 and not any(line[3:])), *line], high)
        for low, line, high in rows
    ]
    return instance_of([1, *weight], rows, ["b", *domains])


def meanings(landscape):
    return [MEANINGS[code] for code in landscape.meaning]


def priced(landscape, point):
    """Return the cost of a point, and by how much it breaks the hard rows."""
    rows = landscape.rows
    activity = rows.matrix @ point
    under, over = np.maximum(rows.lower - activity, 0), np.maximum(activity - rows.upper, 0)
    soft = ~rows.hard
    cost = landscape.constant + landscape.cost @ point + point @ (landscape.pairs @ point) / 2
    cost += under[soft] @ rows.below[soft] + over[soft] @ rows.above[soft]
    return cost, (under + over)[rows.hard].max(initial=0.0)
