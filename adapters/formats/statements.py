"""Parse one section of an LP file: its objective, its rows or its bounds."""

import numpy as np

from pyomo_submod.adapters.formats import lexer
from pyomo_submod.arrays import Floats, Indices

# C copies of the kinds of token.
NAME, NUMBER, LABEL, PLUS, MINUS = lexer.NAME, lexer.NUMBER, lexer.LABEL, lexer.PLUS, lexer.MINUS
LESS, GREATER, EQUAL, OPEN, CLOSE = lexer.LESS, lexer.GREATER, lexer.EQUAL, lexer.OPEN, lexer.CLOSE
TIMES, POWER, SLASH, OTHER = lexer.TIMES, lexer.POWER, lexer.SLASH, lexer.OTHER
INFINITE, FREE = lexer.INFINITY, lexer.FREE
UNLIMITED = np.inf


def is_name(kind: int) -> bool:
    return kind == NAME or kind == INFINITE or kind == FREE


def is_sense(kind: int) -> bool:
    return LESS <= kind <= EQUAL


class Statements:
    """A term is `coefficient * variable`, times `factor` unless that is -1; both are words.

    Statement i has the terms up to `term_end[i]`. A side that it does not give is NaN. After a
    failure, `at` is the offending token.
    """

    def __init__(
        self, words: Indices, kinds: lexer.Bytes, places: lexer.Bytes, numbers: Floats
    ) -> None:
        self.words, self.kinds, self.places, self.numbers = words, kinds, places, numbers
        self.at = self.count = self.term_count = 0
        self.stop = len(words)
        self.constant = 0.0
        # A term uses up a name, and a statement a sense or "free"; one more may fail half-way.
        names = np.count_nonzero((kinds == NAME) | (kinds >= INFINITE))
        room = np.count_nonzero((kinds >= LESS) & (kinds <= EQUAL) | (kinds == FREE)) + 1
        self.variable = np.zeros(names, dtype=np.int32)
        self.factor = np.full(names, -1, dtype=np.int32)
        self.coefficient = np.zeros(names)
        self.lower, self.upper = np.full(room, np.nan), np.full(room, np.nan)
        self.first_token = np.zeros(room, dtype=np.intp)
        self.term_end = np.zeros(room, dtype=np.intp)

    def read_objective(self) -> bool:
        self.at += self.kind_at(self.at) == LABEL
        return self.terms(False) and self.at == self.stop

    def read_relations(self, are_bounds: bool) -> bool:
        while self.at < self.stop:
            # Otherwise the "y" of "x <= 2 y" could pass for the start of the next row.
            if self.count and not are_bounds and not self.begins_statement(self.at):
                return False
            if not self.relation(are_bounds):
                return False
            self.count += 1
        return True

    def relation(self, is_bound: bool) -> bool:
        """[label:] [side sense] terms [sense side], or for a bound also: name free."""
        row = self.count
        self.first_token[row] = self.at
        self.at += self.kind_at(self.at) == LABEL
        self.constant = 0.0
        has_left = self.starts_with_side()
        if has_left:
            side = self.side()
            sense = self.kind_at(self.at)
            self.limit(sense if sense == EQUAL else LESS + GREATER - sense, side)
            self.at += 1
        if not (self.term(1.0) if is_bound else self.terms(False)):
            return False
        sense = self.kind_at(self.at)
        if is_sense(sense):
            self.at += 1
            if self.side_end(self.at) == self.at or not self.limit(sense, self.side()):
                return False
        elif is_bound and sense == FREE and not has_left:
            self.lower[row], self.upper[row] = -UNLIMITED, UNLIMITED
            self.at += 1
        elif not has_left:
            return False
        self.lower[row] -= self.constant
        self.upper[row] -= self.constant
        self.term_end[row] = self.term_count
        return True

    def limit(self, sense: int, side: float) -> bool:
        """Record `terms sense side`, unless the statement has given that side already."""
        row = self.count
        if sense != LESS:
            if self.lower[row] == self.lower[row]:
                return False
            self.lower[row] = side
        if sense != GREATER:
            if self.upper[row] == self.upper[row]:
                return False
            self.upper[row] = side
        return True

    def starts_with_side(self) -> bool:
        """True of "1 <= x" and "1 <= 2 x <= 3", but not of "0 <= 5" or "inf <= 5"."""
        after = self.side_end(self.at)
        if after == self.at or not is_sense(self.kind_at(after)):
            return False
        beyond = self.side_end(after + 1)
        return beyond == after + 1 or not self.begins_statement(beyond)

    def side_end(self, at: int) -> int:
        """Return the place after the signed number at `at`, or `at` if there is none."""
        after = at
        while PLUS <= self.kind_at(after) <= MINUS:
            after += 1
        if self.kind_at(after) == NUMBER or self.kind_at(after) == INFINITE:
            return after + 1
        return at

    def side(self) -> float:
        sign = self.signs()
        self.at += 1
        if self.kinds[self.at - 1] == INFINITE:
            return sign * UNLIMITED
        return sign * self.numbers[self.words[self.at - 1]]  # type: ignore[no-any-return]

    def signs(self) -> float:
        sign = 1.0
        while PLUS <= self.kind_at(self.at) <= MINUS:
            if self.kinds[self.at] == MINUS:
                sign = -sign
            self.at += 1
        return sign

    def terms(self, bracketed: bool) -> bool:
        """Read a sum, which may be empty."""
        begin = self.at
        while True:
            start = self.at
            scale = self.signs()
            kind = self.kind_at(self.at)
            if self.at == start and (
                start > begin or not (is_name(kind) or kind == NUMBER or kind == OPEN)
            ):
                return True
            if kind == OPEN:
                if bracketed or not self.bracket(scale):
                    return False
                continue
            if kind == NUMBER:
                scale *= self.numbers[self.words[self.at]]
                self.at += 1
                if self.kind_at(self.at) == TIMES:
                    self.at += 1
                elif not bracketed and not is_name(self.kind_at(self.at)):
                    self.constant += scale
                    continue
            if not self.term(scale):
                return False

    def bracket(self, scale: float) -> bool:
        """[ terms ], or [ terms ] / number."""
        first = self.term_count
        self.at += 1
        if not self.terms(True) or self.kind_at(self.at) != CLOSE:
            return False
        self.at += 1
        if self.kind_at(self.at) == SLASH:
            self.at += 1
            if self.kind_at(self.at) != NUMBER or self.numbers[self.words[self.at]] == 0:
                return False
            scale /= self.numbers[self.words[self.at]]
            self.at += 1
        for term in range(first, self.term_count):
            self.coefficient[term] *= scale
        return True

    def term(self, coefficient: float) -> bool:
        """name, name * name, or name ^ 2."""
        if not is_name(self.kind_at(self.at)):
            return False
        term = self.term_count
        self.variable[term], self.coefficient[term] = self.words[self.at], coefficient
        self.term_count += 1
        self.at += 1
        if self.kind_at(self.at) == TIMES and is_name(self.kind_at(self.at + 1)):
            self.factor[term] = self.words[self.at + 1]
            self.at += 2
        elif self.kind_at(self.at) == POWER and self.kind_at(self.at + 1) == NUMBER:
            if self.numbers[self.words[self.at + 1]] != 2:
                return False
            self.factor[term] = self.variable[term]
            self.at += 2
        return True

    def kind_at(self, at: int) -> int:
        return self.kinds[at] if at < self.stop else OTHER

    def begins_statement(self, at: int) -> bool:
        return at >= self.stop or self.places[at] != 0 or self.kinds[at] == LABEL
