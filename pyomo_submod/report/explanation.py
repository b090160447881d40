"""What the solver makes of a model, without solving it."""

import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pyomo_submod.clock import Clock
from pyomo_submod.errors import UnsupportedModelError, list_some, name_some
from pyomo_submod.model import LinearModel
from pyomo_submod.options import Options
from pyomo_submod.report.structure import size_of, structure_of
from pyomo_submod.result import Guarantee
from pyomo_submod.search import ratios
from pyomo_submod.search.construct import why_no_ratio, why_not_hybrid
from pyomo_submod.translate.presolve import presolve
from pyomo_submod.translate.system import Contradiction
from pyomo_submod.translate.translation import ROW_KINDS, translate
from pyomo_submod.verify import row_tolerance

# An index after a name: `once[3]`, `once(3)`, `once_3` or `once3`.
INDEX = re.compile(r"(?<=.)(?:[\[(].*|_?\d.*)")


@dataclass(frozen=True)
class Explanation:
    """`rows` counts the rows of each kind by constraint name. `problem` says what is wrong."""

    model: str
    supported: bool
    structure: str | None = None
    rows: dict[str, dict[str, int]] = field(default_factory=dict)
    k: int | None = None
    k_presolved: int | None = None
    guarantee: Guarantee | None = None
    why_no_guarantee: str | None = None
    algorithms: list[str] = field(default_factory=list)
    problem: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        if self.problem:
            return f"{self.model}\n{self.problem}"
        lines = [self.model, f"recognised: {self.structure}"]
        for kind, families in self.rows.items():
            listed = (f"{name} ({count})" for name, count in families.items())
            lines.append(f"  {sum(families.values())} {kind}: {list_some(listed, len(families))}")
        lines.append(f"k: {self.k}, after presolve {self.k_presolved}")
        lines.append(f"algorithms: {', '.join(self.algorithms)}")
        lines.append(f"guarantee: {self.guarantee or f'none, as {self.why_no_guarantee}'}")
        return "\n".join(lines)


def explain_model(model: LinearModel) -> Explanation:
    try:
        translation = translate(model, row_tolerance(model))
    except UnsupportedModelError as error:
        return Explanation(size_of(model), False, problem=str(error))
    except Contradiction as proof:
        problem = f"Infeasible. {proof} {name_some(model.row_names, proof.rows)}".rstrip() + "."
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
        if len(members := np.flatnonzero(translation.row_kind == code))
    }
    return Explanation(
        size_of(model),
        True,
        structure_of(instance),
        rows,
        instance.k,
        k,
        None if why else ratios.smallest(ratios.greedy_guarantee(k, linear), ordered),
        why,
        ["greedy", "ordered"] + ([] if why_not_hybrid(instance) else ["hybrid"]),
    )
