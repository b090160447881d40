"""Split the text of an MPS or LP file into tokens, and number the distinct words."""

import numpy as np

from pyomo_submod.arrays import Indices

# Kinds of token. All of an MPS file's are names. The last two are the reader's to assign.
NAME, NUMBER, LABEL, PLUS, MINUS, LESS, GREATER, EQUAL = range(8)
OPEN, CLOSE, TIMES, POWER, SLASH, OTHER, INFINITY, FREE = range(8, 16)
# Where a token stands in its line.
LATER, FLUSH, INDENTED = range(3)

Bytes = np.ndarray[tuple[int], np.dtype[np.uint8]]

# C copies of the kinds.
_NAME, _NUMBER, _LABEL, _PLUS, _MINUS = NAME, NUMBER, LABEL, PLUS, MINUS
_LESS, _GREATER, _EQUAL, _OTHER = LESS, GREATER, EQUAL, OTHER
_OPERATOR = bytes.maketrans(
    b"+-<>=[]*^/:" + bytes(sorted(set(range(256)) - set(b"+-<>=[]*^/:"))),
    bytes([PLUS, MINUS, LESS, GREATER, EQUAL, OPEN, CLOSE, TIMES, POWER, SLASH, OTHER])
    + bytes(245),
)


def is_digit(byte: int) -> bool:
    return ord("0") <= byte <= ord("9")


