"""An explanation of a model, as text or as data."""

from dataclasses import asdict, dataclass, field
from typing import Any

from pyomo_submod.errors import list_some
from pyomo_submod.result import Guarantee


@dataclass(frozen=True)
class Explanation:
    """`rows` and `variables` count each kind and meaning by name. `problem` says what is wrong."""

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
    variables: dict[str, dict[str, int]] = field(default_factory=dict)
    blocks: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        if self.problem:
            return f"{self.model}\n{self.problem}"
        lines = [self.model, f"recognised: {self.structure}"]
        lines += [f"blocks: {self.blocks}"] if self.blocks else []
        for heading, kinds in (("rows:", self.rows), ("variables:", self.variables)):
            lines += [heading] if kinds else []
            for kind, families in kinds.items():
                listed = list_some(
                    (f"{name} ({count})" for name, count in families.items()), len(families)
                )
                lines.append(f"  {sum(families.values())} {kind}: {listed}")
        lines.append(f"k: {self.k}, after presolve {self.k_presolved}")
        lines.append(f"algorithms: {', '.join(self.algorithms) or 'none'}")
        lines.append(f"guarantee: {self.guarantee or f'none, as {self.why_no_guarantee}'}")
        return "\n".join(lines)
