"""The moves that a walk chooses among."""

from pyomo_submod.local.moves import cheapen, drop, flip, soft_row
from pyomo_submod.local.moves.move import Move

MOVES: tuple[type[Move], ...] = (
    soft_row.RepairSoftRow,
    flip.Flip,
    drop.Drop,
    cheapen.Cheapen,
)
