"""Merge the binaries that an equality of two terms makes equal."""

from pyomo_submod.arrays import Indices, lengths
from pyomo_submod.core.instance import Instance
from pyomo_submod.presolve.columns.parts import leaders
from pyomo_submod.presolve.reduction import Reduced
from pyomo_submod.presolve.substitution.rewrite import rename


def merge_equal_binaries(instance: Instance, *_: object) -> Reduced | None:
    """Opposite binaries stay apart: 1 - x in the place of one would spoil its counting rows."""
    rows, binary = instance.rows, instance.box.binary
    start = rows.indptr[:-1][(lengths(rows) == 2) & (instance.lower == 0) & (instance.upper == 0)]
    first, second = rows.indices[start], rows.indices[start + 1]
    equal = (rows.data[start] == -rows.data[start + 1]) & binary[first] & binary[second]
    return merge_binaries(instance, first[equal], second[equal]) if equal.any() else None


def merge_binaries(instance: Instance, first: Indices, second: Indices) -> Reduced:
    return rename(instance, leaders(instance.size, first, second))
