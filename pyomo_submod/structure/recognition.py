"""Which recognisers an instance goes through on its way to the compound moves, in order."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from pyomo_submod.core.instance import Instance
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognisers.defined_sums import substitute_sums
from pyomo_submod.structure.recognisers.deviations import fold_deviations
from pyomo_submod.structure.recognisers.extremes import follow_extremes
from pyomo_submod.structure.recognisers.products import multiply_out
from pyomo_submod.structure.recognisers.soft_rows import soften_rows
from pyomo_submod.structure.recognisers.switches import count_switches

Recogniser: TypeAlias = Callable[[Landscape], Landscape]

# Followers are tied to rows by number, so they come last.
RECOGNISERS: tuple[Recogniser, ...] = (
    multiply_out,
    soften_rows,
    substitute_sums,
    fold_deviations,
    count_switches,
    follow_extremes,
)


def recognise(instance: Instance, recognisers: Iterable[Recogniser] = RECOGNISERS) -> Landscape:
    landscape = Landscape.of(instance)
    for recogniser in recognisers:
        landscape = recogniser(landscape)
    return landscape
