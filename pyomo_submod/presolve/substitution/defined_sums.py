"""Substitute the named sums of binaries, such as loads and running balances."""

from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.definitions import defined_in_turn
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.pivots import eliminate, find_pivots

# The entries that the instance may have afterwards, as a multiple of those before and besides.
GROWTH = 1.6
SPARE_ENTRIES = 40_000


def substitute_defined_sums(instance: Instance, *_: object) -> Reduced | None:
    """An equality defines a column if its other columns are binaries or defined already.

    A search then has no equality to keep. It takes all such sums or none, since half a chain of
    balances has the fill of one form and the equalities of the other.
    """
    pivots = find_pivots(instance)
    if pivots is None:
        return None
    chosen = defined_in_turn(instance, ~instance.box.binary, pivots.row, pivots.column)
    if not len(chosen):
        return None
    most_entries = int(GROWTH * instance.columns.nnz) + SPARE_ENTRIES
    return eliminate(instance, pivots.select(chosen), most_entries)
