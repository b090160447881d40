"""An explanation of a model, as text or as data."""

from dataclasses import asdict, dataclass, field
from typing import Any

from pyomo_submod.errors import list_some
from pyomo_submod.result import Guarantee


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
