"""Several threads share one decomposition, and price the blocks of one master."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pyomo_submod.core.instance import Instance
from pyomo_submod.patterns.relaxation import BATCH, Priced, Relaxation
from pyomo_submod.patterns.search import PatternSearch

# The pause of a helper that has priced every block ahead of the lead.
PAUSE_SECONDS = 0.0002


class Team:
    """The lead sets up `search` and solves its master. Helpers price for it at its current prices.

    `is_ready` is set once `search` is there, or once it is known that there will be none.
    """

    def __init__(self, _: Instance) -> None:
        self.search: PatternSearch | None = None
        self.is_ready = threading.Event()
        self.is_solved = False
        self._taken = threading.Lock()
        self._lead: Relaxation | None = None
        self._priced: deque[Priced] = deque()

    def take_lead(self) -> bool:
        """Tell whether this thread leads, which the first to ask does."""
        return self._taken.acquire(blocking=False)

    @contextmanager
    def leading(self, search: PatternSearch) -> Iterator[None]:
        """Publish the lead's search, and take in the helpers' patterns until the block ends."""
        # A knapsack is priced in less time than it takes to hand it over.
        if not search.tables.is_knapsack.any():
            self._lead, search.relaxation.delivered = search.relaxation, self._priced
        self.search = search
        self.is_ready.set()
        try:
            yield
        finally:
            self._lead = search.relaxation.delivered = None

    def price_for_lead(self, own: Relaxation) -> Iterator[int]:
        """Use the pricers of `own` until the lead is done."""
        tables, store = own.tables, own.master.store
        own.restart(tables.copies, np.zeros(len(own.price)), 0.0, tables.first_prices)
        while lead := self._lead:
            block = lead.master.delegate()
            if block < 0:
                time.sleep(PAUSE_SECONDS)
                yield from own.spend(BATCH // 8)
                continue
            own.price[:], own.master.scale = lead.price, lead.master.scale
            first = own.master.price_afresh(block)
            for slot in range(first, store.slot_start[block] + store.size[block]):
                options = own.pattern(block, slot).options
                self._priced.append(Priced(block, options, store.penalty[slot]))
            yield from own.spend()
