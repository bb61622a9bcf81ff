"""Lexicographic problems.

While the positional weights fit in one word the problem is an additive one. Beyond that, a cost has several
words, which the paper's algorithms take as they are. The automatic method then races them against variable
elimination, for narrow problems, and against the additive engines on the highest levels.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.engine.paper import rds_and_bb
from rdsolve.engine.paper.costs import SUM, WORD_BITS, Algebra
from rdsolve.engine.paper.published import Published
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Doll, Search
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.plan import tuning
from rdsolve.plan.structures.elimination import Elimination
from rdsolve.plan.structures.indexed import Indexed
from rdsolve.plan.structures.multisets import Multisets, digits
from rdsolve.plan.structures.staged import Automatic, Staged

MOST_WORDS = 2**28  # in the rows of all the values, or in the palette


class Levels(Staged):
    """A code has a word of `WORD_BITS` for each run of levels that fits in one."""

    def __init__(self, indexed: Indexed, auto: Automatic, memory: int) -> None:
        self.indexed, self.auto, self._memory = indexed, auto, memory
        self.multisets = multisets = Multisets(indexed)
        weights, self._span = multisets.word_from(0)
        words = [weights]
        placed = len(weights)
        while placed < len(multisets.radices):
            words.append(multisets.word_from(placed)[0])
            placed += len(words[-1])
        self._width = len(words)
        if self._width * (int(indexed.network.sizes.sum(dtype=np.int64)) + indexed.forbidden) > MOST_WORDS:
            raise ModelError(f"{placed:,} distinct priorities are too many for a problem of this size")
        self.weights = [
            weight << WORD_BITS * (self._width - 1 - k) for k, word in enumerate(words) for weight in word
        ]
        self.forbidden = self._span << WORD_BITS * (self._width - 1)
        self._codes = [*multisets.weigh(self.weights), self.forbidden]
        super().__init__(
            indexed.network, self.forbidden if indexed.ub_init is None else self._codes[indexed.ub_init]
        )

    def value(self, code: int) -> Any:
        if code >= self.forbidden:
            return FORBIDDEN
        counts = digits(code, self.weights, self.multisets.radices)
        return tuple(
            p for p, count in zip(self.multisets.priorities, counts, strict=True) for _ in range(count)
        )

    def code_of_paid(self, paid: Counter[int]) -> int:
        return sum(self._codes[index] * times for index, times in paid.items())

    def begin(self) -> Search:
        indexed, algorithm = self.indexed, self.indexed.algorithm
        if self._width == 1:
            network, algebra = indexed.weighed(self._codes[:-1], self.forbidden), SUM
        else:
            shape = Algebra(palette=np.zeros((0, self._width), np.int64))
            algebra = Algebra(palette=np.array([shape.words(code) for code in self._codes]))
            network = indexed.network._replace(top=self._span)
        if algorithm is not None:
            lb_init, ub_init = (
                None if b is None else self._codes[b] for b in (indexed.lb_init, indexed.ub_init)
            )
            return Published(network, algorithm._replace(lb_init=lb_init, ub_init=ub_init), algebra)
        if self._width == 1:
            return self.auto(network)
        elimination = Rival(
            "elimination", lambda: Elimination(network, self._codes, self._memory), tuning.ELIMINATION_SHARE
        )
        highest = Rival("highest levels", lambda: HighestLevels(self))
        return Race(self.forbidden, [*rds_and_bb(network, algebra), elimination, highest])


class HighestLevels(Staged):
    """Solves the highest levels that fit in a word, ignoring the lower ones.

    Levels that can be kept free of violations become hard, which makes room for more. The first level that
    cannot ends this, with a bound and a solution that are right in the levels that matter most.
    """

    def __init__(self, levels: Levels) -> None:
        super().__init__(levels.network, levels.forbidden)
        self._levels = levels
        self._first = 0

    def code_of_paid(self, paid: Counter[int]) -> int:
        return self._levels.code_of_paid(paid)

    def begin(self) -> Search:
        multisets = self._levels.multisets
        self._weights, self._span = multisets.word_from(self._first)
        self._costs = multisets.weigh(
            [self._span] * self._first + self._weights + [0] * len(multisets.radices)
        )
        return self._levels.auto(self._levels.indexed.weighed(self._costs, self._span))

    def stage_cost(self, assignment: Int32s, code: int) -> int:
        paid = self.paid(assignment)
        return sum(self._costs[index] * times for index, times in paid.items())

    def _counts(self, cost: int) -> list[int]:
        return digits(cost, self._weights, self._levels.multisets.radices[self._first :])

    def stage_code(self, cost: int) -> int:
        if cost >= self._span:
            return self._levels.forbidden
        weights = self._levels.weights[self._first :]
        return sum(count * weight for count, weight in zip(self._counts(cost), weights, strict=False))

    def is_settled(self) -> bool:
        if self.stage is None or self.lower >= self.upper:
            return True
        counts = self._counts(self.stage.upper)
        free = next((level for level, count in enumerate(counts) if count), len(counts))
        self._first += free
        return free == 0

    def dolls(self) -> list[Doll]:
        return []
