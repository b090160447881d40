"""Recognise capped coverage, a monotone submodular objective.

In:  maximise w y with y <= sum a x and y <= cap, or minimise the shortfall from the cap.
Out: the sum of w min(cap, sum a x) as the paper's searches take it, if the other rows only count.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByColumn, Floats, Mask, by_column, lengths, reduce_lines
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.postsolve import KeptColumns, Postsolve
from pyomo_submod.paper.feature_gains import SHAPES, FeatureGains
from pyomo_submod.paper.oracles import Capacities
from pyomo_submod.paper.parity import Parity, why_no_ratio
from pyomo_submod.structure.landscape import Landscape, scaled_rows
from pyomo_submod.structure.recognisers.soft_rows import soften_rows


@dataclass(frozen=True)
class CappedCoverage:
    """The value is `sites.constant` plus, for each row of `amounts`, its total up to its `cap`."""

    sites: Instance
    amounts: ByColumn
    cap: Floats
    postsolve: Postsolve

    def parity(self) -> Parity:
        amounts, sites = self.amounts, self.sites
        start = amounts.indptr.astype(np.int64)
        capped = np.minimum(amounts.data, self.cap[amounts.indices])
        return Parity(
            start=lambda: (
                FeatureGains(start, amounts.indices, amounts.data, self.cap, SHAPES["min"]),
                Capacities(sites.columns, sites.upper),
            ),
            alone=reduce_lines(amounts, np.add, capped, 0.0),
            k=sites.k,
            linear=False,
            has_ratio=True,
            work=sites.entry_count + amounts.nnz,
        )

    def filled(self, chosen: Mask) -> Floats:
        return self.postsolve.up(chosen.astype(np.float64))


def find_capped_coverage(instance: Instance) -> CappedCoverage | None:
    if instance.is_binary or np.any(lengths(instance.columns)[~instance.box.binary] != 1):
        return None
    landscape = soften_rows(Landscape.of(instance))
    kept, rows = np.flatnonzero(~landscape.removed), landscape.rows
    hard, soft = rows.select(np.flatnonzero(rows.hard)), rows.select(np.flatnonzero(~rows.hard))
    # Turn each soft row to read: the price of falling short of `need`.
    short = np.isinf(soft.upper)
    need = np.where(short, soft.below * soft.lower, -soft.above * soft.upper)
    amounts = scaled_rows(soft.matrix, np.where(short, soft.below, -soft.above))
    weight = -landscape.cost[kept]
    monotone = not np.any(amounts.data < 0) and not np.any(weight < 0) and np.all(need > 0)
    one_sided = np.all(short | np.isinf(soft.lower))
    if not (len(kept) and monotone and one_sided and landscape.box.binary[kept].all()):
        return None
    sides = hard.lower - hard.leeway, np.floor(hard.upper + hard.leeway)
    constant = -landscape.constant - float(need.sum())
    sites = Instance(
        weight, by_column(hard.matrix[:, kept]), *sides, no_service(len(kept)), constant
    )
    if not sites.has_only_capacities:
        return None
    # The sites' own weights are one more row, which has no cap.
    amounts = by_column(sparse.vstack((amounts[:, kept], sparse.csr_array(weight[None, :]))))
    postsolve = landscape.postsolve.push(KeptColumns(kept, np.zeros(instance.size)))
    return CappedCoverage(sites, amounts, np.append(need, np.inf), postsolve)


def why_no_guarantee(instance: Instance, offset: float) -> str | None:
    """`why_no_ratio`, for an instance that may be capped coverage."""
    capped = find_capped_coverage(instance)
    if capped is None:
        return why_no_ratio(instance, offset)
    # Taking the caps out of the constant leaves a rounding error where it should leave nothing.
    shifted = offset or capped.sites.constant < -1e-12 * float(capped.cap[:-1].sum())
    return "the objective is shifted by a constant" if shifted else None
