"""From a model with products to the instance that the pairwise searches see."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByRow, Floats, by_column, by_row, dot, line_of_entry
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.postsolve import KeptColumns, Postsolve
from pyomo_submod.core.product_model import Products
from pyomo_submod.core.quadratic_instance import QuadraticInstance
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.model import LinearModel
from pyomo_submod.translate.normalise import merge_duplicates, normalise
from pyomo_submod.translate.propagate import declared_domains, propagate, without_slack_sides
from pyomo_submod.translate.system import RowSet


def with_products(
    model: LinearModel, products: Products
) -> tuple[QuadraticInstance, Postsolve] | None:
    """Tidy the rows, by steps that never look at the objective; or raise `Contradiction`.

    The answer is None unless the variables that remain free are all binary.
    """
    domains, origin = declared_domains(model), np.arange(len(model.row_upper))
    rows = RowSet(model.matrix, model.row_lower, model.row_upper, row_tolerance(model), origin)
    propagate(rows, domains)
    free = np.flatnonzero(~domains.fixed)
    if not domains.binary[free].all():
        return None
    rows = without_slack_sides(rows.substitute(domains.fixed, domains.lower), domains)
    rows = merge_duplicates(normalise(rows, domains))[0]

    settled, shape = np.where(domains.fixed, domains.lower, 0.0), (len(model.cost),) * 2
    pairs = by_row(sparse.coo_array((model.sign * products.weight, products[:2]), shape=shape))
    weight, beside_settled = model.sign * model.cost, pairs @ settled
    instance = QuadraticInstance(
        (weight + beside_settled + settled @ pairs)[free],
        by_column(rows.matrix[:, free]),
        rows.lower - rows.tolerance,
        rows.upper + rows.tolerance,
        no_service(len(free)),
        model.sign * model.offset + dot(weight + beside_settled, settled),
        pairs=pairs if len(free) == shape[0] else by_row(pairs[free][:, free]),
        ceiling=math.inf,
    )
    return instance, Postsolve((KeptColumns(free, settled),))


def overestimates(instance: QuadraticInstance) -> list[Instance]:
    """Return linear instances over the same rows, each worth at least as much at every point.

    A reward uses a b <= (a + b) / 2. A cost uses a b >= 0 in one, and a b >= (a + b - 1) / 2 in
    the other.
    """
    rows = Instance(
        instance.weight, instance.columns, instance.lower, instance.upper, instance.service
    )
    pairs = instance.pairs
    costs = np.minimum(pairs.data, 0)
    weight = instance.weight + _halves(pairs, pairs.data - costs)
    return [
        replace(rows, weight=weight, constant=instance.constant),
        replace(
            rows,
            weight=weight + _halves(pairs, costs),
            constant=instance.constant - costs.sum() / 2,
        ),
    ][: 1 + costs.any()]


def _halves(pairs: ByRow, entries: Floats) -> Floats:
    """Give half of each entry to each of its two columns."""
    size = pairs.shape[0]
    by_left = np.bincount(line_of_entry(pairs), entries, size)
    halves: Floats = (by_left + np.bincount(pairs.indices, entries, size)) / 2
    return halves
