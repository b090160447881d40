"""Decide whether some of a model's rows can hold together."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Floats, Indices, by_column
from pyomo_submod.core import highs
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import row_tolerance, violated_rows
from pyomo_submod.exact.mip.conditioning import condition
from pyomo_submod.model import LinearModel
from pyomo_submod.steering.attempts import Attempts, Subclock, is_refuted
from pyomo_submod.steering.derived_models import (
    columns_in,
    lifted,
    nearest_in_domain,
    part_of,
    with_cost,
)
from pyomo_submod.translate.propagate import declared_domains, propagate
from pyomo_submod.translate.system import Contradiction, RowSet

# HiGHS's tolerance is above ours, so what it refutes has no solution that we would accept.
SETTINGS = {
    "mip_feasibility_tolerance": 1e-6,
    "primal_feasibility_tolerance": 1e-6,
    "mip_allow_restart": False,
}


class Verdict(NamedTuple):
    """A proof that the rows are infeasible, or values that meet them all, or neither."""

    infeasible: bool = False
    witness: Floats | None = None


class FeasibilityCheck:
    """Tries propagation, HiGHS, then our search. Columns outside the rows stay as in `plan`."""

    def __init__(self, model: LinearModel, attempts: Attempts) -> None:
        self.model = with_cost(model, np.zeros(len(model.cost)))
        self.tolerance = row_tolerance(model)
        self.plan = nearest_in_domain(model, self.model.cost)
        self._attempts = attempts

    def violated(self, rows: Indices, values: Floats) -> Indices:
        """Those of `rows` that `values` violate."""
        return rows[np.isin(rows, violated_rows(self.model, values, self.tolerance))]

    def decide(self, rows: Indices, clock: Clock) -> Verdict:
        if not len(self.violated(rows, self.plan)):
            return Verdict(witness=self.plan)
        free = columns_in(self.model, rows)
        part = part_of(self.model, free, self.plan, rows)
        try:
            sides = part.row_lower, part.row_upper, self.tolerance[rows]
            propagate(RowSet(part.matrix, *sides, np.arange(len(rows))), declared_domains(part))
        except Contradiction:
            return Verdict(infeasible=True)
        methods = [self._by_highs] * self._attempts.options.exact_cores + [self._by_search]
        for method in methods:
            if clock.expired():
                break
            infeasible, values = method(part, clock)
            if infeasible:
                return Verdict(infeasible=True)
            if values is not None:
                witness = lifted(self.plan, free, nearest_in_domain(part, values))
                if not len(self.violated(rows, witness)):
                    return Verdict(witness=witness)
        return Verdict()

    def _by_highs(self, part: LinearModel, clock: Clock) -> Verdict:
        bounds = part.column_lower, part.column_upper
        sides = part.row_lower, part.row_upper
        posed = condition(part.cost, part.matrix, sides, bounds, part.integer)
        if not posed.is_safe:
            return Verdict()
        solver = highs.quiet_solver(**SETTINGS, random_seed=self._attempts.options.seed % 2**31)
        highs.load(
            solver, part.cost, by_column(posed.matrix), posed.row_bounds, bounds, part.integer
        )
        if not highs.run(solver, Subclock(clock, 0.8)):
            return Verdict()
        if highs.status(solver) == "kInfeasible":
            return Verdict(infeasible=math.isfinite(posed.resolution))
        return Verdict(witness=highs.solution(solver))

    def _by_search(self, part: LinearModel, clock: Clock) -> Verdict:
        limit = self._attempts.options.iteration_limit
        found = self._attempts.solve(part, clock, limit, first_only=True)
        return Verdict(is_refuted(found), found.values)
