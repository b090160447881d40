"""Say why a model is infeasible, in the user's own names."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.clock import Clock
from pyomo_submod.core.source import Source
from pyomo_submod.core.verify import row_tolerance, violated_rows
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.pipeline import find_quietly
from pyomo_submod.report.diagnosis import Diagnosis, statement
from pyomo_submod.report.names import Names
from pyomo_submod.translate.propagate import declared_domains
from pyomo_submod.translate.system import Contradiction

TERMS_SHOWN = 3
# The rest of the time is kept for naming what was found.
SEARCH_SHARE = 0.97


def diagnose_source(read: Callable[[], Source], options: Options) -> Diagnosis:
    clock = Clock(options.deadline)
    source = read()
    if source.is_file:
        clock = Clock(options.deadline)
    with clock.catching_interrupts(), np.errstate(all="ignore"):
        return replace(_diagnose(source.model, options, clock), seconds=clock.elapsed())


def _diagnose(whole: LinearModel, options: Options, clock: Clock) -> Diagnosis:
    from pyomo_submod.steering.attempts import Attempts, Subclock
    from pyomo_submod.steering.conflicts.elastic import excess
    from pyomo_submod.steering.conflicts.stages import find_conflict

    model = _own_part(whole)
    try:
        declared_domains(model)
    except Contradiction as proof:
        return Diagnosis(False, irreducible=True, message=f"{proof}.")
    found = find_conflict(model, Attempts(find_quietly, options), Subclock(clock, SEARCH_SHARE))
    closest = Names(whole).solution(whole.completed(found.plan), clock.elapsed())
    broken = violated_rows(model, found.plan, row_tolerance(model))
    if not len(broken):
        return Diagnosis(True, closest=closest)
    rows = np.sort(found.conflict.rows) if found.conflict else broken[:0]
    names = _row_names(model, np.union1d(rows, broken))
    amounts: Floats = excess(model, found.plan)
    columns = np.unique(model.matrix[rows].indices)
    fixed = columns[model.column_lower[columns] == model.column_upper[columns]].tolist()
    return Diagnosis(
        False if found.conflict else None,
        [names[row] for row in rows.tolist()],
        found.conflict is not None and found.conflict.is_irreducible,
        closest,
        {names[row]: float(amounts[row]) for row in broken.tolist()},
        {name: _statement(model, row) for row, name in names.items()},
        {model.column_names[column]: float(model.column_lower[column]) for column in fixed},
    )


def _own_part(model: LinearModel) -> LinearModel:
    """Leave out what an adapter added for the objective, which any plan can satisfy."""
    if not any(model.added_shape) or any(model.sos_shape):
        return model
    rows, columns = map(slice, model.own_shape)
    return LinearModel(
        model.cost[columns],
        model.matrix[rows, columns],
        model.row_lower[rows],
        model.row_upper[rows],
        column_lower=model.column_lower[columns],
        column_upper=model.column_upper[columns],
        integer=model.integer[columns],
        column_names=model.column_names[columns],
        row_names=model.row_names[rows],
    )


def _row_names(model: LinearModel, rows: Indices) -> dict[int, str]:
    """A repeated name gets '#' and its row number."""
    row_of: dict[str, int] = {}
    for row in rows.tolist():
        name = model.row_names[row]
        row_of[f"{name}#{row}" if name in row_of else name] = row
    return {row: name for name, row in row_of.items()}


def _statement(model: LinearModel, row: int) -> str:
    matrix = model.matrix
    entries = range(matrix.indptr[row], matrix.indptr[row + 1])
    terms = [
        (float(matrix.data[entry]), model.column_names[matrix.indices[entry]])
        for entry in entries[:TERMS_SHOWN]
    ]
    return statement(terms, len(entries), float(model.row_lower[row]), float(model.row_upper[row]))
