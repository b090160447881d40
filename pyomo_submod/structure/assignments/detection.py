"""Decide whether a model is a colouring, a timetable or an allocation.

Most models with assignment rows are none of these. A quick look at the matrix turns those away
before anything is restated.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_submod.arrays import Indices, Mask, any_in_line, lengths, mask_of, reduce_lines, spread
from pyomo_submod.structure.assignments.cells import (
    Cells,
    at_most_one,
    find_cells,
    without_implied_rows,
)
from pyomo_submod.structure.assignments.colours import Colouring, as_colouring
from pyomo_submod.structure.assignments.model import NONE, Assignments
from pyomo_submod.structure.assignments.restating import restate
from pyomo_submod.structure.assignments.rows import (
    candidate_rows,
    disjoint_rows,
    substitute_binary_sums,
)
from pyomo_submod.structure.landscape import Landscape, without_entries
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
# An item has at most this many options for each item that there is.
OPTIONS_PER_ITEM = 100
# Balances may hold this many non-binary columns for each option. With more they model a flow.
BALANCED_COLUMNS = 0.25
# The shares of the cells that must have a period, and that must have a rival to count as conflicts.
IN_PERIODS = 0.8
IN_CONFLICT = 0.4
# The annealer accounts for a model if a cell stands in at most this many hard rows that are not
# conflicts, on average.
SIDE_ROWS = 2.5


@dataclass(frozen=True, eq=False)
class AssignmentStructure:
    """Either the `colouring` or the `cells` are given, whichever search suits the model."""

    model: Assignments
    colouring: Colouring | None = None
    cells: Cells | None = None
    # Whether that search is likely to be the best use of the time.
    explains: bool = False


def find_assignments(structure: Structure) -> AssignmentStructure | None:
    instance = structure.instance
    if not instance.is_linear or instance.is_packing or instance.row_count < FEWEST_ITEMS:
        return None
    landscape = substitute_binary_sums(Landscape.of(instance))
    decisions = _likely_options(landscape)
    if decisions is None:
        return None
    landscape = fold_deviations(substitute_sums(soften_rows(landscape, decisions)))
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
        return AssignmentStructure(model, colouring=colouring, explains=True)
    return _as_timetable(model)


def _likely_options(landscape: Landscape) -> Mask | None:
    """Mark the columns of the assignment rows, or return None if the model is of another kind."""
    rows, matrix, binary = landscape.rows, landscape.rows.matrix, landscape.box.binary
    # A slack, such as a count of dropped lectures, does not stop a row from assigning.
    is_slack = ((lengths(landscape.columns) == 1) & ~binary)[matrix.indices]
    if is_slack.any():
        equality = spread(matrix, rows.lower == rows.upper)
        matrix = without_entries(matrix, is_slack & equality)
        landscape = replace(landscape, rows=replace(rows, matrix=matrix))
    chosen = disjoint_rows(matrix, np.concatenate(candidate_rows(landscape)[:-1]))
    if len(chosen) < FEWEST_ITEMS:
        return None
    options = mask_of(matrix[chosen].indices, landscape.size)
    # Rewards for optional items, under rows that weigh them, make a knapsack problem.
    weighed = np.count_nonzero(options[matrix.indices] & (np.abs(matrix.data) != 1))
    if not np.any(rows.lower[chosen] > 0) and 2 * weighed > options.sum():
        return None
    others = ~options & ~landscape.removed & (landscape.cost == 0)
    demands = (rows.lower > 0) & ~any_in_line(matrix, matrix.data != 1)
    balanced = mask_of(matrix.indices[spread(matrix, rows.lower == rows.upper)], landscape.size)
    is_likely = (
        others.sum() <= options.sum() <= OPTIONS_PER_ITEM * len(chosen) ** 2
        and np.count_nonzero(balanced & ~binary) <= BALANCED_COLUMNS * options.sum()
        and lengths(matrix)[demands].sum() <= (1 + OTHER_DEMANDS) * options.sum()
        and (not binary.all() or _has_conflicts(landscape, options, chosen))
    )
    return options if is_likely else None


def _has_conflicts(landscape: Landscape, options: Mask, assigning: Indices) -> bool:
    """Tell whether some row allows one of several options, perhaps if a switch or slack is on."""
    rows, matrix = landscape.rows, landscape.rows.matrix
    sign = np.where(np.isfinite(rows.upper), 1.0, -1.0)
    data, is_option = matrix.data * spread(matrix, sign), options[matrix.indices]
    members = reduce_lines(matrix, np.add, (is_option & (data == 1)).astype(np.int32), 0)
    plain = ~any_in_line(matrix, np.where(is_option, data != 1, data != -1))
    limit = np.where(sign > 0, rows.upper, -rows.lower)
    return bool(np.any(plain & (members > 1) & (limit < 2) & ~mask_of(assigning, len(limit))))


def _as_timetable(model: Assignments) -> AssignmentStructure | None:
    """Accept items that compete for periods, through conflicts or through a cost of crowding.

    Linear costs under capacities are left to the searches that use prices.
    """
    is_soft = (model.price > 0) & ~model.hard
    exclusive = at_most_one(model.matrix, model.limit + model.leeway, model.option_count)
    side_entries = lengths(model.matrix)[model.hard & ~exclusive].sum()
    if not is_soft.any() and not len(model.span) and side_entries > SIDE_ROWS * model.option_count:
        return None
    has_crowding = is_soft.any() or np.any(model.span > 1)
    model, cells = without_implied_rows(model, find_cells(model))
    decided = cells.item < model.row_items
    has_conflicts = np.mean(lengths(cells.conflicts)[decided] > 1) > IN_CONFLICT
    if np.mean(cells.period[decided] != NONE) < IN_PERIODS or not (has_conflicts or has_crowding):
        return None
    # The binaries outside the assignment rows are nearly all penalties, whose rows are soft.
    is_penalty = np.zeros(len(model.cost), dtype=np.bool_)
    is_penalty[: model.option_count] = model.item >= model.row_items
    side = model.hard & ~cells.exclusive
    side &= ~any_in_line(model.matrix, is_penalty[model.matrix.indices])
    side_rows = side[cells.shared.indices].sum() / decided.sum()
    side_rows += side[cells.own.indices].sum() / model.option_count
    return AssignmentStructure(model, cells=cells, explains=bool(side_rows <= SIDE_ROWS))
