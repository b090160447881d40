"""The recognisers, in order, and the landscapes that local search works on."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pyomo_submod.structure.landscape import Landscape, PricedRows
from pyomo_submod.structure.recognisers.defined_sums import substitute_sums
from pyomo_submod.structure.recognisers.deviations import fold_deviations
from pyomo_submod.structure.recognisers.extremes import find_dependents
from pyomo_submod.structure.recognisers.products import multiply_out
from pyomo_submod.structure.recognisers.soft_rows import soften_rows
from pyomo_submod.structure.recognisers.switches import count_switches
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import find_switches

Recogniser: TypeAlias = Callable[[Landscape], Landscape]

RECOGNISERS: tuple[Recogniser, ...] = (
    multiply_out,
    soften_rows,
    substitute_sums,
    fold_deviations,
)


def recognise(structure: Structure, recognisers: Iterable[Recogniser] = RECOGNISERS) -> Landscape:
    """Apply the recognisers, then aggregate each switch's rows. No column is dependent yet."""
    landscape = Landscape.of(structure.instance)
    for recogniser in recognisers:
        landscape = recogniser(landscape)
    return count_switches(landscape, structure.find(find_switches))


def with_dependents(structure: Structure) -> Landscape:
    """Also turn switches and extremes into dependent variables. The rows must not change after."""
    return find_dependents(structure.derive(recognise))


def with_objective_row(structure: Structure) -> Landscape:
    """Keep every row hard, and move the cost into a last row that has no bound yet."""
    landscape, infinite = recognise(structure, []), np.full(1, np.inf)
    objective = PricedRows.hard_rows(
        landscape.cost[None, :], -infinite, infinite, np.zeros(1), np.zeros(1, dtype=np.intp)
    )
    rows = PricedRows.stack(landscape.rows, objective)
    return replace(landscape, rows=rows, cost=np.zeros(landscape.size))
