"""Singer and Thiery's ordered alpha-local search, for any objective and any matroid."""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from pyomo_submod.arrays import Floats, Mask
from pyomo_submod.paper.oracles import Gains, Independence

CHECK_INTERVAL = 500_000


class OrderedSearch:
    """Lower a threshold, and make every (threshold, alpha)-improvement the proof relies on.

    Those are: add one edge, or add up to k and evict exactly one. In the paper's symbols, A is
    the edges with a `position`, which is also their order; X is `in_history`, and is the working
    set of `gains`. With an infinite alpha nothing is evicted, and this is lazy greedy.

    X only grows and incremental values only rise, so a swap can newly appear only when the
    threshold admits an edge or an eviction frees one. Only those edges are examined.

    `alone` holds f(edge) for each edge, or 0 for one that is infeasible by itself. `check_in` is
    called at intervals and may raise to stop the search; `solution()` is feasible whenever it
    does. Once `swap_budget` work is spent the search only adds edges and is not `exhaustive`.
    """

    def __init__(
        self,
        gains: Gains,
        matroid: Independence,
        alone: Floats,
        k: int,
        alpha: float,
        swap_budget: int,
        check_in: Callable[[], None],
    ) -> None:
        size = len(alone)
        self.gains = gains
        self.matroid = matroid
        self.k = k
        self.alpha = alpha
        self.check_in = check_in
        self.on_swap: Callable[[float, list[int], list[int]], None] | None = None
        self.alone = alone
        self.by_value = np.argsort(-alone, kind="stable").astype(np.int32)
        self.admitted_count = 0
        self.threshold = np.inf
        self.floor = 0.0
        self.position = np.zeros(size, dtype=np.int64)
        self.insertions = 0
        self.in_history = np.zeros(size, dtype=np.uint8)
        # Lazy evaluation: an edge's marginal is at most its ceiling, and a member's incremental
        # value at least its known cost.
        self.ceiling = alone.copy()
        self.known_cost = np.zeros(size)
        self.admitted = np.zeros(size, dtype=np.uint8)
        self.waiting = np.zeros(size, dtype=np.uint8)
        self.is_queued = np.zeros(size, dtype=np.uint8)
        self.unexamined: list[int] = []
        self.queued_members: list[int] = []
        # For each member, the blocked edges that its eviction alone may let in.
        self.replacements: list[list[int] | None] = [None] * size
        # A heap of (-threshold, edge): the threshold at which an edge, or a swap, becomes valid.
        self.events: list[tuple[float, int]] = []
        self.trial: list[int] = []
        self.best_swap: list[int] = []
        self.best_threshold = 0.0
        self.required = 0.0
        self.exhaustive = True
        self.swap_budget = swap_budget
        self.own_work = 0
        self.next_check = CHECK_INTERVAL

    def solution(self) -> Mask:
        return np.asarray(self.position) > 0

    def work(self) -> int:
        return self.own_work + self.gains.work + self.matroid.work

    def count_work(self) -> int:
        self.own_work += 20
        work = self.work()
        if work > self.swap_budget and self.alpha < 1e300:
            self.exhaustive = False
        if work > self.next_check:
            self.next_check = work + CHECK_INTERVAL
            self.check_in()
        return 0

    def descend(self, floor: float) -> int:
        """The main algorithm: local search at each threshold above `floor`, highest first."""
        self.floor = floor
        threshold = self.next_threshold()
        while threshold > floor:
            self.settle(threshold)
            threshold = self.next_threshold()
        return 0

    def next_threshold(self) -> float:
        """Return a threshold such that no swap exists between it and the present one."""
        threshold = 0.0
        if self.admitted_count < self.by_value.shape[0]:
            threshold = self.alone[self.by_value[self.admitted_count]]
        if self.events:
            threshold = max(threshold, -self.events[0][0])
        return threshold

    def settle(self, threshold: float) -> int:
        """The (threshold, alpha)-local search: swap until no improvement is left."""
        self.threshold = threshold
        while True:
            self.count_work()
            if self.unexamined:
                edge = self.unexamined.pop()
                self.waiting[edge] = 0
                self.examine(edge)
            elif self.next_threshold() >= threshold:
                if self.events and -self.events[0][0] >= threshold:
                    edge = heappop(self.events)[1]
                    self.own_work += 200
                else:
                    edge = self.by_value[self.admitted_count]
                    self.admitted_count += 1
                if self.position[edge]:
                    self.queue_member(edge)
                else:
                    self.admitted[edge] = 1
                    self.examine(edge)
            elif self.queued_members:
                edge = self.queued_members.pop()
                self.is_queued[edge] = 0
                if self.position[edge] and self.exhaustive:
                    self.try_evicting(edge)
            else:
                return 0

    def examine(self, edge: int) -> int:
        """Add `edge` if it fits; if not, list it against the members that block it alone."""
        if self.position[edge]:
            return 0
        if self.matroid.fits(edge):
            value = self.marginal(edge)
            if self.reaches(value):
                self.swap([edge], -1)
            else:
                self.admitted[edge] = 0
                if value > self.floor:
                    heappush(self.events, (-value, edge))
        elif self.alpha < 1e300 and self.k > 1 and self.exhaustive:
            # With k = 1 no swap exists: a blocked edge is worth no more than what blocks it.
            for member in self.matroid.evictees(edge):
                listed = self.replacements[member]
                if listed is not None:
                    listed.append(edge)
                    self.queue_member(member)
        return 0

    def enqueue(self, edge: int) -> int:
        if self.admitted[edge] and not self.waiting[edge]:
            self.waiting[edge] = 1
            self.unexamined.append(edge)
        return 0

    def queue_member(self, member: int) -> int:
        if not self.is_queued[member]:
            self.is_queued[member] = 1
            self.queued_members.append(member)
        return 0

    def marginal(self, edge: int) -> float:
        """f(edge | X - edge)."""
        self.ceiling[edge] = self.gains.gain(edge)
        value: float = self.ceiling[edge]
        return value

    def eviction_cost(self, member: int) -> float:
        """The incremental value of `member` in A."""
        return self.gains.gain_after(member, self.position)

    def reaches(self, value: float) -> bool:
        return value >= self.threshold

    def place_last(self, edge: int) -> int:
        self.insertions += 1
        self.position[edge] = self.insertions
        return 0

    def swap(self, entering: list[int], leaving: int) -> int:
        """Evict `leaving`, unless it is -1, and append `entering` to A and X in order."""
        if self.on_swap is not None:
            self.on_swap(self.threshold, entering, [leaving] if leaving >= 0 else [])
        if leaving >= 0:
            self.position[leaving] = 0
            self.replacements[leaving] = None
            self.matroid.remove(leaving)
        for edge in entering:
            self.place_last(edge)
            self.matroid.add(edge)
            self.admitted[edge] = 1
            self.known_cost[edge] = 0.0
            if self.alpha < 1e300:
                self.replacements[edge] = []
            if not self.in_history[edge]:
                self.in_history[edge] = 1
                self.gains.add(edge)
        if leaving >= 0:
            self.enqueue(leaving)
            for edge in self.matroid.freed_by(leaving):
                self.enqueue(edge)
        return 0

    def try_evicting(self, member: int) -> int:
        """Evict `member` if a swap exists now, or schedule the threshold at which one will."""
        listed = self.ranked(self.replacements[member] or [])
        self.replacements[member] = listed
        most_gain = self.best_total(listed, 0)
        if most_gain <= self.alpha * max(self.known_cost[member], self.threshold):
            return 0
        self.known_cost[member] = self.eviction_cost(member)
        self.required = self.alpha * self.known_cost[member]
        if most_gain <= self.required:
            return 0
        self.matroid.remove(member)
        candidates = []
        for edge in listed:
            if self.matroid.fits(edge) and self.marginal(edge) > self.floor:
                candidates.append(edge)
        self.best_swap = []
        self.best_threshold = self.floor
        self.extend(self.ranked(candidates), 0.0)
        self.matroid.add(member)
        if self.best_swap and self.reaches(self.best_threshold):
            self.swap(self.best_swap, member)
        elif self.best_swap:
            heappush(self.events, (-self.best_threshold, member))
        return 0

    def gain_bound(self, edge: int) -> float:
        """Bound what `edge` adds to f(S | X - S). Edges that return may add more together."""
        value: float = self.alone[edge] if self.in_history[edge] else self.ceiling[edge]
        return value

    def ranked(self, edges: list[int]) -> list[int]:
        """Sort the distinct edges outside A by falling `gain_bound`."""
        keyed = []
        for edge in set(edges):
            if not self.position[edge]:
                keyed.append((-self.gain_bound(edge), edge))
        keyed.sort()
        self.own_work += 150 * len(edges)
        return [pair[1] for pair in keyed]

    def best_total(self, edges: list[int], first: int) -> float:
        total = 0.0
        for edge in edges[first : first + self.k - len(self.trial)]:
            total += self.gain_bound(edge)
        return total

    def extend(self, candidates: list[int], total_bound: float) -> int:
        """Branch and bound over the feasible sets that extend the trial by ranked candidates."""
        for index in range(len(candidates)):
            self.count_work()
            self.own_work += 100
            if not self.exhaustive or (self.best_swap and self.reaches(self.best_threshold)):
                break
            if total_bound + self.best_total(candidates, index) <= self.required:
                break
            edge = candidates[index]
            if self.ceiling[edge] <= self.best_threshold:
                continue
            total = total_bound + self.gain_bound(edge)
            self.trial.append(edge)
            if total > self.required and self.joint_gain() > self.required:
                # A larger set would need a threshold at least as low.
                self.order_trial()
            elif len(self.trial) < self.k and index + 1 < len(candidates):
                self.matroid.add(edge)
                compatible = []
                for later in range(index + 1, len(candidates)):
                    other = candidates[later]
                    if self.matroid.fits(other):
                        compatible.append(other)
                self.extend(compatible, total)
                self.matroid.remove(edge)
            self.trial.pop()
        return 0

    def joint_gain(self) -> float:
        """f(S | X - S) for the trial set S."""
        for edge in self.trial:
            if self.in_history[edge]:
                self.gains.remove(edge)
        total = 0.0
        for edge in self.trial:
            total += self.gains.gain(edge)
            self.gains.add(edge)
        for edge in self.trial:
            if not self.in_history[edge]:
                self.gains.remove(edge)
        return total

    def order_trial(self) -> int:
        """Keep the trial set if its best ordering holds at a higher threshold than any so far.

        Marginals fall with each predecessor, so the edge that gains most from the last place
        belongs there, and so on backwards.
        """
        for edge in self.trial:
            if not self.in_history[edge]:
                self.gains.add(edge)
        remaining = list(self.trial)
        ordering: list[int] = []
        threshold = 1e308
        while remaining:
            last = remaining[0]
            highest = -1e308
            for edge in remaining:
                value = self.gains.gain(edge)
                if value > highest:
                    highest = value
                    last = edge
            threshold = min(threshold, highest)
            remaining.remove(last)
            ordering.insert(0, last)
            if not self.in_history[last]:
                self.gains.remove(last)
        if threshold > self.best_threshold:
            self.best_threshold = threshold
            self.best_swap = ordering
        return 0
