"""The steps from a LinearModel to an Instance, and the way back."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyomo_submod.arrays import (
    Floats,
    Point,
    any_in_line,
    by_column,
    dot,
    in_other_layout,
    mask_of,
)
from pyomo_submod.core.domains import Domains
from pyomo_submod.core.instance import Instance, no_service
from pyomo_submod.core.postsolve import KeptColumns, KeptRows, Postsolve, Shifted
from pyomo_submod.model import LinearModel
from pyomo_submod.presolve.columns.one_way import fix_one_way_columns
from pyomo_submod.translate.big_m import cut_big_ms
from pyomo_submod.translate.linking import find_linking
from pyomo_submod.translate.normalise import merge_duplicates, normalise
from pyomo_submod.translate.propagate import declared_domains, propagate, without_slack_sides
from pyomo_submod.translate.system import RowSet

FAR_FROM_ZERO = 1000
ROW_KINDS = (
    "bound or redundant",
    "packing",
    "capacity",
    "equality",
    "range",
    "covering",
    "side",
    "linking",
)


@dataclass(frozen=True)
class Translation:
    """An instance whose value is the model's objective times `model.sign`."""

    instance: Instance
    postsolve: Postsolve
    row_kind: NDArray[np.int8]

    def project(self, values: Floats) -> Point:
        """Carry the model's values down to a point, with 0 for those that are unknown."""
        return self.instance.as_point(np.nan_to_num(self.postsolve.down(values)))


def translate(model: LinearModel, tolerance: Floats) -> Translation:
    """Translate `model`, or raise `Contradiction`."""
    if model.has_products:
        raise TypeError("Only the linear form of a quadratic model can be translated.")
    row_count, column_count = model.matrix.shape
    weight = model.sign * model.cost
    domains = declared_domains(model)
    rows = RowSet(model.matrix, model.row_lower, model.row_upper, tolerance, np.arange(row_count))
    propagate(rows, domains)
    # A side that still held a huge M would swallow what the next two steps move into it.
    rows = cut_big_ms(rows, domains).substitute(domains.fixed, domains.lower)
    postsolve, constant = Postsolve(), model.sign * model.offset
    if (origin := _far_ends(domains)).any():
        rows, domains = rows.measured_from(origin), domains.measured_from(origin)
        postsolve = postsolve.push(Shifted(origin))
        constant = math.fsum([constant, *(weight * origin)[origin != 0]])
    rows = without_slack_sides(rows, domains)
    binding = rows.origin
    rows, merged_into = merge_duplicates(normalise(rows, domains))
    kind = _kinds(rows)

    linking = find_linking(rows, domains, weight)
    searched = ~domains.fixed
    if linking:
        kind[linking.replaced_rows] = ROW_KINDS.index("linking")
        searched[linking.variables] = False
    remaining = linking.remaining if linking else rows
    settled = np.where(domains.fixed, domains.lower, 0.0)
    loose = searched & ~domains.binary
    if loose.any():
        best = _best_bounds(domains, weight)
        loose &= ~mask_of(remaining.matrix.indices, column_count) & np.isfinite(best)
        settled[loose], searched[loose] = best[loose], False
    row_kind = np.zeros(row_count, dtype=np.int8)
    row_kind[binding] = kind[merged_into]

    variables = np.flatnonzero(searched)
    columns = in_other_layout(remaining.matrix)
    box = domains.select(variables).unless_binary()
    leeway = None if box is None else _leeway(remaining, domains)
    widening = remaining.tolerance if leeway is None else remaining.tolerance - leeway
    instance = Instance(
        weight[variables],
        columns if searched.all() else by_column(columns[:, variables]),
        remaining.lower - widening,
        remaining.upper + widening,
        by_column(linking.service[:, variables]) if linking else no_service(len(variables)),
        constant + dot(weight, settled) + (linking.constant if linking else 0.0),
        domains=box,
        tolerance=leeway,
    )
    postsolve = postsolve.push(*(linking.records if linking else ()))
    postsolve = postsolve.push(KeptColumns(variables, settled), KeptRows(remaining.origin))
    if instance.is_binary and (reduced := fix_one_way_columns(instance)):
        instance, postsolve = reduced.instance, postsolve.push(reduced.record)
    return Translation(instance, postsolve, row_kind)


def _far_ends(domains: Domains) -> Floats:
    """For each variable whose values all lie far from zero, the nearest of them; else 0.

    Measured from there, they leave the searches small numbers to work with.
    """
    nearest = np.rint(np.clip(0.0, domains.lower, domains.upper))
    return np.where((np.abs(nearest) >= FAR_FROM_ZERO) & ~domains.fixed, nearest, 0.0)


def _kinds(rows: RowSet) -> NDArray[np.int8]:
    tests = {
        "side": any_in_line(rows.matrix, rows.matrix.data != 1),
        "equality": rows.lower == rows.upper,
        "covering": np.isinf(rows.upper),
        "range": np.isfinite(rows.lower),
        "capacity": rows.upper > 1,
    }
    codes = [ROW_KINDS.index(kind) for kind in tests]
    return np.select(list(tests.values()), codes, ROW_KINDS.index("packing")).astype(np.int8)


def _best_bounds(domains: Domains, weight: Floats) -> Floats:
    """The value that the objective prefers for each variable, were it in no row."""
    lower, upper = domains.lower, domains.upper
    return np.where(weight > 0, upper, np.where(weight < 0, lower, np.clip(0.0, lower, upper)))


def _leeway(rows: RowSet, domains: Domains) -> Floats:
    """The tolerance of rows with a continuous variable, which a search must not use up."""
    continuous = any_in_line(rows.matrix, ~domains.integer[rows.matrix.indices])
    return np.where(continuous, rows.tolerance, 0.0)
