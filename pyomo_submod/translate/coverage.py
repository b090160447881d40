"""Recognise coverage: a variable that only says whether any of some binaries is chosen.

In:  maximise w y with y <= x1 + x2, or minimise w s with x1 + x2 + s >= 1, in any scaling.
Out: a client to whom x1 and x2 each offer the utility w.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    by_row,
    line_of_entry,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.postsolve import Record
from pyomo_submod.translate.system import RowSet


@dataclass(frozen=True)
class CoveredClients(Record):
    """For each recognised row: its variable, that variable's two values, and who covers it."""

    rows: Indices
    variables: Indices
    uncovered: Floats
    covered: Floats
    service: ByRow
    constant: float
    covering: ByRow

    def up(self, point: Floats) -> Floats:
        """Set the eliminated variables from the chosen sites."""
        values = point.copy()
        values[self.variables] = np.where(self.covering @ point > 0, self.covered, self.uncovered)
        return values


def find_coverage(
    rows: RowSet, domains: Domains, weight: Floats, available: Mask
) -> CoveredClients:
    """Recognise coverage among the `available` rows."""
    matrix, column = rows.matrix, rows.matrix.indices
    coefficient, limit, one_sided = rows.as_upper_bounds()
    row_of = line_of_entry(matrix)

    # Each other entry must be a site: a binary that loosens the row.
    is_site = (coefficient < 0) & domains.binary[column]
    strangers = reduce_lines(matrix, np.add, (~is_site).astype(np.int32), 0)
    private = np.bincount(column, minlength=len(weight))[column] == 1
    entries = np.flatnonzero(
        private
        & spread(matrix, available & one_sided & (np.diff(matrix.indptr) > 1))
        & (spread(matrix, strangers) == ~is_site)
    )
    # Where several entries qualify, the one with most at stake is the slack.
    entries = entries[np.argsort(-np.abs(weight[column[entries]]), kind="stable")]
    found, first = np.unique(row_of[entries], return_index=True)
    entries = entries[first]
    others = coefficient.copy()
    others[entries] = -np.inf
    weakest = reduce_lines(matrix, np.maximum, others, -np.inf)[found]

    # Work with t = sign * variable, which the row caps.
    variables, size = column[entries], np.abs(coefficient[entries])
    sign = np.sign(coefficient[entries])
    lowest = np.where(sign > 0, domains.lower[variables], -domains.upper[variables])
    highest = np.where(sign > 0, domains.upper[variables], -domains.lower[variables])
    tolerance = rows.tolerance[found] / size
    cap = limit[found] / size
    cap = np.where(domains.integer[variables], np.floor(cap + tolerance), cap)
    rewarded = sign * weight[variables] >= 0
    uncovered = np.where(rewarded, np.clip(cap, lowest, highest), lowest)
    covered = np.where(rewarded, highest, lowest)
    valid = np.isfinite(uncovered) & np.isfinite(covered) & (cap + tolerance >= lowest)
    valid &= (limit[found] - weakest) / size + tolerance >= covered

    found, variables = found[valid], variables[valid]
    uncovered, covered = (sign * uncovered)[valid], (sign * covered)[valid]
    covering = by_row(with_data(matrix, np.isfinite(others))[found])
    covering.eliminate_zeros()
    utility = weight[variables] * (covered - uncovered)
    service = with_data(covering, spread(covering, utility))
    constant = float((weight[variables] * uncovered).sum())
    return CoveredClients(found, variables, uncovered, covered, service, constant, covering)
