"""Decide whether a model is a colouring, a timetable or an allocation.

Most models with assignment rows are none of these. A quick look at the matrix turns those away
before anything is restated.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import Mask, any_in_line, lengths, mask_of, reduce_lines, spread
from pyomo_submod.structure.assignments.cells import Cells, find_cells, without_implied_rows
from pyomo_submod.structure.assignments.colours import Colouring, as_colouring
from pyomo_submod.structure.assignments.model import NONE, Assignments
from pyomo_submod.structure.assignments.restating import restate
from pyomo_submod.structure.assignments.rows import (
    counting_rows,
    disjoint_rows,
    substitute_binary_sums,
)
from pyomo_submod.structure.landscape import Landscape
from pyomo_submod.structure.recognisers.defined_sums import substitute_sums
from pyomo_submod.structure.recognisers.deviations import fold_deviations
from pyomo_submod.structure.recognisers.soft_rows import soften_rows
from pyomo_submod.structure.recognisers.switches import count_switches
from pyomo_submod.structure.structure import Structure
from pyomo_submod.structure.switches import find_switches

FEWEST_ITEMS = 4
# An option may stand in this many other counting rows with a lower side, on average. With more
# the model is a covering or a partition.
OTHER_DEMANDS = 2.5
# There may be this many unpriced binaries outside the assignment rows for each option.
LOOSE_BINARIES = 0.1
# "Most" options, cells or items are at least this share of them.
MOST = 0.8
# The annealer accounts for a model if a cell stands in at most this many hard rows that are not
# conflicts, on average.
SIDE_ROWS = 3.0


@dataclass(frozen=True, eq=False)
class AssignmentStructure:
    """Either the `colouring` or the `cells` are given, whichever search suits the model."""

    model: Assignments
    colouring: Colouring | None = None
    cells: Cells | None = None
    # Whether that search is likely to be the best use of the time.
    is_whole_story: bool = False


def find_assignments(structure: Structure) -> AssignmentStructure | None:
    instance = structure.instance
    if not instance.is_linear or instance.is_packing or instance.row_count < FEWEST_ITEMS:
        return None
    landscape = substitute_binary_sums(Landscape.of(instance))
    if not _looks_promising(landscape):
        return None
    for recogniser in (soften_rows, substitute_sums, fold_deviations):
        landscape = recogniser(landscape)
    switches = structure.find(find_switches)
    model = restate(count_switches(landscape, switches))
    if model is None:
        return None
    options = model.item_start[model.row_items]
    unpriced = np.count_nonzero(model.cost[options : model.option_count : 2] == 0)
    if unpriced > LOOSE_BINARIES * options + FEWEST_ITEMS:
        return None
    # Choosing p sites is a location model, whose switches must move together with their clients.
    is_option = any_in_line(model.lift, model.lift.indices < options)
    if np.any(is_option[switches.large.columns] & (switches.large.members @ is_option > 0)):
        return None
    if colouring := as_colouring(model):
        return AssignmentStructure(model, colouring=colouring, is_whole_story=True)
    return _as_timetable(*without_implied_rows(model, find_cells(model)))


def _looks_promising(landscape: Landscape) -> bool:
    rows, matrix, binary = landscape.rows, landscape.rows.matrix, landscape.box.binary
    counts = counting_rows(matrix, binary)
    demands = counts & (rows.lower > 0)
    # Presolve turns `sum x + unassigned = 1` into `sum x <= 1` with a reward for each x.
    rewards = counts & ~demands & ~any_in_line(matrix, landscape.cost[matrix.indices] >= 0)
    candidates = np.flatnonzero(demands | rewards)
    if len(candidates) < FEWEST_ITEMS:
        return False
    length = lengths(matrix)
    order = np.lexsort((-length[candidates], np.where(demands, rows.lower, np.inf)[candidates]))
    chosen = disjoint_rows(matrix, candidates[order])
    options = mask_of(matrix[chosen].indices, landscape.size)
    others = ~options & ~landscape.removed & (landscape.cost == 0)
    return bool(
        len(chosen) >= FEWEST_ITEMS
        and others.sum() <= options.sum()
        and length[demands].sum() <= (1 + OTHER_DEMANDS) * options.sum()
        and (not binary.all() or _has_conflicts(landscape, options, mask_of(chosen, len(length))))
    )


def _has_conflicts(landscape: Landscape, options: Mask, assigning: Mask) -> bool:
    """Tell whether some row allows one of several options, perhaps if a switch or slack is on."""
    rows, matrix = landscape.rows, landscape.rows.matrix
    sign = np.where(np.isfinite(rows.upper), 1.0, -1.0)
    data, is_option = matrix.data * spread(matrix, sign), options[matrix.indices]
    members = reduce_lines(matrix, np.add, (is_option & (data == 1)).astype(np.int32), 0)
    plain = ~any_in_line(matrix, np.where(is_option, data != 1, data != -1))
    limit = np.where(sign > 0, rows.upper, -rows.lower)
    return bool(np.any(plain & (members > 1) & (limit < 2) & ~assigning))


def _as_timetable(model: Assignments, cells: Cells) -> AssignmentStructure | None:
    """Accept items that compete for periods, through conflicts or through a cost of crowding.

    Linear costs under capacities alone are left to the searches that use prices.
    """
    decided = cells.item < model.row_items
    if np.mean(cells.period[decided] != NONE) < MOST / 2:
        return None
    has_conflicts = np.mean(lengths(cells.conflicts)[decided] > 1) > MOST / 2
    is_soft = (model.price > 0) & ~model.hard
    if not has_conflicts and not is_soft.any() and np.all(model.span <= 1):
        return None
    side = model.hard & ~cells.exclusive
    side_entries = side[cells.shared.indices].sum() / decided.sum()
    side_entries += side[cells.own.indices].sum() / model.option_count
    is_regular = np.mean(cells.period[decided] != NONE) >= MOST
    return AssignmentStructure(
        model, cells=cells, is_whole_story=bool(is_regular and side_entries <= SIDE_ROWS)
    )
