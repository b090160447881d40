"""Swap search and Lagrangian pricing for coverage and facility location."""

from typing import Any

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, ByRow, Floats, line_of_entry
from pyomo_submod.core.rng import Random
from pyomo_submod.core.row_lists import Rows
from pyomo_submod.local.best_point import BestPoint

# Open sites tried as a swap partner beyond those that share a client with the entering site.
SAMPLE = 8


class Location:
    """Annealing over opening, closing and swapping sites, with penalties for violated rows.

    Each client knows its best and second-best open site, as in Resende and Werneck's swap
    search, so one pass over a site's clients prices its swap with every open site.
    """

    def __init__(
        self,
        service: ByColumn,
        weight: Floats,
        columns: ByColumn,
        lower: Floats,
        upper: Floats,
        seed: int,
    ) -> None:
        client_count, self.site_count = service.shape
        self.service = Rows(service, np.full(client_count, -np.inf), np.full(client_count, np.inf))
        self.rows = Rows(columns, lower, upper)
        self.record = BestPoint(self.site_count)
        self.random = Random(seed)
        self.noise = -np.log((np.arange(4096) + 0.5) / 4096)
        self.weight = weight
        self.site_start = service.indptr
        self.entry_client = service.indices
        self.utility = service.data
        # Index `site_count` stands for "no site", which spares the inner loop a branch.
        self.first_site = np.full(client_count, self.site_count, dtype=np.int32)
        self.second_site = np.full(client_count, self.site_count, dtype=np.int32)
        self.first = np.zeros(client_count)
        self.second = np.zeros(client_count)
        # What the clients lose if an open site closes, and how much an entering site recovers.
        self.loss = np.zeros(self.site_count + 1)
        self.recovered = np.zeros(self.site_count + 1)
        self.touched = np.zeros(self.site_count + 2, dtype=np.int32)
        self.touched_count = 0
        self.open_site = np.zeros(self.site_count, dtype=np.int32)
        self.open_index = np.zeros(self.site_count, dtype=np.int32)
        self.open_count = 0
        total = np.bincount(columns.indices, np.abs(columns.data), len(lower))
        count = np.bincount(columns.indices, minlength=len(lower))
        self.unit = np.where(count > 0, count / np.maximum(total, 1e-300), 1.0)
        self.row_weight = np.array(self.unit)
        self.shift = np.zeros(len(lower))
        self.penalty_weight = 1.0
        self.value = 0.0
        self.work = 0
        self.moves = 0

    def load(self, chosen: Any) -> None:
        """Move to the sites `chosen`, reset the row weights, and forget the best point."""
        for site in range(self.site_count):
            if self.rows.chosen[site] != chosen[site]:
                self.toggle(site)
        for row in range(self.rows.row_count):
            self.row_weight[row] = self.unit[row]
        self.record.value = -1e308
        self.note_point()

    def run(self, work: int, temperature: float, decay: float) -> None:
        """Search on. Violated rows gain weight; with none, the penalty falls by `decay` a step."""
        limit = self.work + work
        with cython.nogil:
            while self.work < limit:
                threshold = -temperature * self.noise[self.random.below(4096)]
                self.propose(self.random.below(self.site_count), threshold)
                if self.rows.violated_count:
                    row = self.rows.violated[self.random.below(self.rows.violated_count)]
                    self.row_weight[row] = min(self.row_weight[row] * (1 + max(decay, 1e-3)), 1e100)
                else:
                    self.penalty_weight = max(self.penalty_weight * (1 - decay), 1e-100)
                self.work += 30

    def propose(self, site: int, threshold: float) -> None:
        """Close `site`, or open it alone or in its best swap, if that gains over `threshold`."""
        if self.rows.chosen[site]:
            if -self.weight[site] - self.loss[site] - self.added_violation(site, -1.0) > threshold:
                self.toggle(site)
                self.note_point()
            return
        gain = self.opening_gain(site) - self.added_violation(site, 1.0)
        self.pretend_open(site, 1.0)
        leaving = -1
        best = 0.0
        for draw in range(self.touched_count + min(SAMPLE, self.open_count)):
            other = self.partner(site, draw)
            if other < self.site_count:
                change = self.recovered[other] - self.loss[other] - self.weight[other]
                change -= self.added_violation(other, -1.0)
                if change > best:
                    best = change
                    leaving = other
        self.pretend_open(site, 0.0)
        for index in range(self.touched_count):
            self.recovered[self.touched[index]] = 0.0
        if gain + best > threshold:
            self.toggle(site)
            if leaving >= 0:
                self.toggle(leaving)
            self.note_point()

    def opening_gain(self, site: int) -> float:
        gain: float = self.weight[site]
        count = 0
        for entry in range(self.site_start[site], self.site_start[site + 1]):
            client = self.entry_client[entry]
            utility = self.utility[entry]
            if utility > self.second[client]:
                kept = min(utility, self.first[client])
                gain += utility - kept
                holder = self.first_site[client]
                regained = kept - self.second[client]
                self.touched[count] = holder
                count += (self.recovered[holder] == 0) & (regained > 0)
                self.recovered[holder] += regained
        self.touched_count = count
        self.work += 3 * (self.site_start[site + 1] - self.site_start[site])
        return gain

    def partner(self, site: int, draw: int) -> int:
        """Return an open site: one that shares a client with `site`, or a row, or any."""
        if draw < self.touched_count:
            return int(self.touched[draw])
        first = self.rows.column_start[site]
        count = self.rows.column_start[site + 1] - first
        if count > 1:
            row = self.rows.entry_row[first + self.random.below(count)]
            if self.rows.raised[row]:
                slot = self.rows.row_start[row] + self.random.below(self.rows.raised[row])
                other = self.rows.slot_column[slot]
                if self.rows.chosen[other]:
                    return int(other)
        return int(self.open_site[self.random.below(self.open_count)])

    def pretend_open(self, site: int, amount: float) -> None:
        for entry in range(self.rows.column_start[site], self.rows.column_start[site + 1]):
            self.shift[self.rows.entry_row[entry]] = amount * self.rows.coefficient[entry]

    def added_violation(self, site: int, direction: float) -> float:
        total = 0.0
        for entry in range(self.rows.column_start[site], self.rows.column_start[site + 1]):
            row = self.rows.entry_row[entry]
            before = self.rows.activity[row] + self.shift[row]
            after = before + direction * self.rows.coefficient[entry]
            change = max(after - self.rows.upper[row], self.rows.lower[row] - after, 0.0)
            change -= max(before - self.rows.upper[row], self.rows.lower[row] - before, 0.0)
            total += self.row_weight[row] * change
        self.work += 5 + 4 * (self.rows.column_start[site + 1] - self.rows.column_start[site])
        return self.penalty_weight * total

    def toggle(self, site: int) -> None:
        self.rows.toggle(site)
        self.service.toggle(site)
        self.record.note_flip(site)
        opening = self.rows.chosen[site]
        if opening:
            self.value += self.weight[site]
            self.open_site[self.open_count] = site
            self.open_index[site] = self.open_count
            self.open_count += 1
        else:
            self.value -= self.weight[site]
            self.open_count -= 1
            self.open_site[self.open_index[site]] = self.open_site[self.open_count]
            self.open_index[self.open_site[self.open_count]] = self.open_index[site]
        for entry in range(self.site_start[site], self.site_start[site + 1]):
            client = self.entry_client[entry]
            if self.utility[entry] < self.second[client]:
                continue
            before = self.first[client]
            self.loss[self.first_site[client]] -= before - self.second[client]
            if opening:
                self.rank_site(client, site, self.utility[entry])
            elif site == self.first_site[client] or site == self.second_site[client]:
                self.first_site[client] = self.site_count
                self.second_site[client] = self.site_count
                self.first[client] = 0.0
                self.second[client] = 0.0
                start = self.service.row_start[client]
                for slot in range(start, start + self.service.raised[client]):
                    utility = self.utility[self.service.slot_entry[slot]]
                    self.rank_site(client, self.service.slot_column[slot], utility)
                self.work += 3 * self.service.raised[client]
            self.loss[self.first_site[client]] += self.first[client] - self.second[client]
            self.value += self.first[client] - before
        self.work += 20 * (self.site_start[site + 1] - self.site_start[site])

    def rank_site(self, client: int, site: int, utility: float) -> None:
        if utility > self.first[client]:
            self.second[client] = self.first[client]
            self.second_site[client] = self.first_site[client]
            self.first[client] = utility
            self.first_site[client] = site
        elif utility > self.second[client]:
            self.second[client] = utility
            self.second_site[client] = site

    def note_point(self) -> None:
        self.moves += 1
        if self.rows.violated_count == 0 and self.value > self.record.value:
            self.record.save(self.value)


