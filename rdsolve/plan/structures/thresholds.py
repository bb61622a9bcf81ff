"""Classical and possibilistic problems, where only the worst violation counts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.paper.costs import MAX
from rdsolve.engine.paper.published import Published
from rdsolve.engine.paper.records import content_of, holds_for
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.plan import tuning
from rdsolve.plan.structures.indexed import Indexed
from rdsolve.plan.structures.staged import Automatic, Staged


class Ranked(Staged):
    """A code is the rank of a priority. A classical problem has rank 0 alone."""

    def __init__(self, indexed: Indexed) -> None:
        self.indexed = indexed
        self._ranked = sorted(range(len(indexed.palette)), key=indexed.palette.exacts.__getitem__)
        self.ranks: list[int] = np.argsort(self._ranked).tolist()
        ub_init = indexed.ub_init
        super().__init__(indexed.network, len(self.ranks) if ub_init is None else self.rank_of(ub_init))

    def rank_of(self, index: int) -> int:
        return self.ranks[index] if index < len(self.ranks) else index

    def value(self, code: int) -> Any:
        return self.indexed.palette.values[self._ranked[code]] if code < len(self._ranked) else FORBIDDEN

    def code_of_paid(self, paid: Counter[int]) -> int:
        return max(map(self.rank_of, paid), default=0)


class Maxima(Ranked):
    """The paper's methods, with max for ⊗."""

    def begin(self) -> Search:
        indexed = self.indexed
        assert indexed.algorithm is not None
        lb_init, ub_init = (
            None if b is None else self.rank_of(b) for b in (indexed.lb_init, indexed.ub_init)
        )
        algorithm = indexed.algorithm._replace(lb_init=lb_init, ub_init=ub_init)
        return Published(indexed.weighed(self.ranks, len(self.ranks)), algorithm, MAX)


class Thresholds(Ranked):
    """Bisects the priorities. Each stage forbids those above a threshold and ignores the rest.

    A solution of the stage brings the upper bound down to the threshold or below, and its absence takes the
    lower bound past it, so k priorities need about log2(k) hard problems. The hardest lie by the optimum.
    One that takes long is put off until the easy ones on either side have brought both bounds close.
    """

    def __init__(self, indexed: Indexed, auto: Automatic) -> None:
        super().__init__(indexed)
        self._auto = auto
        self._threshold = 0
        self._patience = math.inf
        self._slow: list[int] = []

    def run(self, work: int, threads: int = 1) -> None:
        super().run(work, threads)
        self._patience -= work
        if self._patience <= 0 and not self.between_stages:
            self._slow.append(self._threshold)
            self.between_stages = True

    def begin(self) -> Search | None:
        if self.lower >= self.upper:
            return None
        slow = [threshold for threshold in self._slow if self.lower <= threshold < self.upper]
        self._patience = tuning.PATIENCE + tuning.PATIENCE_PER_TABLE * self.network.tables.size
        if self.best is not None and max(slow, default=self.lower - 1) < self.upper - 1:
            self._threshold = (max(slow, default=self.lower - 1) + self.upper) // 2
        elif slow and self.lower < min(slow):
            self._threshold = (self.lower + min(slow) - 1) // 2
        else:
            # Any solution of this problem is progress, and no proof can do without it.
            self._threshold, self._patience = self.upper - 1, math.inf
        if self.lower == self.upper - 1:
            self._patience = math.inf
        return self._auto(self.indexed.weighed([rank > self._threshold for rank in self.ranks], 1))

    def stage_cost(self, assignment: Int32s, code: int) -> int:
        return int(code > self._threshold)

    def stage_code(self, cost: int) -> int:
        return self._threshold + 1 if cost else 0

    def is_settled(self) -> bool:
        return self.lower >= self.upper

    def dolls(self) -> list[Doll]:
        return []

    def _subject(self) -> Record:
        return content_of(self.network, MAX) | {"threshold_ranks": np.array(self.ranks, np.int64)}

    def save(self) -> list[Record]:
        return [*super().save(), self._subject() | {"threshold_lower": np.array([self.lower], np.int64)}]

    def restore(self, records: Sequence[Record]) -> None:
        super().restore([record for record in records if "threshold_lower" not in record])
        for record in records:
            if "threshold_lower" in record and holds_for(record, self._subject()):
                self.prove(int(record["threshold_lower"].max(initial=0)))
