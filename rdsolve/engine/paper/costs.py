"""How a network's costs combine, and their form as Python integers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int64s

WORD_BITS = 61


class Algebra(NamedTuple):
    """By default costs add up. If `idempotent`, the greatest counts.

    With a `palette`, a table cell is the index of one of its rows. Row 0 is zeros, and the rows that an
    assignment meets add up to less than ``2**WORD_BITS`` in each word but the first, which saturates at the
    network's top. The words, laid end to end, make the integer that stands for the cost outside the kernel.
    """

    idempotent: bool = False
    palette: Int64s | None = None

    @property
    def width(self) -> int:
        return 1 if self.palette is None else int(self.palette.shape[1])

    def top_of(self, first_word: int) -> int:
        return first_word << WORD_BITS * (self.width - 1)

    def number(self, words: Int64s) -> int:
        number = 0
        for word in words.tolist():
            number = (number << WORD_BITS) + word
        return number

    def words(self, number: int) -> Int64s:
        words = np.empty(self.width, np.int64)
        for k in range(self.width - 1, 0, -1):
            number, words[k] = divmod(number, 1 << WORD_BITS)
        words[0] = number
        return words


SUM = Algebra()
MAX = Algebra(idempotent=True)
