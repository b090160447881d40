"""Row prices, as the bounds publish them and the strategies read them."""

from dataclasses import dataclass

from pyomo_submod.arrays import Floats


@dataclass(frozen=True)
class Dual:
    """Row prices, each column's weight less the prices of its rows, and the bound they prove."""

    price: Floats
    reduced: Floats
    bound: float
