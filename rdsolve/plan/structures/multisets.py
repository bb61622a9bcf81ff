"""Multisets of priorities as integers: a digit per priority, counting its violations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsolve.core.arrays import starts_of
from rdsolve.plan.passes import most_per_level
from rdsolve.plan.structures.indexed import Indexed

WORD = 2**59
"""The digits of one word take values below this."""


class Multisets:
    """A level is a priority's place, from the highest down.

    Attributes
    ----------
    priorities : list
        The user's, by level.
    counts : list of Counter
        For each valuation of the palette, how many times it holds each level.
    radices : list of int
        For each level, more than any assignment or initial bound holds of it.
    """

    def __init__(self, indexed: Indexed) -> None:
        palette = indexed.palette
        stated = {
            exact: priority
            for exacts, priorities in zip(palette.exacts, palette.values, strict=True)
            for exact, priority in zip(exacts, priorities, strict=True)
        }
        levels = {exact: level for level, exact in enumerate(sorted(stated, reverse=True))}
        self.priorities: list[Any] = [stated[exact] for exact in levels]
        self.counts = [Counter(levels[exact] for exact in exacts) for exacts in palette.exacts]
        entries = np.array([entry for counts in self.counts for entry in counts.items()], np.int64)
        starts = starts_of(np.array([*map(len, self.counts), 0]))
        self.radices: list[int] = (most_per_level(indexed.network, starts, entries, len(levels)) + 1).tolist()
        for bound in (indexed.lb_init, indexed.ub_init):
            if bound is not None and bound < indexed.forbidden:
                for level, count in self.counts[bound].items():
                    self.radices[level] = max(self.radices[level], count + 1)

    def word_from(self, first: int) -> tuple[list[int], int]:
        """The positional weights of as many levels from `first` as fit in a word, and the word's range."""
        end, span = first, 1
        while end < len(self.radices) and span * self.radices[end] <= WORD:
            end, span = end + 1, span * self.radices[end]
        weights, weight = [], span
        for radix in self.radices[first:end]:
            weight //= radix
            weights.append(weight)
        return weights, span

    def weigh(self, weights: Sequence[int]) -> list[int]:
        """The weight of each valuation of the palette, given each level's."""
        return [sum(weights[level] * count for level, count in counts.items()) for counts in self.counts]


def digits(number: int, weights: Sequence[int], radices: Sequence[int]) -> list[int]:
    """The greatest counts whose weight is at most `number`, so a bound on weights is one on multisets."""
    counts = []
    for weight, radix in zip(weights, radices, strict=False):
        counts.append(min(number // weight, radix - 1))
        number -= counts[-1] * weight
    return counts
