"""Russian dolls and branch and bound side by side, for networks that no other engine takes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from rdsolve.engine.network import Network
from rdsolve.engine.paper.costs import SUM, Algebra
from rdsolve.engine.paper.graph import narrow_order
from rdsolve.engine.paper.published import Algorithm, Published
from rdsolve.engine.search import Doll, Record, Search

HEAD_START = 2000  # microseconds in which the dolls run alone


class Rivals(Search):
    """`rds` along a narrow order wins on tight problems and `bb` on loose ones. They share their solutions."""

    name = "rds+dfbb"

    def __init__(self, network: Network, algebra: Algebra = SUM) -> None:
        super().__init__(algebra.top_of(network.top))
        self._network, self._algebra = network, algebra
        self._lead = -HEAD_START

    @cached_property
    def _rds(self) -> Published:
        return Published(self._network, Algorithm("rds", 3, narrow_order(self._network)), self._algebra)

    @cached_property
    def _bb(self) -> Published:
        return Published(self._network, Algorithm("dfbb", 2, "domain"), self._algebra, anytime=False)

    def run(self, work: int, threads: int = 1) -> None:
        search = self._rds if self._lead <= 0 else self._bb
        self._lead += work if self._lead <= 0 else -work
        if self.best is not None:
            search.offer(self.best, self.upper)
        self.nodes -= search.nodes
        search.run(work)
        self.nodes += search.nodes
        self._learn(search)

    def _learn(self, search: Search) -> None:
        if search.best is not None:
            self.offer(search.best, search.upper)
        self.lower = max(self.lower, search.lower)

    def save(self) -> list[Record]:
        return self._rds.save()

    def restore(self, records: Sequence[Record]) -> None:
        if records:
            self._rds.restore(records)
            self._learn(self._rds)

    def dolls(self) -> list[Doll]:
        return self._rds.dolls()

    def doll_progress(self) -> tuple[int, int]:
        return self._rds.doll_progress()
