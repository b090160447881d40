"""Recognise facility location: clients that each take the best of the open sites.

In:  a demand row z1 + z2 == 1 (or <= 1, or >= 1 at a cost), with links z <= x or
     z + z' + ... <= M x where M does not bind. A z with no link is always on offer.
Out: a client to whom each site offers its profit above the client's fallback, and a
     covering row if the client has no fallback.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import (
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_row,
    line_of_entry,
    mask_of,
    reduce_lines,
    spread,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.postsolve import Record
from pyomo_submod.translate.system import RowSet

NO_SITE = -1
# Each round withdraws the rows next to a misfit; a pattern that still unravels is given up.
MAX_ROUNDS = 20


@dataclass(frozen=True)
class Facilities(Record):
    """The recognised rows, and the offers sorted by client and then by falling profit."""

    rows: Indices
    variables: Indices
    client: Indices
    site: Indices
    amount: Floats
    worthwhile: Mask
    service: ByRow
    constant: float
    must_open: ByRow
    must_open_origin: Indices

    def up(self, point: Floats) -> Floats:
        """Give each client its best offer among the chosen sites."""
        on_offer = np.flatnonzero(
            self.worthwhile & ((self.site == NO_SITE) | (point[self.site] > 0))
        )
        taken = on_offer[np.diff(self.client[on_offer], prepend=-1) > 0]
        values = point.copy()
        values[self.variables] = 0.0
        values[self.variables[taken]] = self.amount[taken]
        return values


def link_shaped(rows: RowSet, domains: Domains) -> Mask:
    """Mark the rows that read: positive terms <= M x, for one binary x."""
    coefficient, limit, one_sided = rows.as_upper_bounds()
    negative = coefficient < 0
    shaped: Mask = reduce_lines(rows.matrix, np.add, negative.astype(np.int32), 0) == 1
    shaped &= any_in_line(rows.matrix, negative & domains.binary[rows.matrix.indices])
    return shaped & one_sided & (np.abs(limit) <= rows.tolerance)


def find_facilities(rows: RowSet, domains: Domains, weight: Floats) -> Facilities:
    matrix, column = rows.matrix, rows.matrix.indices
    size = len(weight)
    row_of = line_of_entry(matrix)
    coefficient = rows.as_upper_bounds()[0]
    is_link = link_shaped(rows, domains)
    demand = np.where(np.isinf(rows.upper), rows.lower, rows.upper)
    required = np.isfinite(rows.lower)
    is_demand = ~any_in_line(matrix, matrix.data != 1) & (demand > 0)
    is_demand &= ~required | (np.abs(demand - rows.lower) <= rows.tolerance)
    is_demand &= np.isfinite(rows.upper) | ~any_in_line(matrix, weight[column] > 0)

    in_demand = spread(matrix, is_demand)
    demand_row = np.full(size, -1)
    demand_row[column[in_demand]] = row_of[in_demand]
    amount = domains.upper.copy()
    amount[column[in_demand]] = demand[row_of[in_demand]]
    at_site = spread(matrix, is_link) & (coefficient < 0)
    linked = spread(matrix, is_link) & ~at_site
    site_of_row = np.full(len(demand), NO_SITE)
    site_of_row[row_of[at_site]] = column[at_site]
    site = np.full(size, NO_SITE)
    site[column[linked]] = site_of_row[row_of[linked]]
    load = np.where(linked, coefficient * amount[column], np.where(at_site, coefficient, 0.0))
    is_link &= reduce_lines(matrix, np.add, load, 0.0) <= rows.tolerance

    fits = (domains.lower == 0) & (domains.upper >= amount) & np.isfinite(amount)
    fits &= ~domains.integer | (amount == np.round(amount))
    fits &= np.bincount(column[in_demand], minlength=size) <= 1
    fits &= (demand_row >= 0) | (site != NO_SITE)
    fits[column[at_site]] = False
    fits[column[linked][site[column[linked]] != site_of_row[row_of[linked]]]] = False
    # A row of plain binaries with no link is an ordinary equality or capacity.
    is_demand &= any_in_line(matrix, (site[column] != NO_SITE) | ~domains.binary[column])

    recognised = is_link | is_demand
    for _ in range(MAX_ROUNDS):
        fits[column[~spread(matrix, recognised)]] = False
        spoiled = recognised & any_in_line(matrix, ~fits[column] & ~at_site)
        if not spoiled.any():
            break
        recognised &= ~spoiled
    else:
        fits[:], recognised[:] = False, False

    variables = np.flatnonzero(fits)
    # A linked variable with no demand row is a client by itself.
    key = np.where(demand_row[variables] >= 0, demand_row[variables], len(demand) + variables)
    profit = weight[variables] * amount[variables]
    order = np.lexsort((-profit, key))
    variables, profit = variables[order], profit[order]
    keys, first, client = np.unique(key[order], return_index=True, return_inverse=True)
    must_serve = np.concatenate((required, np.zeros(size, dtype=np.bool_)))[keys]
    site = site[variables]

    fallback = np.where(must_serve, -np.inf, 0.0)
    np.maximum.at(fallback, client[site == NO_SITE], profit[site == NO_SITE])
    stranded = np.isinf(fallback)
    last = np.append(first, len(variables))[1:] - 1
    fallback = np.where(stranded, profit[last], fallback)
    # Of a client's offers from one site, the first is the best.
    best = mask_of(np.unique(client * (size + 1) + site, return_index=True)[1], len(variables))
    offers = best & (site != NO_SITE)
    where, shape = (client[offers], site[offers]), (len(keys), size)
    utility = np.maximum(profit - fallback[client], 0.0)[offers]
    return Facilities(
        rows=np.flatnonzero(recognised),
        variables=variables,
        client=client,
        site=site,
        amount=amount[variables],
        worthwhile=must_serve[client] | (profit > 0),
        service=by_row(sparse.coo_array((utility, where), shape)),
        constant=float(fallback.sum()),
        must_open=by_row(sparse.coo_array((np.ones(len(utility)), where), shape))[stranded],
        must_open_origin=rows.origin[keys[stranded]],
    )
