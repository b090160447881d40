"""The loop of the general local search: propose a move, extend it with repairs, keep or undo it."""

from collections.abc import Sequence

import cython
import numpy as np

from pyomo_submod.arrays import Floats, Indices
from pyomo_submod.core.rng import Random
from pyomo_submod.local.acceptance import Cutoff, Metropolis, RowWeights
from pyomo_submod.local.moves.move import Move
from pyomo_submod.local.moves.table import MOVES
from pyomo_submod.local.repairs import Repairs
from pyomo_submod.local.state import WalkState
from pyomo_submod.local.walk_data import WalkData

# Limits on one ejection chain: rows that wait for repair, columns changed, and entries touched.
MAX_PENDING = 128
MAX_CHANGES = 400
MAX_TOUCHES = 100_000
# Under a cutoff this share of the repairs is kept at any price, which breaks the cycles that the
# row weights miss.
FORCED_REPAIRS = 0.01


class MoveList:
    """A linked list of moves, since a Python list cannot be read without the GIL."""

    def __init__(self, moves: Sequence[Move]) -> None:
        self.first = moves[0]
        if len(moves) > 1:
            self.rest = MoveList(moves[1:])

    def propose(self, index: int, state: WalkState, repairs: Repairs, random: Random) -> bool:
        if index == 0:
            return self.first.propose(state, repairs, random)
        return self.rest.propose(index - 1, state, repairs, random)


