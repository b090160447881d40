"""The options that are left when only some switches may be on, and which switch to close next."""

import numpy as np

from pyomo_submod.arrays import Indices, Mask, by_column, by_row, lengths, reduce_lines
from pyomo_submod.local.colouring.tabu import Tabu
from pyomo_submod.structure.assignments.colours import Colouring
from pyomo_submod.structure.assignments.model import NONE
from pyomo_submod.structure.landscape import without_entries


class Palette:
    """The arrays of one tabu search, which may use the switches `on` and obeys the `side_rows`."""

    def __init__(self, colouring: Colouring, on: Mask, side_rows: Mask) -> None:
        model = colouring.model
        self.item, self.token_item, self.conflicts = (
            model.item,
            model.token_item,
            colouring.conflicts,
        )
        self.first_token = np.append(0, np.cumsum(model.tokens)).astype(np.int32)
        self.is_open = open_options(colouring, on)
        self.vacancy = model.capacity * self.is_open
        # A greedy start takes the first option that fits, so the cheapest colours come first.
        turn = np.argsort(np.argsort(colouring.implies @ colouring.price, kind="stable")) + 1.0
        options = np.flatnonzero(self.is_open)
        options = options[np.lexsort(((colouring.needs @ turn)[options], model.item[options]))]
        self.open_option = options.astype(np.int32)
        starts = np.searchsorted(model.item[options], np.arange(len(model.tokens) + 1))
        self.open_start = starts.astype(np.int32)

        side = by_row(colouring.side[np.flatnonzero(side_rows)])
        paid = side[:, model.option_count :] @ colouring.dependent_values(on)
        self.limit = colouring.side_limit[side_rows] - paid
        side = by_row(side[:, : model.option_count])
        self.rows = without_entries(side, ~self.is_open[side.indices])
        self.columns = by_column(self.rows)
        total = reduce_lines(self.rows, np.add, np.abs(self.rows.data), 1.0)
        self.unit = np.maximum(lengths(self.rows), 1) / total

    def search_from(self, chosen: Indices, rng: np.random.Generator) -> Tabu:
        """Start from these options. Tokens with none, or a closed one, are placed greedily."""
        stays = (chosen != NONE) & self.is_open[chosen]
        tabu = Tabu(self, np.where(stays, chosen, NONE).astype(np.int32), int(rng.integers(2**31)))
        tokens = rng.permutation(np.flatnonzero(~stays))
        degree = np.bincount(self.item, lengths(self.conflicts)) / np.bincount(self.item)
        order = np.argsort(-degree[self.token_item[tokens]], kind="stable")
        tabu.place_greedily(tokens[order].astype(np.int32))
        return tabu


def open_options(colouring: Colouring, on: Mask) -> Mask:
    is_open: Mask = colouring.needs @ (~on).astype(np.float64) == 0
    return is_open


def with_one_closed(
    colouring: Colouring, chosen: Indices, noise: float, rng: np.random.Generator
) -> Mask | None:
    """Return the switches that stay on when one that `chosen` pays for goes, or None if none can.

    It is the one that displaces the fewest tokens for what it saves, up to some `noise`. A
    switch takes those that imply it along, so of ordered colours the last goes first.
    """
    model, on = colouring.model, colouring.switches_on(chosen)
    users = np.bincount(colouring.needs[chosen].indices, minlength=len(on))
    candidates = np.flatnonzero(on & (colouring.price > 0))
    along = colouring.implies[:, candidates]
    burden = (users @ along) / ((colouring.price * on) @ along)
    # Among equals, a switch that takes fewer others along is the smaller step.
    burden *= (on @ along.astype(np.float64)) * rng.lognormal(0.0, noise, len(candidates))
    for switch in candidates[np.argsort(burden, kind="stable")]:
        left = on & ~colouring.implies[:, switch]
        # Switches that cost nothing, and need only such as stay, may as well be on.
        left |= ~(colouring.implies & (colouring.price > 0) & ~left).any(axis=1)
        room = np.bincount(model.item, model.capacity * open_options(colouring, left))
        if np.all(room >= model.tokens):
            return left
    return None