class Lexer:
    """Any bytes are safe to scan: every read past a token's start goes through `char_at`."""

    def __init__(self, text: bytes, is_lp: bool) -> None:
        self.text = text
        self.size = len(text)
        self.is_lp = is_lp
        self.at = self.end = self.line_start = self.word_count = 0
        self.line_is_fresh = True
        self.word_start = np.zeros(0, dtype=np.intp)
        self.word_end = np.zeros(0, dtype=np.intp)
        self.word_hash = np.zeros(0, dtype=np.int32)
        self.table = np.zeros(0, dtype=np.int32)

    def reserve(self, more: int) -> None:
        """Make room for `more` new words. Call this before each `scan`."""
        if self.word_count + more > len(self.word_hash):
            room = 1 << int(self.word_count + more).bit_length()
            self.word_start = np.resize(self.word_start, room)
            self.word_end = np.resize(self.word_end, room)
            self.word_hash = np.resize(self.word_hash, room)
            self.table = np.full(2 * room, -1, dtype=np.int32)
            self.rehash()

    def rehash(self) -> None:
        mask = self.table.shape[0] - 1
        for word in range(self.word_count):
            slot = self.word_hash[word] & mask
            while self.table[slot] >= 0:
                slot = (slot + 1) & mask
            self.table[slot] = word

    def scan(self, words: Indices, kinds: Bytes, places: Bytes) -> int:
        """Fill the arrays with the next tokens, and return how many there were."""
        count = 0
        while count < words.shape[0] and self.skip_to_token():
            start = self.at
            places[count] = (1 if start == self.line_start else 2) if self.line_is_fresh else 0
            if self.is_lp:
                kinds[count] = self.lp_token()
            else:
                while self.char_at(self.at) > ord(" "):
                    self.at += 1
                kinds[count] = _NAME
                self.end = self.at
            words[count] = self.intern(start, self.end)
            self.line_is_fresh = False
            count += 1
        return count

    def char_at(self, at: int) -> int:
        return self.text[at] if at < self.size else 0

    def skip_to_token(self) -> bool:
        while self.at < self.size:
            byte = self.text[self.at]
            if byte == ord("\n"):
                self.line_start = self.at + 1
                self.line_is_fresh = True
            if byte <= ord(" ") or (self.is_lp and byte == ord(";")):
                self.at += 1
                continue
            if self.is_lp:
                if byte != ord("\\"):
                    return True
            elif byte != ord("*") or self.at > self.line_start:
                # Within a line, only a mark that stands alone begins a comment.
                if byte != ord("$") and not (byte == ord("*") and self.line_is_fresh):
                    return True
                if self.char_at(self.at + 1) > ord(" "):
                    return True
            while self.at < self.size and self.text[self.at] != ord("\n"):
                self.at += 1
        return False

    def lp_token(self) -> int:
        """Move past one token, leave the end of its word in `end`, and return its kind."""
        start = self.at
        byte = self.text[start]
        kind = _OPERATOR[byte]
        if kind != _NAME:
            following = _OPERATOR[self.char_at(start + 1)]
            self.at += 1
            if kind == _EQUAL and _LESS <= following <= _EQUAL:
                kind = following
                self.at += 1
            elif _LESS <= kind <= _GREATER and following == _EQUAL:
                self.at += 1
            self.end = self.at
            return kind
        # A label that begins its line may hold anything, as in "2nd-shift:".
        if self.line_is_fresh:
            end = self.name_end(start, True)
            if self.past_colon(end) > end:
                self.end, self.at = end, self.past_colon(end)
                return _LABEL
        end = self.number_end(start)
        if end > start and self.char_at(end) != ord("_"):
            kind = _NUMBER
        else:
            end = self.name_end(start, False)
        self.end, self.at = end, self.past_colon(end)
        return _LABEL if self.at > end else kind

    def number_end(self, at: int) -> int:
        if not is_digit(self.char_at(at + (self.char_at(at) == ord(".")))):
            return at
        while is_digit(self.char_at(at)):
            at += 1
        if self.char_at(at) == ord("."):
            at += 1
        while is_digit(self.char_at(at)):
            at += 1
        if self.char_at(at) == ord("e") or self.char_at(at) == ord("E"):
            after = at + 1 + (_PLUS <= _OPERATOR[self.char_at(at + 1)] <= _MINUS)
            while is_digit(self.char_at(after)):
                after += 1
                at = after
        return at

    def name_end(self, at: int, loose: bool) -> int:
        """An index such as [1,-2] belongs to the name. If `loose`, so do arithmetic signs."""
        while True:
            byte = self.char_at(at)
            if byte <= ord(" ") or byte == ord("\\") or byte == ord(":"):
                return at
            if (byte == ord("[") or byte == ord("(")) and self.bracket_end(at) > at:
                at = self.bracket_end(at)
            elif _OPERATOR[byte] == _NAME or byte == ord("/"):  # noqa: SIM114
                at += 1
            elif loose and not _LESS <= _OPERATOR[byte] <= _EQUAL:
                at += 1
            else:
                return at

    def bracket_end(self, at: int) -> int:
        """Return the place after the matching bracket, or `at`. LP names have 255 characters."""
        depth = 0
        for place in range(at, at + 255):
            byte = self.char_at(place)
            if byte <= ord(" "):
                break
            depth += (byte == ord("[") or byte == ord("(")) - (byte == ord("]") or byte == ord(")"))
            if depth == 0:
                return place + 1
        return at

    def past_colon(self, at: int) -> int:
        """Return the place after a colon that comes next in the line, or else `at`."""
        after = at
        while self.char_at(after) == ord(" ") or self.char_at(after) == ord("\t"):
            after += 1
        return after + 1 if self.char_at(after) == ord(":") else at

    def intern(self, start: int, end: int) -> int:
        # The FNV-1a hash, cut to 31 bits.
        code = 18652613
        for at in range(start, end):
            code = ((code ^ self.text[at]) * 16777619) & 0x7FFFFFFF
        code ^= code >> 15
        mask = self.table.shape[0] - 1
        slot = code & mask
        while self.table[slot] >= 0:
            word = self.table[slot]
            if self.word_hash[word] == code and self.spells(word, start, end):
                return word  # type: ignore[no-any-return]
            slot = (slot + 1) & mask
        word = self.word_count
        self.table[slot] = word
        self.word_start[word], self.word_end[word], self.word_hash[word] = start, end, code
        self.word_count += 1
        return word

    def spells(self, word: int, start: int, end: int) -> bool:
        other = self.word_start[word]
        if self.word_end[word] - other != end - start:
            return False
        for step in range(end - start):
            if self.text[other + step] != self.text[start + step]:
                return False
        return True

    def vocabulary(self) -> list[str]:
        """Return the words, in the order of their numbers."""
        lengths = np.subtract(self.word_end, self.word_start)[: self.word_count]
        letters = np.full(lengths.sum() + self.word_count, ord("\n"), dtype=np.uint8)
        self.spell_out(letters)
        return letters.tobytes().decode().split("\n")[: self.word_count]

    def spell_out(self, letters: Bytes) -> None:
        filled = 0
        for word in range(self.word_count):
            for at in range(self.word_start[word], self.word_end[word]):
                letters[filled] = self.text[at]
                filled += 1
            filled += 1
