"""Say what the solver makes of a model, without solving it."""

from collections import Counter, defaultdict

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.errors import UnsupportedModelError, name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.paper import ratios
from pyomo_submod.paper.hybrid import why_not_hybrid
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.report.explanation import Explanation
from pyomo_submod.report.matrix_picture import picture_of
from pyomo_submod.report.names import INDEX
from pyomo_submod.report.structure import blocks_found, recognised, size_of
from pyomo_submod.structure.landscape import MEANINGS
from pyomo_submod.structure.recognisers.capped_coverage import (
    find_capped_coverage,
    why_no_guarantee,
)
from pyomo_submod.structure.recognition import with_dependents
from pyomo_submod.structure.structure import Structure
from pyomo_submod.translate.coverage import CoveredClients
from pyomo_submod.translate.facility import Facilities
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import ROW_KINDS, Translation, translate


def explain_model(model: LinearModel) -> Explanation:
    try:
        translation = translate(model, row_tolerance(model))
    except UnsupportedModelError as error:
        return Explanation(size_of(model), False, problem=str(error))
    except Contradiction as proof:
        named = name_some(model.row_names, model.own_rows(proof.rows))
        problem = f"Infeasible. {proof} {named}".rstrip() + "."
        return Explanation(size_of(model), True, problem=problem)
    instance = translation.instance
    capped = find_capped_coverage(instance)
    declared_k = (capped.sites if capped else instance).k
    k = min(
        declared_k, presolve(instance, Clock()).instance.k if instance.is_packing else declared_k
    )
    why = why_no_guarantee(instance, model.offset)
    if why and model.added_shape[1] > model.sos_shape[1]:
        why = "the objective is quadratic"
    linear = instance.is_linear and instance.is_binary
    ordered = ratios.ordered_guarantee(k, linear, ratios.ordered_alpha(k), Options().delta)
    algorithms = ["greedy", "ordered"] + ([] if why_not_hybrid(instance) else ["hybrid"])
    if not instance.is_binary and not capped:
        algorithms = []
    rows = {
        kind: dict(Counter(INDEX.sub("", model.row_names[row]) for row in members.tolist()))
        for code, kind in enumerate(ROW_KINDS)
        if len(members := np.flatnonzero(translation.row_kind[: model.own_shape[0]] == code))
    }
    blocks = blocks_found(model, translation)
    return Explanation(
        size_of(model),
        True,
        "capped coverage, a submodular objective" if capped else recognised(model, instance),
        rows,
        declared_k,
        k,
        None if why else ratios.smallest(ratios.greedy_guarantee(k, linear), ordered),
        why,
        algorithms,
        variables=_meanings(model, translation),
        blocks=blocks.description if blocks else None,
        picture=picture_of(model, blocks),
    )


def _meanings(model: LinearModel, translation: Translation) -> dict[str, dict[str, int]]:
    """Count the variables of each meaning by family."""
    instance, postsolve = translation.instance, translation.postsolve
    meaning = np.full(len(model.cost), "fixed", dtype=object)
    for record in postsolve.records:
        if isinstance(record, CoveredClients | Facilities):
            meaning[record.variables] = (
                "coverage" if isinstance(record, CoveredClients) else "best open site"
            )
    read = np.array(MEANINGS, dtype=object)[
        with_dependents(Structure(instance)).meaning
        if instance.is_linear
        else np.zeros(instance.size, np.intp)
    ]
    decides = (read == "decision") & ~instance.box.binary
    read[decides] = np.where(instance.box.integer[decides], "count", "continuous decision")
    meaning[postsolve.columns_behind(np.arange(instance.size))] = read
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for column, its_meaning in enumerate(meaning[: model.own_shape[1]].tolist()):
        counts[its_meaning][INDEX.sub("", model.column_names[column])] += 1
    return {each: dict(families) for each, families in counts.items()}
