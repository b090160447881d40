"""Eliminate linking variables into the sparse objective."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    any_in_line,
    by_row,
    mask_of,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.translate.coverage import CoveredClients, find_coverage
from pyomo_submod.translate.facility import Facilities, find_facilities, link_shaped
from pyomo_submod.translate.normalise import merge_duplicates
from pyomo_submod.translate.system import RowSet

# Quotas and budgets that a location model may have, however few its clients.
FEW_SIDE_ROWS = 10


@dataclass(frozen=True)
class Linking:
    """The clients found, the rows and variables they replace, and the rows that remain."""

    records: tuple[CoveredClients, Facilities]
    service: ByRow
    constant: float
    variables: Indices
    replaced_rows: Indices
    remaining: RowSet


def find_linking(rows: RowSet, domains: Domains, weight: Floats) -> Linking | None:
    """Return the linking structure, or None if the model is better searched as it stands."""
    if not _may_link(rows, domains):
        return None
    facilities = find_facilities(rows, domains, weight)
    plain = ~mask_of(facilities.rows, len(rows.upper))
    coverage = find_coverage(rows, domains, weight, plain)
    plain[coverage.rows] = False
    variables = np.concatenate((facilities.variables, coverage.variables))
    service = by_row(sparse.vstack((facilities.service, coverage.service)))
    service.eliminate_zeros()
    kept = rows.select(plain)
    # A few stray matches, as in a covering model with some private columns, do not make a
    # location model; the search for general rows does better there.
    coefficient, limit, one_sided = kept.as_upper_bounds()
    hard_rows = np.sum(~one_sided | (limit <= 0) | any_in_line(kept.matrix, coefficient < 0))
    if domains.binary[variables].all() and (
        not len(variables) or hard_rows > max(service.shape[0], FEW_SIDE_ROWS)
    ):
        return None
    # Clients go with binary sites only; other models keep their linking variables.
    others = ~domains.binary & ~domains.fixed & ~mask_of(variables, len(weight))
    unbounded = np.isinf(np.where(weight > 0, domains.upper, domains.lower)) & (weight != 0)
    if others[kept.matrix.indices].any() or (others & unbounded).any():
        return None
    added = len(facilities.must_open_origin)
    remaining = RowSet(
        by_row(sparse.vstack((kept.matrix, facilities.must_open))),
        np.concatenate((kept.lower, np.ones(added))),
        np.concatenate((kept.upper, np.full(added, np.inf))),
        np.concatenate((kept.tolerance, np.zeros(added))),
        np.concatenate((kept.origin, facilities.must_open_origin)),
    )
    constant = facilities.constant + coverage.constant
    replaced = np.flatnonzero(~plain)
    records = coverage, facilities
    return Linking(records, service, constant, variables, replaced, merge_duplicates(remaining)[0])


def _may_link(rows: RowSet, domains: Domains) -> bool:
    """A quick test that spares most models the recognisers."""
    matrix = rows.matrix
    if not domains.binary.any():
        return False
    if not (
        np.any(matrix.data < 0)
        or np.isinf(rows.upper).any()
        or not (domains.binary | domains.fixed).all()
    ):
        return False
    # Coverage needs a variable in one row only. Location needs a link, or such a variable.
    uses = np.bincount(matrix.indices, minlength=matrix.shape[1])
    return bool(np.any(uses == 1) or link_shaped(rows, domains).any())
