"""What a solve returns."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, fields
from itertools import islice
from typing import Any, Literal, NamedTuple

from pyomo_submod.errors import html_table

Status = Literal["optimal", "feasible", "infeasible", "no_solution", "unbounded"]
FIRST_RELEASE_FIELDS = 15
VALUES_SHOWN = 20


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(abs(objective), 1e-10)


@dataclass(frozen=True)
class Guarantee:
    """A proven factor: the optimum is at most `ratio` times the objective, in magnitude."""

    ratio: float
    source: str
    in_expectation: bool = False

    def __str__(self) -> str:
        return f"{self.ratio:.3g} ({self.source}{', in expectation' * self.in_expectation})"


class Progress(NamedTuple):
    """The best objective and bound at one moment, and the phase that moved one of them."""

    time: float
    objective: float | None
    bound: float | None
    phase: str


class Tally(NamedTuple):
    """What a strategy spent, and how often it improved the solution and the bound."""

    seconds: float = 0.0
    work: int = 0
    solutions: int = 0
    bounds: int = 0

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(mine + theirs for mine, theirs in zip(self, other, strict=True))


@dataclass(frozen=True)
class MipReport:
    """How the exact solver fared. `start_accepted` is None if it got no start or never said."""

    solver: str
    start_accepted: bool | None
    outcome: str

    def __str__(self) -> str:
        start = {True: "start accepted, ", False: "start rejected, ", None: ""}
        return f"{self.solver}: {start[self.start_accepted]}{self.outcome}"


@dataclass(frozen=True)
class Solution:
    """`values` has the non-zero variables by name. It was found `seconds` into the call."""

    objective: float
    values: dict[str, float] = field(repr=False)
    seconds: float = 0.0

    def _repr_html_(self) -> str:
        facts = [("objective", f"{self.objective:.12g}"), ("seconds", f"{self.seconds:.2f}")]
        return html_table(facts) + _values_html(self.values)


def _values_html(values: dict[str, float]) -> str:
    if not values:
        return ""
    rows = [(name, f"{number:.12g}") for name, number in islice(values.items(), VALUES_SHOWN)]
    if len(values) > VALUES_SHOWN:
        rows.append((f"and {len(values) - VALUES_SHOWN} more", ""))
    table = html_table(rows, ("variable", "value"))
    return f"<details><summary>{len(values)} non-zero value(s)</summary>{table}</details>"


@dataclass(frozen=True)
class Result:
    """The outcome of a solve, in the model's own sense and names. Unknown is `None`.

    Attributes
    ----------
    status
        "optimal" and "infeasible" are proven; "feasible" is verified; "no_solution" is neither.
        "unbounded" is proven too, and comes with a feasible point.
    stop_reason
        "proven", "time_limit", "iteration_limit", "rel_gap", "abs_gap", "stalled", "completed",
        "interrupted" or "callback".
    values
        The non-zero variables by name.
    violated_rows
        With "infeasible", rows of the proof; with "no_solution", those the best attempt broke.
    selected, oracle_calls
        For `maximize`: the chosen elements, and how often the user's functions were called.
    strategies
        The `Tally` of each strategy that ran.
    ranking
        For `maximize`: the chosen elements in greedy order, with gains that sum to the objective.
    solutions
        For a model: the solutions kept, best first. The first has `objective` and `values`.
    duals, reduced_costs
        With `duals=True`: those of every row and variable by name, with any integers fixed.
    """

    status: Status
    stop_reason: str
    objective: float | None = None
    bound: float | None = None
    guarantee: Guarantee | None = None
    seconds: float = 0.0
    values: dict[str, float] = field(default_factory=dict, repr=False)
    history: list[Progress] = field(default_factory=list, repr=False)
    message: str = ""
    violated_rows: list[str] = field(default_factory=list, repr=False)
    seed: int = 0
    phase_seconds: dict[str, float] = field(default_factory=dict, repr=False)
    mip: MipReport | None = None
    selected: frozenset[Hashable] | None = field(default=None, repr=False)
    oracle_calls: int | None = None
    strategies: dict[str, Tally] = field(default_factory=dict, repr=False)
    ranking: list[tuple[Hashable, float]] | None = field(default=None, repr=False)
    solutions: list[Solution] = field(default_factory=list, repr=False)
    duals: dict[str, float] | None = field(default=None, repr=False)
    reduced_costs: dict[str, float] | None = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give the fields that an earlier release did not pickle their defaults."""
        self.__dict__.update(vars(Result(state["status"], state["stop_reason"])) | state)

    @property
    def gap(self) -> float | None:
        """|bound - objective| / max(|objective|, 1e-10)."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as data that `json.dumps` takes."""
        plain = {item.name: getattr(self, item.name) for item in fields(self)}
        ranking: Any = None if self.ranking is None else [[str(e), g] for e, g in self.ranking]
        # Keys keep the order in which they were released, so later fields come after "gap".
        later = {name: plain.pop(name) for name in list(plain)[FIRST_RELEASE_FIELDS:]}
        return (
            plain
            | {"gap": self.gap}
            | later
            | {
                "guarantee": self.guarantee and asdict(self.guarantee),
                "history": [point._asdict() for point in self.history],
                "mip": self.mip and asdict(self.mip),
                "strategies": {name: tally._asdict() for name, tally in self.strategies.items()},
                "selected": None if self.selected is None else sorted(map(str, self.selected)),
                "ranking": ranking,
                "solutions": [dict(vars(solution)) for solution in self.solutions],
            }
        )

    def __str__(self) -> str:
        return "\n".join(f"{label:<10} {text}" for label, text in self._facts())

    def _repr_html_(self) -> str:
        return html_table(self._facts()) + _values_html(self.values)

    def _facts(self) -> list[tuple[str, object]]:
        pool = self.solutions
        lines = {
            "status": f"{self.status} ({self.stop_reason.replace('_', ' ')})",
            "objective": None if self.objective is None else f"{self.objective:.12g}",
            "bound": None if self.bound is None else f"{self.bound:.12g}",
            "gap": None if self.gap is None else f"{100 * self.gap:.3g}%",
            "solutions": f"{len(pool)}, the last at {pool[-1].objective:.12g}"
            if pool[1:]
            else None,
            "guarantee": self.guarantee,
            "mip": self.mip,
            "calls": self.oracle_calls or None,
            "seconds": f"{self.seconds:.2f}",
            "note": self.message or None,
        }
        return [(label, text) for label, text in lines.items() if text is not None]
