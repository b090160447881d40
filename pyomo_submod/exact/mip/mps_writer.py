"""Write a job for CBC, under generated names and with every digit."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from pyomo_submod.arrays import by_column
from pyomo_submod.core.clock import Clock
from pyomo_submod.exact.mip.handover import Job

LINES_PER_CHECK = 50_000


def write_mps(job: Job, path: Path, clock: Clock) -> None:
    """Raise `OutOfTime` if the clock expires on the way."""
    lines = _lines(job)
    with path.open("w", encoding="ascii") as file:
        while chunk := "".join(islice(lines, LINES_PER_CHECK)):
            clock.check()
            file.write(chunk)


def _lines(job: Job) -> Iterator[str]:
    model = job.model
    lower, upper = job.problem.row_bounds
    kind = np.select([lower == upper, np.isfinite(upper), np.isfinite(lower)], ["E", "L", "G"], "N")
    yield "NAME model FREE\nROWS\n N cost\n"
    yield from (f" {letter} r{row}\n" for row, letter in enumerate(kind.tolist()))

    yield "COLUMNS\n"
    columns = by_column(job.problem.matrix)
    start, rows, data = columns.indptr.tolist(), columns.indices.tolist(), columns.data.tolist()
    among_integers = False
    for column, (cost, integer) in enumerate(
        zip(job.cost.tolist(), model.integer.tolist(), strict=True)
    ):
        if integer != among_integers:
            yield f" m{column} 'MARKER' '{'INTORG' if integer else 'INTEND'}'\n"
            among_integers = integer
        yield f" x{column} cost {cost!r}\n"
        for entry in range(start[column], start[column + 1]):
            yield f" x{column} r{rows[entry]} {data[entry]!r}\n"
    if among_integers:
        yield " last 'MARKER' 'INTEND'\n"

    yield "RHS\n"
    side = np.where(np.isfinite(upper), upper, np.where(np.isfinite(lower), lower, 0.0))
    yield from (f" rhs r{row} {limit!r}\n" for row, limit in enumerate(side.tolist()) if limit)
    ranged = np.flatnonzero(np.isfinite(upper - lower) & (lower < upper))
    if len(ranged):
        yield "RANGES\n"
        yield from (f" range r{row} {float(upper[row] - lower[row])!r}\n" for row in ranged)

    yield "BOUNDS\n"
    bounds = zip(model.column_lower.tolist(), model.column_upper.tolist(), strict=True)
    for column, (low, high) in enumerate(bounds):
        if low:
            yield f" MI bound x{column}\n" if low == -np.inf else f" LO bound x{column} {low!r}\n"
        yield f" PL bound x{column}\n" if high == np.inf else f" UP bound x{column} {high!r}\n"
    yield "ENDATA\n"
