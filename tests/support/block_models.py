"""Small block models, and the pattern search run on them without the rest of the portfolio."""

import numpy as np
from differential.draft import Draft
from differential.families import FAMILIES
from scipy import optimize

import pyomo_submod as ps
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.patterns.decomposition import decompose
from pyomo_submod.patterns.tables import build_tables
from pyomo_submod.structure.blocks import find_blocks
from pyomo_submod.translate.translation import translate


def finished(steps):
    """Run a generator of work to its end, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def shuffled_model(draft):
    matrix, lower, upper = draft.arrays()
    rows, columns = (draft.rng.permutation(count) for count in matrix.shape)
    return ps.LinearModel(
        np.array(draft.cost)[columns],
        matrix[rows][:, columns],
        lower[rows],
        upper[rows],
        maximize=False,
        column_lower=np.array(draft.lower, dtype=float)[columns],
        column_upper=np.array(draft.upper, dtype=float)[columns],
        integer=np.array(draft.integer)[columns],
    )


def drawn(family, seed):
    draft = Draft(np.random.default_rng(seed))
    FAMILIES[family](draft, 60)
    return shuffled_model(draft)


def instance_of(model):
    with np.errstate(all="ignore"):
        return translate(model, row_tolerance(model)).instance


def decomposed(model):
    """Return the decomposition and its tables, or None for both if there are none."""
    instance = instance_of(model)
    with np.errstate(all="ignore"):
        blocks = find_blocks(instance)
        parts = decompose(blocks) if blocks and not len(blocks.shared) else None
        tables = finished(build_tables(parts)) if parts else None
    return (parts, tables) if tables else (None, None)


def optimum(model):
    """The least cost, by HiGHS, or infinity if the model is infeasible."""
    solved = optimize.milp(
        model.cost,
        constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=optimize.Bounds(model.column_lower, model.column_upper),
        options={"mip_rel_gap": 0},
    )
    return solved.fun if solved.success else np.inf
