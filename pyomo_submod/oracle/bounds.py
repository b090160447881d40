"""Bound the best total of fixed gains over a constraint's feasible sets."""

from collections.abc import Hashable

import numpy as np

from pyomo_submod.core.arrays import ByColumn, Floats
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.incumbent import Incumbent
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Component, Constraint
from pyomo_submod.search.phases import bound_briefly


def best_total(
    constraint: Constraint, rows: tuple[ByColumn, Floats], gains: Floats, calls: Calls, clock: Clock
) -> float:
    """Return the smallest of the bounds that the limits, and each other matroid, give alone."""
    gains = np.maximum(gains, 0.0)
    totals = [float(gains.sum())]
    if totals[0] > 0:
        if constraint.limits:
            lower = np.full(len(rows[1]), -np.inf)
            limited = Incumbent(Instance(gains, rows[0], lower, rows[1], no_service(len(gains))))
            bound_briefly(limited, clock)
            totals.append(limited.bound)
        gain_of = dict(zip(constraint.ground, gains.tolist(), strict=True))
        totals += [_heaviest_basis(part, gain_of, calls) for part in constraint.components]
    return min(totals)


def _heaviest_basis(component: Component, gain_of: dict[Hashable, float], calls: Calls) -> float:
    """Spread each gain over its vertices; on a single matroid, greedy is exact."""
    total = 0.0
    share: dict[Hashable, float] = {}
    for element, gain in gain_of.items():
        vertices = component.vertices[element]
        total += 0.0 if vertices else gain
        for vertex in vertices:
            share[vertex] = max(share.get(vertex, 0.0), gain / len(vertices))
    state = component.new_state(calls)
    for vertex in sorted(share, key=share.__getitem__, reverse=True):
        if share[vertex] > 0 and state.fits([vertex]):
            state.add(vertex)
            total += share[vertex]
    return total
