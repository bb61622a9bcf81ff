"""Classical and possibilistic problems, where only the worst violation counts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsolve.engine.paper.costs import MAX
from rdsolve.engine.paper.published import Published
from rdsolve.engine.paper.records import content_of, holds_for
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.plan.structures.indexed import Indexed
from rdsolve.plan.structures.staged import Automatic, Staged
from rdsolve.tables import Int32s
from rdsolve.valuation import FORBIDDEN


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

    def code_of(self, assignment: Int32s) -> int:
        return max(map(self.rank_of, self.indexed.paid(assignment)), default=0)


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
    lower bound past it, so k priorities need about log2(k) hard problems.
    """

    def __init__(self, indexed: Indexed, auto: Automatic) -> None:
        super().__init__(indexed)
        self._auto = auto
        self._threshold = 0

    def begin(self) -> Search | None:
        if self.lower >= self.upper:
            return None
        # Until there is a solution, the easiest problem comes first.
        self._threshold = self.upper - 1 if self.best is None else (self.lower + self.upper - 1) // 2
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
                self.lower = max(self.lower, int(record["threshold_lower"].max(initial=0)))
