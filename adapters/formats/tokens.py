"""A file as arrays of numbered words, and the messages that point into it."""

import contextlib
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pyomo_submod.adapters.formats.lexer import Bytes, Lexer
from pyomo_submod.arrays import Floats, Indices, Mask
from pyomo_submod.errors import InputError, list_some

# Tokens between the chances to see Ctrl-C.
BATCH = 2**18
# Solvers write "no bound" as anything from here up.
NO_BOUND = 1e20
# Stands for a space within a fixed-format name. Files with this character have lost it by now.
SPACE = "\xa0"
# A long text with fewer than one token to this many characters is junk.
SPARSEST = 4096
# A fault in this many last tokens of a partial text may come from the cut.
NEAR_CUT = 12
# Notes after the last line of a model are skipped, up to this many words.
LONGEST_NOTE = 1000
_NUMBER = re.compile(r"[+-]?((\d++\.?\d*+|\.\d++)([ed][+-]?\d++)?|inf(inity)?)", re.I | re.ASCII)


class CutShort(Exception):
    """The beginning of a file has a fault that the rest of it may mend."""


class Tokens:
    """Token i is `vocabulary[words[i]]`; `kinds` and `places` hold the lexer's codes.

    If `is_partial`, the text is the beginning of a file, with a last line added.
    """

    def __init__(self, path: Path, text: str, is_lp: bool, is_partial: bool = False) -> None:
        self.is_partial = is_partial
        self.path, self._text, self._is_lp = path, text.encode(), is_lp
        # Warnings, held back until the whole file has been read.
        self.doubts: list[str] = []
        lexer, self.words, self.kinds, self.places = self._scan(len(self._text))
        if is_partial and len(self.words) * SPARSEST < len(text):
            raise InputError(f"'{path}' is large, but holds hardly any words of a model.")
        self.vocabulary = lexer.vocabulary()
        if SPACE in text:
            self.vocabulary = [word.replace(SPACE, " ") for word in self.vocabulary]

    def _scan(self, limit: int) -> tuple[Lexer, Indices, Bytes, Bytes]:
        lexer, batches = Lexer(self._text, self._is_lp), []
        while True:
            size = min(BATCH, limit)
            words = np.empty(size, np.int32)
            kinds, places = np.empty(size, np.uint8), np.empty(size, np.uint8)
            lexer.reserve(size)
            count = lexer.scan(words, kinds, places)
            batches.append((words[:count], kinds[:count], places[:count]))
            limit -= count
            if count < BATCH:
                words, kinds, places = map(np.concatenate, zip(*batches, strict=True))
                return lexer, words, kinds, places

    def text(self, token: int) -> str:
        return self.vocabulary[int(self.words[token])]

    def spelled(self, words: Indices) -> list[str]:
        return list(map(self.vocabulary.__getitem__, words.tolist()))

    def codes(self, keywords: Iterable[str]) -> Indices:
        """For each word, its place among the lower-case `keywords`, or -1."""
        place = {keyword: code for code, keyword in enumerate(keywords)}
        found = [place.get(word.lower(), -1) for word in self.vocabulary]
        return np.array(found, dtype=np.int8)

    def among(self, words: Indices) -> Mask:
        """For each word of the vocabulary, tell whether it is one of `words`."""
        present = np.zeros(len(self.vocabulary), dtype=np.bool_)
        present[words] = True
        return present

    def lookup(self, words: Indices) -> Indices:
        """For each word of the vocabulary, its last place in `words`, or -1."""
        place = np.full(len(self.vocabulary), -1, dtype=np.int32)
        place[words] = np.arange(len(words))
        return place

    def values(self, words: Indices) -> Floats:
        """For each word of the vocabulary that is in `words`, its value. NaN if it has none."""
        distinct = np.flatnonzero(self.among(words))
        texts = self.spelled(distinct)
        values = np.full(len(self.vocabulary), np.nan)
        # Python's own parser is quick, but also takes 1_000 and other scripts' digits.
        if (joined := "".join(texts)).isascii() and "_" not in joined:
            with contextlib.suppress(ValueError):
                values[distinct] = list(map(float, texts))
                return values
        values[distinct] = list(map(as_number, texts))
        return values

    def numbers(self, tokens: Indices) -> Floats:
        words = self.words[tokens]
        numbers: Floats = self.values(words)[words]
        self.forbid(np.isnan(numbers), tokens, "expected a plain number such as 1.5, not '{}'")
        return numbers

    def forbid(self, wrong: Mask, tokens: Indices, complaint: str) -> None:
        """Raise at the first of `tokens` that is `wrong`, whose word fills the complaint's {}."""
        if wrong.any():
            token = int(tokens[wrong].min())
            raise self.error(token, complaint.format(self.text(token)[:80]))

    def error(self, token: int, complaint: str) -> Exception:
        if self.is_partial and token >= len(self.words) - NEAR_CUT:
            return CutShort()
        return InputError(self._located(token, complaint))

    def _located(self, token: int, complaint: str) -> str:
        end = self._scan(token + 1)[0].at
        start = self._text.rfind(b"\n", 0, end) + 1
        shown = self._text[max(start, end - 80) : end + 80].partition(b"\n")[0]
        line = " ".join(shown.decode(errors="ignore").split())
        number = self._text.count(b"\n", 0, start) + 1
        return f"'{self.path}', line {number}: {complaint}. The line reads {line!r}."

    def doubt(self, tokens: Indices, message: str) -> None:
        """Note a warning at the first of `tokens`, if there are any. Their words fill its {}."""
        if len(tokens):
            distinct = np.unique(self.words[tokens])
            names = list_some((f"'{self.vocabulary[word]}'" for word in distinct), len(distinct))
            self.doubts.append(self._located(int(tokens.min()), message.format(names)))

    def uses(self, words: Indices, start: int = 0) -> Indices:
        """The tokens from `start` on that spell one of `words`."""
        if not len(words):
            return words
        return start + np.flatnonzero(self.among(words)[self.words[start:]])

    def skip_notes(self, last: int, has_model_parts: bool) -> None:
        """Warn of any text after the model's `last` token, or raise if it is more than notes."""
        count, word = len(self.words) - last - 1, self.text(last)
        if count and (has_model_parts or count > LONGEST_NOTE):
            raise self.error(last + 1, f"the model goes on after {word}")
        self.doubt(np.arange(last + 1, last + 1 + min(count, 1)), f"text after {word} is ignored")


def as_number(text: str) -> float:
    """Read a number, with Fortran's D for an exponent too. Anything else is NaN."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else np.nan


def as_bounds(numbers: Floats) -> Floats:
    return np.where(np.abs(numbers) >= NO_BOUND, np.copysign(np.inf, numbers), numbers)


def repeats(keys: Indices) -> Mask:
    """Mark the keys that have come before."""
    later = np.ones(len(keys), dtype=np.bool_)
    later[np.unique(keys, return_index=True)[1]] = False
    return later
