"""Why a model is infeasible, as text, as a table and as data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pyomo_submod.errors import html_table, list_some
from pyomo_submod.report.names import INDEX
from pyomo_submod.result import Solution

# Rows shown of each constraint, and constraints shown.
ROWS_SHOWN = 8
GROUPS_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """What `diagnose` found. The variables' bounds and domains are taken as given.

    Attributes
    ----------
    feasible
        True with a verified solution, False with a proof, and None if undecided.
    conflict
        Names of rows that are proven unable to hold together.
    irreducible
        True once it is proven that the rest of `conflict` can hold without any one of them.
    closest, violations
        The plan that breaks the rows by the least total amount found, and each row's amount.
    statements
        Each row of `conflict` and `violations`, written out.
    fixed
        The fixed variables in the rows of `conflict`, with their values.
    """

    feasible: bool | None
    conflict: list[str] = field(default_factory=list)
    irreducible: bool = False
    closest: Solution | None = None
    violations: dict[str, float] = field(default_factory=dict)
    statements: dict[str, str] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    message: str = ""
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """Return the diagnosis as data that `json.dumps` takes."""
        return vars(self) | {"closest": self.closest and dict(vars(self.closest))}

    def __repr__(self) -> str:
        sizes = f"{len(self.conflict)} row(s) in conflict, {len(self.violations)} broken"
        return f"<Diagnosis: feasible={self.feasible}, {sizes}>"

    def __str__(self) -> str:
        lines = []
        for heading, rows in self._sections():
            width = max((len(name) for _, name, _ in rows), default=0)
            lines += ["", heading]
            for group, name, text in rows:
                lines += [f"  {group}"] * bool(group)
                lines += [f"    {name:<{width}}  {text}".rstrip()] * bool(name)
        return "\n".join(lines[1:])

    def _repr_html_(self) -> str:
        return "".join(
            html_table([], [heading]) + (html_table(rows) if rows else "")
            for heading, rows in self._sections()
        )

    def _sections(self) -> list[tuple[str, list[tuple[str, str, str]]]]:
        sections = [(self._verdict(), _grouped({name: self._row(name) for name in self.conflict}))]
        if self.fixed:
            terms = (f"{name} = {value:.10g}" for name, value in self.fixed.items())
            sections.append((f"Fixed in these rows: {list_some(terms, len(self.fixed))}.", []))
        if self.violations:
            total = f"{len(self.violations)} row(s), by {sum(self.violations.values()):.6g} in all"
            amounts = {
                name: f"off by {amount:.6g}: {self._row(name)}"
                for name, amount in self.violations.items()
            }
            sections.append((f"The closest plan found breaks {total}:", _grouped(amounts)))
        return sections

    def _row(self, name: str) -> str:
        return self.statements.get(name, "")

    def _verdict(self) -> str:
        if self.feasible:
            return "Feasible: a verified solution meets every row."
        if self.feasible is None:
            return (
                "Undecided: no solution was found, and none is proven impossible. Allow more time."
            )
        if not self.conflict:
            return f"Infeasible. {self.message}"
        if len(self.conflict) == 1:
            return "Infeasible. This row cannot hold within the variables' bounds and domains:"
        needed = "Without any one of them, the others can"
        if not self.irreducible:
            needed = "Some may not be needed; more time could tell"
        return f"Infeasible. These {len(self.conflict)} rows cannot all hold. {needed}:"


def _grouped(texts: dict[str, str]) -> list[tuple[str, str, str]]:
    """Rows by constraint, the smallest first, as (the constraint or nothing, name, text)."""
    groups: dict[str, list[str]] = {}
    for name in texts:
        groups.setdefault(INDEX.sub("", name), []).append(name)
    ordered = sorted(groups.items(), key=lambda group: len(group[1]))
    rows = [row for group in ordered[:GROUPS_SHOWN] for row in _lines(*group, texts)]
    if left_out := sum(len(names) for _, names in ordered[GROUPS_SHOWN:]):
        rows.append((f"and {left_out} more row(s) of other constraints", "", ""))
    return rows


def _lines(group: str, names: list[str], texts: dict[str, str]) -> Iterable[tuple[str, str, str]]:
    for place, name in enumerate(names[:ROWS_SHOWN]):
        yield "" if place else f"{group}: {len(names)} row(s)", name, texts[name]
    if len(names) > ROWS_SHOWN:
        yield "", f"and {len(names) - ROWS_SHOWN} more", ""


def statement(terms: list[tuple[float, str]], count: int, lower: float, upper: float) -> str:
    """Write out a row from the first of its `count` terms."""
    parts = [
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):.10g} '}{name}"
        for factor, name in terms
    ]
    body = " ".join(parts).removeprefix("+ ") or "0"
    if count > len(terms):
        body += f" + ... ({count} terms)"
    if lower == upper:
        return f"{body} = {upper + 0.0:.10g}"
    if upper == float("inf"):
        return f"{body} >= {lower + 0.0:.10g}"
    return f"{lower + 0.0:.10g} <= " * (lower > float("-inf")) + f"{body} <= {upper + 0.0:.10g}"
