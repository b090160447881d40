"""An explanation of a model, as text, as data or as a picture."""

import base64
import html
import io
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pyomo_submod.errors import SubmodError, list_some
from pyomo_submod.report.matrix_picture import MatrixPicture
from pyomo_submod.report.plot import new_figure, save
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
    picture: MatrixPicture | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        data = asdict(replace(self, picture=None))
        del data["picture"]
        return data

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Any = None) -> Any:
        """Draw the matrix with its blocks and linking rows, and return the matplotlib axes."""
        if self.picture is None:
            raise SubmodError(f"There is no matrix to draw. {self.problem or ''}".rstrip())
        ax = ax or new_figure(figsize=(8, 6)).subplots()
        self.picture.draw(ax, self.blocks or self.structure or self.model)
        save(ax.figure, path)
        return ax

    def _repr_html_(self) -> str:
        text = f"<pre>{html.escape(str(self))}</pre>"
        # Without matplotlib, or without a matrix, the text is all there is.
        with suppress(SubmodError):
            self.plot().figure.savefig(image := io.BytesIO(), format="png")
            text += (
                f'<img src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'
            )
        return text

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