class ClientPrices:
    """The two passes of a Lagrangian step in which each client is paid a price to stay unserved.

    Each client's sites are sorted by falling utility, so a pass stops at the client's price.
    """

    def __init__(self, service: ByRow) -> None:
        order = np.lexsort((-service.data, line_of_entry(service)))
        self.client_start = service.indptr
        self.entry_site = service.indices[order]
        self.utility = service.data[order]
        self.work = 0

    def add_surplus(self, price: Floats, profit: Floats) -> None:
        """Add to each site's profit what it offers its clients above their prices."""
        with cython.nogil:
            for client in range(price.shape[0]):
                entry = self.client_start[client]
                while entry < self.client_start[client + 1] and self.utility[entry] > price[client]:
                    profit[self.entry_site[entry]] += self.utility[entry] - price[client]
                    entry += 1
                self.work += 10 + 2 * (entry - self.client_start[client])

    def count_servers(self, price: Floats, opened: Floats, servers: Floats) -> None:
        """Count for each client the opened sites that offer more than its price."""
        with cython.nogil:
            for client in range(price.shape[0]):
                count = 0.0
                entry = self.client_start[client]
                while entry < self.client_start[client + 1] and self.utility[entry] > price[client]:
                    count += opened[self.entry_site[entry]]
                    entry += 1
                servers[client] = count
