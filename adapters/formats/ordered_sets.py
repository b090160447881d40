"""Read the SOS section of an LP or an MPS file."""

import math

import numpy as np

from pyomo_submod.adapters.formats import lexer
from pyomo_submod.adapters.formats.mps_layout import Lines
from pyomo_submod.adapters.formats.tokens import Tokens, as_number
from pyomo_submod.adapters.sos import OrderedSet
from pyomo_submod.arrays import Indices

_LEVELS = {"s1": 1, "s2": 2}


class SetList:
    """The sets of a file, whose members are words until the columns have been numbered."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._sets: list[tuple[str, int, list[int], list[float]]] = []

    @property
    def words(self) -> Indices:
        return np.array([word for _, _, words, _ in self._sets for word in words], dtype=np.int32)

    def by_column(self, column_of: Indices) -> list[OrderedSet]:
        return [
            OrderedSet(name, level, column_of[words], weights)
            for name, level, words, weights in self._sets
        ]

    def read_lp(self, at: int, stop: int) -> None:
        """Read sets of the form `name: S2:: x:1 y:2`."""
        tokens, kinds, name = self._tokens, self._tokens.kinds, ""
        while at < stop:
            if kinds[at] != lexer.LABEL or at + 1 == stop:
                raise tokens.error(at, "expected a set such as 'name: S1:: x:1 y:2'")
            if tokens.text(at + 1) == ":" and self._begin(name, at):
                name, at = "", at + 2
            elif kinds[at + 1] == lexer.LABEL:
                name, at = tokens.text(at), at + 1
            else:
                end = at + 2 + (kinds[at + 1] in (lexer.PLUS, lexer.MINUS))
                weight = as_number("".join(map(tokens.text, range(at + 1, min(end, stop)))))
                self._add(at, weight)
                at = int(end)

    def read_mps(self, lines: Lines, column_of: Indices) -> None:
        """A set begins with `S1 [SOS] [name] [priority]`. A member is `[set] column [weight]`."""
        tokens = self._tokens
        for first, size in zip(lines.first.tolist(), lines.size.tolist(), strict=True):
            texts = [tokens.text(at) for at in range(first, first + min(size, 4))]
            weight = as_number(texts[-1]) if size > 1 else math.nan
            is_column = column_of[tokens.words[first : first + min(size, 2)]] >= 0
            if not (size == 2 and is_column[0] and not math.isnan(weight)):
                names = [text for text in texts[1:3] if text != "SOS"]
                if self._begin(names[0] if names else "", first):
                    continue
            if size > 3:
                raise tokens.error(first, "expected a column and its weight")
            at = first + (size == 3)
            if column_of[tokens.words[at]] < 0:
                raise tokens.error(at, f"column '{tokens.text(at)[:80]}' is not in COLUMNS")
            self._add(at, weight if size > 1 else float(at))

    def _begin(self, name: str, token: int) -> bool:
        """Begin a set if `token` is its type."""
        if level := _LEVELS.get(self._tokens.text(token).lower()):
            self._sets.append((name or f"SOS{len(self._sets) + 1}", level, [], []))
        return bool(level)

    def _add(self, token: int, weight: float) -> None:
        if not self._sets or math.isnan(weight):
            raise self._tokens.error(token, "expected S1 or S2, and then variables with weights")
        self._sets[-1][2].append(int(self._tokens.words[token]))
        self._sets[-1][3].append(weight)
