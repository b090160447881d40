"""Bound the best total of fixed gains over a constraint's feasible sets."""

from collections.abc import Hashable, Iterator

import numpy as np

from pyomo_submod.arrays import ByColumn, Floats
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Component, Constraint
from pyomo_submod.search.phases import bound_briefly

# What the relaxation takes before it first reads the clock.
RELAXATION_SECONDS_PER_ENTRY = 2e-7


def best_total(
    constraint: Constraint, rows: tuple[ByColumn, Floats], gains: Floats, calls: Calls
) -> Iterator[float]:
    """Yield the bounds that the limits, and each other matroid, give alone."""
    gains = np.maximum(gains, 0.0)
    yield float(gains.sum())
    if not gains.any():
        return
    columns, capacity = rows
    calls.check_clock()
    if len(capacity) == 1:
        yield _fractional_knapsack(gains, columns.toarray()[0], float(capacity[0]))
    elif len(capacity):
        calls.check_clock(RELAXATION_SECONDS_PER_ENTRY * columns.nnz)
        lower = np.full(len(capacity), -np.inf)
        limited = Incumbent(Instance(gains, columns, lower, capacity, no_service(len(gains))))
        bound_briefly(limited, calls.clock)
        yield limited.bound
    for part in constraint.components:
        calls.check_clock()
        gain_of = dict(zip(constraint.ground, gains.tolist(), strict=True))
        yield _heaviest_basis(part, gain_of, calls)


def _fractional_knapsack(gains: Floats, cost: Floats, room: float) -> float:
    """Price the row at the gain per cost of the first edge that does not fit whole."""
    paid = np.flatnonzero(cost)
    rate = gains[paid] / cost[paid]
    order = np.argsort(-rate)
    overflow = np.searchsorted(np.cumsum(cost[paid][order]), room, side="right")
    price = float(rate[order[overflow]]) if overflow < len(order) else 0.0
    return price * room + float(np.maximum(gains - price * cost, 0.0).sum())


def _heaviest_basis(component: Component, gain_of: dict[Hashable, float], calls: Calls) -> float:
    """Spread each gain over its vertices; on a single matroid, greedy is exact."""
    total = 0.0
    share: dict[Hashable, float] = {}
    for element, gain in gain_of.items():
        calls.check_clock()
        vertices = component.vertices[element]
        total += 0.0 if vertices else gain
        for vertex in vertices:
            share[vertex] = max(share.get(vertex, 0.0), gain / len(vertices))
    state = component.new_state(calls)
    for vertex in sorted(share, key=share.__getitem__, reverse=True):
        calls.check_clock()
        if share[vertex] > 0 and state.fits([vertex]):
            state.add(vertex)
            total += share[vertex]
    return total
