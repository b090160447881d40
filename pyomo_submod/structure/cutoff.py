"""A landscape whose objective is a row, for searches that only look for feasible points."""

from dataclasses import replace

import numpy as np

from pyomo_submod.structure.landscape import Landscape, PricedRows


def with_cutoff(landscape: Landscape) -> Landscape:
    """Make the cost the last row, with no bound yet. The landscape must have hard rows only."""
    nothing = np.zeros(1)
    row = PricedRows.hard_rows(
        landscape.cost[None, :],
        nothing - np.inf,
        nothing + np.inf,
        nothing,
        nothing.astype(np.intp),
    )
    return replace(landscape, rows=PricedRows.stack(landscape.rows, row), cost=0 * landscape.cost)
