"""What every adapter hands to the solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo_submod.arrays import Floats
from pyomo_submod.model import LinearModel
from pyomo_submod.result import Status


class Duals(NamedTuple):
    """The price of each of the user's rows, and the reduced cost of each variable."""

    rows: Floats
    columns: Floats


@dataclass(frozen=True)
class Source:
    """A model as read, with the way to its variables' values. An unset value reads as NaN."""

    model: LinearModel
    read_values: Callable[[], Floats] | None = None
    write_values: Callable[[Floats], None] | None = None
    variables: Sequence[Any] = ()
    write_status: Callable[[Status], None] | None = None
    # The time limit of a file runs from when it has been read.
    is_file: bool = False
    constraints: Sequence[Any] = ()
    # Whether the model has a place for duals that its user expects to be filled.
    wants_duals: bool = False
    # Given None, it only clears what an earlier solver left.
    write_duals: Callable[[Duals | None], None] | None = None
