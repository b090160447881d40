"""Use fewer colours, rooms or slots: close one, and repair by tabu search."""

from collections.abc import Generator

import numpy as np

from pyomo_submod.arrays import Indices, Mask, any_in_line
from pyomo_submod.local.colouring.palette import Palette, with_one_closed
from pyomo_submod.local.colouring.relabelling import Relabelling
from pyomo_submod.search.effort import BATCH
from pyomo_submod.search.strategy import Context, Steps, Strategy
from pyomo_submod.structure.assignments.colours import Colouring
from pyomo_submod.structure.assignments.detection import find_assignments
from pyomo_submod.structure.assignments.model import NONE
from pyomo_submod.structure.structure import Structure

# The batches that a repair gets at first, and how much longer it gets after each that fails.
FIRST_PATIENCE = 20.0
PATIENCE_GROWTH = 1.5
# After a failure, the choice of the switch to close varies by this much.
NOISE = 0.5
PYTHON_WORK = 500_000


def _colouring_in(structure: Structure) -> Colouring | None:
    found = structure.derive(find_assignments)
    return None if found is None else found.colouring


def fewer_colours(context: Context) -> Steps:
    colouring = _colouring_in(context.structure)
    assert colouring is not None
    model, rng = colouring.model, context.rng
    # Rows with a negative entry mostly break symmetry, and would only slow the search. Each
    # joins in once a solution has violated it, and renumbering the colours has not helped.
    side_rows = ~any_in_line(colouring.side, colouring.side.data < 0)
    relabelling: Relabelling | None = None
    everything = np.ones(len(colouring.price), dtype=np.bool_)
    on: Mask | None = everything
    chosen: Indices = np.full(len(model.token_item), NONE)
    value, patience = -np.inf, FIRST_PATIENCE
    while on is not None:
        found = yield from _repair(context, Palette(colouring, on, side_rows), chosen, patience)
        if found is not None and model.violated(model.values(found)).any():
            relabelling = relabelling or Relabelling(colouring)
            found = relabelling.sorted(found)
            violated = colouring.side @ model.values(found) > colouring.side_limit
            if (violated & ~side_rows).any():
                side_rows = side_rows | violated
                continue
        if found is not None and not model.violated(model.values(found)).any():
            chosen, value = found, -model.objective(model.values(found))
            context.offer(model.point(chosen))
            noise = 0.0
        else:
            patience, noise = patience * PATIENCE_GROWTH, NOISE
        best = context.best
        if best.point is not None and best.value >= context.instance.next_value(max(value, -1e300)):
            chosen, value = model.options_in(best.point), best.value
        on = with_one_closed(colouring, chosen, noise, rng) if value > -np.inf else everything
        yield PYTHON_WORK + 5 * context.instance.entry_count


def _repair(
    context: Context, palette: Palette, start: Indices, patience: float
) -> Generator[int, None, Indices | None]:
    """Search for so many batches, or until some other search has improved on the start."""
    tabu, value = palette.search_from(start, context.rng), context.best.value
    yield PYTHON_WORK + tabu.work + 20 * len(palette.item)
    for _ in range(int(patience)):
        if tabu.run(BATCH):
            return np.array(tabu.choice)
        yield BATCH
        if context.best.value > value:
            break
    return None


def is_colouring(structure: Structure) -> bool:
    return _colouring_in(structure) is not None


FEWER_COLOURS = Strategy(
    "fewer colours", fewer_colours, applies=is_colouring, explains=is_colouring
)
