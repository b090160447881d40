"""Several methods on one model, as a table or as data."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_submod.errors import html_table
from pyomo_submod.report.log import number, percent
from pyomo_submod.report.plot import plot_histories
from pyomo_submod.result import Result, relative_gap

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[rutciy][a-z]{0,5}|ember|ober|e)?"
NOT_TEXT = re.compile(
    rf"[\d\s.,:/eE+%$()-]+|true|false|#[a-z/0]+[!?]?|{_MONTH}[-/ ]?\d+|\d+[-/ ]?{_MONTH}[-/ \d]*",
    re.I,
)


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


# Each column's key, heading and format.
COLUMNS: list[tuple[str, str, Any]] = [
    ("method", "method", str),
    ("status", "status", str),
    ("objective", "objective", number),
    ("bound", "bound", number),
    ("gap", "gap", percent),
    ("time_to_first", "first s", _seconds),
    ("time_to_best", "best s", _seconds),
    ("seconds", "total s", _seconds),
    ("ratio_proven", "proven", _ratio),
    ("ratio_observed", "observed", _ratio),
]


@dataclass(frozen=True)
class Comparison:
    """The `Result` of each method by name. Prints as a table."""

    model: str
    maximize: bool
    results: dict[str, Result]
    notes: list[str] = field(default_factory=list)

    @property
    def best_bound(self) -> float | None:
        bounds = [result.bound for result in self.results.values() if result.bound is not None]
        return (min if self.maximize else max)(bounds, default=None)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One row a method. `gap` and `ratio_observed` are against the best bound of any."""
        return [self._row(method, result) for method, result in self.results.items()]

    def _row(self, method: str, result: Result) -> dict[str, Any]:
        objective, bound = result.objective, self.best_bound
        found = [point for point in result.history if point.objective is not None]
        observed = None
        if objective and bound and objective * bound > 0:
            observed = max(bound / objective, objective / bound)
        return {
            "method": method,
            "status": result.status,
            "objective": objective,
            "bound": result.bound,
            "gap": relative_gap(objective, bound),
            "time_to_first": found[0].time if found else None,
            "time_to_best": next(
                (p.time for p in found if p.objective == found[-1].objective), None
            ),
            "seconds": result.seconds,
            "ratio_proven": result.guarantee and result.guarantee.ratio,
            "ratio_observed": observed,
            "start_accepted": result.mip and result.mip.start_accepted,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as data that `json.dumps` takes."""
        histories = (result.history for result in self.results.values())
        return {
            "model": self.model,
            "sense": "maximize" if self.maximize else "minimize",
            "best_bound": self.best_bound,
            "notes": self.notes,
            "rows": [
                row | {"history": [point._asdict() for point in history]}
                for row, history in zip(self.rows, histories, strict=True)
            ],
        }

    def to_csv(self) -> str:
        return as_csv([self])

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Any = None) -> Any:
        """Draw incumbents and bounds over time, save to `path` if given, and return the axes."""
        return plot_histories([(self.model, self.results)], path, ax)[0]

    def _table(self) -> list[list[str]]:
        cells = [[show(row[key]) for key, _, show in COLUMNS] for row in self.rows]
        return [[heading for _, heading, _ in COLUMNS], *cells]

    def _repr_html_(self) -> str:
        headings, *cells = self._table()
        facts = [("model", self.model), ("best bound", number(self.best_bound))]
        return html_table(facts + [("note", note) for note in self.notes]) + html_table(
            cells, headings
        )

    def __str__(self) -> str:
        table = self._table()
        widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
        lines = [
            "  ".join(
                cell.ljust(width) if place < 2 else cell.rjust(width)
                for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
            )
            for cells in table
        ]
        return "\n".join(
            [f"{self.model}: best bound {number(self.best_bound)}", *lines, *self.notes]
        )


def as_csv(comparisons: Sequence[Comparison]) -> str:
    rows = [{"model": _as_text(each.model)} | row for each in comparisons for row in each.rows]
    return _csv_line(rows[0]) + "".join(_csv_line(row.values()) for row in rows)


def _csv_line(cells: Iterable[Any]) -> str:
    # The csv module quotes only those line breaks that are in its own terminator.
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerow(cells)
    return text.getvalue().removesuffix("\r\n") + "\n"


def _as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a number, a date or a truth value."""
    risky = name.lstrip()[:1] in tuple("=+-@") or name[:1] in "\t\r\n"
    return f"'{name}" if risky or NOT_TEXT.fullmatch(name) else name
