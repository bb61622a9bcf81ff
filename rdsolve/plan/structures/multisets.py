"""Multisets of priorities as integers: a digit per priority, counting its violations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsolve.plan.structures.indexed import Indexed, costs_held
from rdsolve.tables import starts_of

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
        self.radices = [most + 1 for most in self._most(indexed)]
        for bound in (indexed.lb_init, indexed.ub_init):
            if bound is not None and bound < indexed.forbidden:
                for level, count in self.counts[bound].items():
                    self.radices[level] = max(self.radices[level], count + 1)

    def _most(self, indexed: Indexed) -> list[int]:
        """For each level, the sum over the tables of the most that one cell holds."""
        kinds, holders, indices = costs_held(indexed.network)
        soft = (indices > 0) & (indices < indexed.forbidden)
        holders, indices = np.divmod(
            np.unique(holders[soft] * indexed.forbidden + indices[soft]), indexed.forbidden
        )
        entries = np.array([entry for count in self.counts for entry in count.items()], np.int64).reshape(
            -1, 2
        )
        starts = starts_of(np.array([len(count) for count in self.counts]))
        lengths = np.diff(starts)[indices]
        chosen = np.arange(lengths.sum()) + np.repeat(starts[indices] - starts_of(lengths)[:-1], lengths)
        levels, counts = entries[chosen].T
        width = max(1, len(self.priorities))
        pairs, pair_of = np.unique(np.repeat(holders, lengths) * width + levels, return_inverse=True)
        greatest = np.zeros(len(pairs), np.int64)
        np.maximum.at(greatest, pair_of, counts)
        most = np.zeros(len(self.priorities), np.int64)
        np.add.at(most, pairs % width, greatest * np.bincount(kinds)[pairs // width])
        return [int(count) for count in most]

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