class Walk:
    """Minimise the cost plus a penalty for the weighted violation of the hard rows.

    Each step starts with a move or, with probability `repair_share` while the point is infeasible,
    with the repair of a violated row. It then becomes an ejection chain: rows that it made worse
    are repaired in turn. Rows with only one possible repair come first, which follows implications
    to their closure. `chain_length` is the median number of other repairs. The best prefix of the
    chain is kept if the acceptance rule allows it.
    """

    def __init__(
        self, data: WalkData, point: Floats, seed: int, moves: Sequence[type[Move]] = MOVES
    ) -> None:
        self.state = WalkState(data, point)
        self.random = Random(seed)
        self.repairs = Repairs(self.state, self.random)
        self.metropolis = Metropolis()
        self.weights = RowWeights(self.state, data.unit)
        self.cutoff = Cutoff(self.state)
        applicable = [move(data) for move in moves if move.applies(data)]
        self.moves = MoveList(applicable)
        self.spent, self.gains = np.ones((2, len(applicable)))
        self.turn = np.zeros(len(applicable))
        self.chain_length = 4.0
        self.repair_share = 0.5
        self.kept_delta = 0.0
        # The rows that the present chain has violated, and the last chain that listed each row.
        self.pending = np.zeros(MAX_PENDING, dtype=np.int32)
        self.pending_in = np.zeros(len(data.unit), dtype=np.int64)
        self.chains = self.pending_count = self.touches_seen = 0

    def run(self, work: int) -> None:
        limit = self.state.work + work
        with cython.nogil:
            while self.state.work < limit:
                self.step()

    def run_repairs(self, work: int) -> None:
        """Only repair hard rows, until none is violated or the work is spent."""
        limit = self.state.work + work
        with cython.nogil:
            while self.state.violated.count and self.state.work < limit:
                self.state.work += 40
                self.repair_a_row()

    def try_raising(self, columns: Indices) -> None:
        """Start a chain by raising each of `columns` in turn, and keep the chains that gain."""
        for index in range(len(columns)):
            if self.repairs.push(columns[index], 1.0):
                self.extend(-1e-9 * self.state.penalty_weight)

    def propose(self, move: int) -> bool:
        """Let the applicable move with this index make its changes; tell whether it made any."""
        return self.moves.propose(move, self.state, self.repairs, self.random)

    def step(self) -> None:
        self.state.work += 40
        if self.cutoff.row >= 0:
            self.cutoff.update()
        if self.state.violated.count and self.random.uniform() < self.repair_share:
            self.repair_a_row()
        else:
            self.try_a_move()
        self.weights.adapt_penalty()

    def repair_a_row(self) -> None:
        row = self.state.violated.members[self.random.below(self.state.violated.count)]
        if self.repairs.repair(row):
            noise = 1e-9 * self.state.penalty_weight
            threshold = noise
            if self.cutoff.row >= 0 and self.random.uniform() < FORCED_REPAIRS:
                threshold = 1e300
            if self.extend(threshold) and self.kept_delta < -noise:
                return
        self.weights.increase(row)

    def try_a_move(self) -> None:
        move = self.next_move()
        began = self.state.work
        noise = 1e-9 * self.state.penalty_weight
        threshold = noise + self.metropolis.threshold(self.random)
        proposed = self.propose(move)
        kept = proposed and self.extend(threshold)
        work = self.state.work - began + (40 if proposed else 400)
        self.credit(move, work, kept and self.kept_delta < -noise)
        if proposed:
            self.metropolis.record(kept and self.kept_delta > noise)

    def next_move(self) -> int:
        chosen = 0
        for move in range(1, len(self.turn)):
            if self.turn[move] < self.turn[chosen]:
                chosen = move
        return chosen

    def credit(self, move: int, work: float, gained: bool) -> None:
        """Keep each move's share of the work in line with its recent gains for that work."""
        self.spent[move] += work
        self.gains[move] += 1.0 if gained else 0.0
        if self.spent[move] > 4e6:
            self.spent[move] /= 2
            self.gains[move] = self.gains[move] / 2 + 0.5
        rate = self.gains[move] / self.spent[move]
        best = rate
        for other in range(len(self.turn)):
            best = max(best, self.gains[other] / self.spent[other])
        self.turn[move] += work / (0.08 + rate / best)

    def extend(self, threshold: float) -> bool:
        """Add repairs to the changes, and commit the best prefix if its delta is below `threshold`.

        Otherwise undo everything. Tell whether something was committed.
        """
        repairs_left = self.chain_length / self.random.uniform() / 2
        self.chains += 1
        self.pending_count = self.touches_seen = 0
        best_mark = 0
        best = threshold
        while True:
            delta = self.state.delta()
            if delta < best:
                best = delta
                best_mark = self.state.change_count
            if self.state.change_count >= MAX_CHANGES or self.state.touch_count > MAX_TOUCHES:
                break
            self.note_violations()
            # Find a row with only one repair, or else the row that has lost most.
            worst = -1
            worst_loss = 0.0
            total_loss = 0.0
            forced = False
            index = 0
            while index < self.pending_count and not forced:
                row = self.pending[index]
                loss = self.state.row_cost(row, self.state.rows[row].activity)
                loss -= self.state.row_cost(row, self.state.rows[row].committed)
                if loss <= 0:
                    self.pending_count -= 1
                    self.pending[index] = self.pending[self.pending_count]
                    self.pending_in[row] = 0
                    continue
                if row < self.state.hard_count:
                    loss *= self.state.penalty_weight
                    forced = self.repairs.candidate_count(row) == 1
                total_loss += loss
                if forced or loss > worst_loss:
                    worst_loss = loss
                    worst = index
                index += 1
            self.state.work += 6 * index
            if worst < 0:
                break
            if not forced:
                repairs_left -= 1
                # Stop if even repairing every row for free would not beat the best prefix.
                if repairs_left < 0 or delta - total_loss >= best:
                    break
            if not self.repairs.repair(self.pending[worst]):
                self.pending_count -= 1
                self.pending[worst] = self.pending[self.pending_count]
        self.state.undo(best_mark)
        if best_mark == 0:
            return False
        self.kept_delta = best
        self.state.commit()
        return True

    def note_violations(self) -> None:
        """Add to `pending` the rows that the latest changes have left out of range."""
        for touch in range(self.touches_seen, self.state.touch_count):
            row = self.state.touched[touch]
            activity = self.state.rows[row].activity
            if (
                (activity > self.state.rows[row].upper or activity < self.state.rows[row].lower)
                and self.pending_in[row] != self.chains
                and self.pending_count < MAX_PENDING
            ):
                self.pending_in[row] = self.chains
                self.pending[self.pending_count] = row
                self.pending_count += 1
        self.touches_seen = self.state.touch_count
