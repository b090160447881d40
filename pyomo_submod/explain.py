"""Say what the solver makes of a model, without solving it."""

import re
from collections import Counter

import numpy as np

from pyomo_submod.core.clock import Clock
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.errors import UnsupportedModelError, name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.paper import ratios
from pyomo_submod.paper.hybrid import why_not_hybrid
from pyomo_submod.paper.parity import why_no_ratio
from pyomo_submod.presolve.rounds import presolve
from pyomo_submod.report.explanation import Explanation
from pyomo_submod.report.structure import recognised, size_of
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import ROW_KINDS, translate

# An index after a name: `once[3]`, `once(3)`, `once_3` or `once3`.
INDEX = re.compile(r"(?<=.)(?:[\[(].*|_?\d.*)")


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
    k = presolve(instance, Clock()).instance.k if instance.is_packing else instance.k
    k = min(k, instance.k)
    why = why_no_ratio(instance, model.offset)
    linear = instance.is_linear
    ordered = ratios.ordered_guarantee(k, linear, ratios.ordered_alpha(k), Options().delta)
    rows = {
        kind: dict(Counter(INDEX.sub("", model.row_names[row]) for row in members.tolist()))
        for code, kind in enumerate(ROW_KINDS)
        if len(members := np.flatnonzero(translation.row_kind[: model.own_shape[0]] == code))
    }
    return Explanation(
        size_of(model),
        True,
        recognised(model, instance),
        rows,
        instance.k,
        k,
        None if why else ratios.smallest(ratios.greedy_guarantee(k, linear), ordered),
        why,
        ["greedy", "ordered"] + ([] if why_not_hybrid(instance) else ["hybrid"]),
    )
